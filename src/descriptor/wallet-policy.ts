import { checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { HARDENED } from '../keys/path.ts';
import { boundDescriptor } from './bound.ts';
import { type Descriptor, descriptorKeys, mapDescriptor } from './descriptor.ts';
import { formatDescriptor } from './format.ts';
import { type DescriptorKey, type ExtendedKeyExpression, hasPath, keyLabel, type PlainKey } from './keys/key.ts';
import { formatDescriptorKey, formatKeySteps, readKeyExpression } from './keys/key-text.ts';
import { MAX_DESCRIPTOR_LENGTH, type ParseOptions, parseDescriptor } from './parse.ts';

/** An account in the form that hardware wallets register (BIP 388), which is a template and a list of keys. */
export interface WalletPolicy {
  /** A descriptor with `@0/**`, `@1/**` and so on for its keys. */
  readonly template: string;
  /** Each an xpub, with its origin where that is known. */
  readonly keys: readonly string[];
}

/**
 * Names the rule of BIP 388 that was broken, in `details.rule` of an `invalid-wallet-policy` error.
 *
 * - `script-kind`: The script is `pkh`, `wpkh`, `wsh`, `tr`, or `sh` around multisig, `pkh`, `wpkh` or `wsh`.
 * - `placeholders-only`: The template holds no key, origin or checksum.
 * - `placeholder-form`: A placeholder is `@` and a number without leading zeros.
 * - `placeholder-path`: A placeholder is followed by `/**`, or by two different unhardened indexes and a wildcard.
 * - `placeholder-order`: `@0` appears first, then `@1`, and so on.
 * - `key-count`: There is at least one key, and there are exactly as many as the template uses.
 * - `key-form`: Each key is an xpub with an optional origin and no steps.
 * - `distinct-keys`: No public key is listed twice.
 * - `disjoint-paths`: Each use of a key has its own indexes.
 * - `musig-form`: `musig()` appears only in `tr`, has distinct keys, and has its path outside the brackets.
 */
export type WalletPolicyRule =
  | 'script-kind'
  | 'placeholders-only'
  | 'placeholder-form'
  | 'placeholder-path'
  | 'placeholder-order'
  | 'key-count'
  | 'key-form'
  | 'distinct-keys'
  | 'disjoint-paths'
  | 'musig-form';

/** A key placeholder, and whatever follows it up to the end of the argument. */
const PLACEHOLDER = /(musig\([^()]*\)|@[^/,(){}]*)([^,(){}]*)/g;
const ALLOWED_SCRIPT = /^(pkh|wpkh|wsh|tr|sh\((pkh|wpkh|wsh|multi|sortedmulti))\(/;

function broken(rule: WalletPolicyRule, message: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-wallet-policy', `${message} (BIP 388, rule ${rule})`, { rule, hint });
}

function keyIndex(text: string): number {
  if (/^@(0|[1-9]\d{0,8})$/.test(text)) return Number(text.slice(1));
  throw broken('placeholder-form', 'A placeholder is @ and a number without leading zeros.');
}

function placeholderIndexes(placeholder: string, template: string): number[] {
  if (placeholder.startsWith('@')) return [keyIndex(placeholder)];
  const members = placeholder.slice('musig('.length, -1).split(',');
  if (!template.startsWith('tr(')) throw broken('musig-form', 'musig() is allowed only inside tr().');
  if (members.some((member) => member.includes('/'))) {
    throw broken('musig-form', 'The path goes after musig(), not on the keys inside it.');
  }
  if (new Set(members).size < members.length) throw broken('musig-form', 'musig() lists a key twice.');
  return members.map(keyIndex);
}

/** The receiving and change indexes. */
function placeholderBranches(path: string, name: string): number[] {
  const [, ...digits] = /^\/<(\d+);(\d+)>\/\*$/.exec(path === '/**' ? '/<0;1>/*' : path) ?? [];
  const branches = digits.map(Number);
  if (new Set(branches).size === 2 && branches.every((index) => index < HARDENED)) return branches;
  const message = `${name} must be followed by /** or by /<M;N>/* with two different unhardened indexes.`;
  throw broken('placeholder-path', message);
}

function checkTemplate(template: string, keyCount: number): void {
  if (!ALLOWED_SCRIPT.test(template)) {
    throw broken(
      'script-kind',
      'A wallet policy is pkh(), wpkh(), wsh(), tr(), or sh() of multisig, pkh, wpkh or wsh.',
    );
  }
  const skeleton = template.replace(PLACEHOLDER, '@').replace(/(sha256|hash256|ripemd160|hash160)\(\w*\)/g, '');
  if (/\w{40}|[[#]/.test(skeleton)) {
    throw broken('placeholders-only', 'The template may hold no key, origin or checksum of its own.');
  }
  const taken = new Set<string>();
  let seen = 0;
  for (const [, placeholder = '', path = ''] of template.matchAll(PLACEHOLDER)) {
    const indexes = placeholderIndexes(placeholder, template);
    for (const index of indexes) {
      if (index > seen) throw broken('placeholder-order', `@${index} appears before @${seen} does.`);
      if (index === seen) seen++;
    }
    const members = indexes.sort((a, b) => a - b).map((index) => `@${index}`);
    const name = placeholder.startsWith('@') ? placeholder : `musig(${members})`;
    for (const branch of placeholderBranches(path, name)) {
      if (taken.has(`${name}/${branch}`)) {
        const hint = 'Give each use of a key its own pair of indexes, such as /<0;1>/* and /<2;3>/*.';
        throw broken('disjoint-paths', `${name} is used twice with index ${branch}.`, hint);
      }
      taken.add(`${name}/${branch}`);
    }
  }
  if (seen === 0) throw broken('key-count', 'A wallet policy needs at least one key placeholder.');
  if (seen !== keyCount) throw broken('key-count', `The template uses ${seen} keys, and the list has ${keyCount}.`);
}

/** Reads an item of a policy's key list. */
export function readPolicyKey(text: string, index: number, network: Network): ExtendedKeyExpression {
  const { key, secret } = within(`Key @${index}`, {}, () =>
    readKeyExpression({ text, offset: 0 }, network, 'tapscript'),
  );
  if (key.kind === 'extended' && !secret && key.steps.length === 0 && key.wildcard === 'none') return key;
  throw broken('key-form', `Key @${index} must be an xpub with an optional origin, and nothing after it.`);
}

function checkKeys(keys: readonly string[], network: Network): void {
  const firstUse = new Map<string, number>();
  for (const [index, text] of keys.entries()) {
    const publicKey = toHex(readPolicyKey(text, index, network).xpub.publicKey);
    const earlier = firstUse.get(publicKey);
    if (earlier !== undefined) throw broken('distinct-keys', `@${earlier} and @${index} are the same public key.`);
    firstUse.set(publicKey, index);
  }
}

/** Checks the rules on placeholders and keys, and gives the descriptor's text. The script in it is not yet judged. */
export function expandWalletPolicy({ template, keys }: WalletPolicy, network: Network): string {
  checkTemplate(template, keys.length);
  checkKeys(keys, network);
  let length = 0;
  return template.replaceAll('/**', '/<0;1>/*').replace(/@(\d+)/g, (_, index: string) => {
    const key = keys[Number(index)] ?? '';
    length += key.length;
    checkLimit(length, MAX_DESCRIPTOR_LENGTH, 'characters in a descriptor');
    return key;
  });
}

/**
 * Converts a wallet policy to a multipath descriptor. It throws `invalid-wallet-policy` if a rule of BIP 388 is broken.
 */
export function fromWalletPolicy(policy: WalletPolicy, network: Network, options: ParseOptions = {}): Descriptor {
  return parseDescriptor(expandWalletPolicy(policy, network), network, options);
}

function policyKeyOf(key: PlainKey): ExtendedKeyExpression {
  if (key.kind === 'extended') return { ...key, steps: [], wildcard: 'none', marker: "'" };
  throw broken('key-form', `Key ${keyLabel(key)} is a single key, and only xpubs are allowed.`);
}

function placeholderPath(key: DescriptorKey): string {
  if (key.kind === 'musig' && key.participants.some(hasPath)) {
    throw broken('musig-form', 'The path goes after musig(), not on the keys inside it.');
  }
  if (key.kind !== 'single' && key.steps.length === 1 && typeof key.steps[0] === 'object') {
    return formatKeySteps(key).replace(/^\/<0;1>\/\*$/, '/**');
  }
  const message = `Key ${keyLabel(key)} must be followed by /<M;N>/* and no other step.`;
  throw broken('placeholder-path', message, 'Describe receiving and change together, as in xpub/<0;1>/*.');
}

/**
 * Converts a descriptor to a wallet policy, with apostrophes for the hardened steps of its origins. It throws
 * `invalid-wallet-policy` if BIP 388 cannot express the descriptor.
 */
export function toWalletPolicy(descriptor: Descriptor): WalletPolicy {
  boundDescriptor(descriptor);
  const { network, root, blinding } = descriptor;
  if (blinding) throw broken('script-kind', 'A wallet policy has no place for a blinding key.');
  const indexes = new Map<string, number>();
  const indexOf = (key: PlainKey): string => {
    const text = formatDescriptorKey(policyKeyOf(key), network);
    if (!indexes.has(text)) indexes.set(text, indexes.size);
    return `@${indexes.get(text)}`;
  };
  const placeholder = (key: DescriptorKey): string =>
    (key.kind === 'musig' ? `musig(${key.participants.map(indexOf)})` : indexOf(key)) + placeholderPath(key);
  const placeholders = new Map(descriptorKeys(descriptor).map((key) => [key, placeholder(key)]));
  const named = mapDescriptor({ network, root, prefix: '' }, { key: (key) => placeholders.get(key) as string });
  const policy = { template: formatDescriptor(named, { checksum: false }), keys: [...indexes.keys()] };
  checkTemplate(policy.template, policy.keys.length);
  checkKeys(policy.keys, network);
  return policy;
}
