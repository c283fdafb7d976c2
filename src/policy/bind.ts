import { TapwrightError, within } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { type DescriptorKey, keyBranchCount } from '../descriptor/keys/key.ts';
import { firstKeyId } from '../descriptor/keys/key-derive.ts';
import { formatDescriptorKey, readKeyExpression } from '../descriptor/keys/key-text.ts';
import { PrivateKey } from '../keys/private-key.ts';
import { errorAt, type Span } from '../miniscript/expression.ts';
import { checkDistinctKeys } from './check.ts';
import { isKeyName } from './key-name.ts';
import { type Policy, policyConditions, policyKeys, replaceConditions } from './policy.ts';
import { isUnspendableKey, type PolicyKey } from './unspendable.ts';

/** Maps each name in a policy to its key: a key expression, the text of one, or a public key as bytes. */
export type KeyBindings = Readonly<Record<string, PolicyKey | Uint8Array>>;

type Context = 'segwitV0' | 'tapscript';

function privateKeyError(span: Span | undefined): TapwrightError {
  return errorAt(span, 'private-key-in-policy', 'This is a private key, and a policy needs only public ones.', {
    hint: 'Give the public key or the xpub.',
  });
}

/** Bytes become their hex. Whatever else a caller without types may pass is refused. */
function asPolicyKey(key: PolicyKey | Uint8Array, span: Span | undefined): PolicyKey {
  if (typeof key === 'string') return key;
  if (ArrayBuffer.isView(key)) {
    if ([32, 33, 65].includes(key.length)) return toHex(key);
    throw errorAt(span, 'invalid-key', `A public key has 32, 33 or 65 bytes, and this has ${key.byteLength}.`);
  }
  if (['single', 'extended', 'musig'].includes(key?.kind)) return key;
  const value: unknown = key;
  if (value instanceof PrivateKey || Object(value).privateKey) throw privateKeyError(span);
  throw errorAt(span, 'invalid-key', 'A key is a public key in bytes, a key expression, or the text of one.', {
    hint: 'Write an xpub with formatXpub(), and add its steps, as in /<0;1>/*.',
  });
}

function readPublicKey(text: string, span: Span | undefined, network: Network, context: Context): DescriptorKey {
  if (text.startsWith('musig(')) {
    const hint = 'Write and(pk(A),pk(B)), and compile it with the musig option.';
    throw errorAt(span, 'invalid-key', 'A policy cannot hold musig(). List each signer separately.', { hint });
  }
  const place = { offset: span?.offset, length: span?.length };
  const { key, secret } = within('', place, () => readKeyExpression({ text, offset: 0 }, network, context));
  if (secret) throw privateKeyError(span);
  return key;
}

/** Keys that differ as text can still give the same bytes on some branch, or in tapscript differ only in parity. */
function checkDistinctBytes(policy: Policy<PolicyKey>, network: Network, context: Context): void {
  const expressions = policyKeys(policy).filter((key) => typeof key !== 'string');
  const counts = new Set(expressions.map(keyBranchCount).filter((count) => count > 1));
  if (counts.size > 1)
    throw new TapwrightError('multipath-mismatch', 'Every key with <..;..> must have as many branches.');
  const [branches = 1] = counts;
  for (let branch = 0; branch < branches; branch++) {
    checkDistinctKeys(policy, (key) =>
      typeof key === 'string' ? key : firstKeyId(key, branch, network.curve).slice(context === 'tapscript' ? 2 : 0),
    );
  }
}

/** Turns key text and bound names into key expressions. Other names stay. */
export function bindKeys(
  policy: Policy<PolicyKey | Uint8Array>,
  network: Network,
  context: Context,
  bindings: KeyBindings,
): Policy<PolicyKey> {
  const names = new Set(policyKeys(policy));
  const stray = Object.keys(bindings).find((name) => !names.has(name) || !isKeyName(name));
  if (stray !== undefined) {
    // Whatever is no short name may be a key typed in the wrong place.
    throw new TapwrightError(
      'unknown-key-name',
      `The policy has no key ${isKeyName(stray) && !/\w{21}/.test(stray) ? `named ${stray}` : 'of that name'}.`,
    );
  }
  const read = (key: PolicyKey, span: Span | undefined): DescriptorKey => {
    if (typeof key === 'string') return readPublicKey(key, span, network, context);
    // Reading it back refuses a form that the context does not have, such as an x-only key in P2WSH.
    readPublicKey(formatDescriptorKey(key, network), span, network, context);
    return key;
  };
  const resolve = (key: PolicyKey, span: Span | undefined): PolicyKey => {
    if (typeof key !== 'string' || !isKeyName(key)) return read(key, span);
    const given = Object.hasOwn(bindings, key) ? bindings[key] : undefined;
    return given === undefined ? key : within(`Key ${key}`, {}, () => read(asPolicyKey(given, span), span));
  };
  const bound = replaceConditions(policy, (each) =>
    each.kind === 'pk' ? { ...each, key: resolve(asPolicyKey(each.key, each.span), each.span) } : each,
  );
  const unspendable = policyConditions(bound).find((each) => each.kind === 'pk' && isUnspendableKey(each.key));
  if (unspendable)
    throw errorAt(unspendable.span, 'unspendable-key', 'Nobody can sign for this key: it is the point H of BIP 341.');
  checkDistinctBytes(bound, network, context);
  return bound;
}
