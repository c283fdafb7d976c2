import { TapwrightError } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { type Descriptor, type ParseOptions, parseNamedDescriptor } from 'tapwright/descriptor';

export type ScriptContext = 'tr' | 'wsh';

// Miniscript (BIP 379) with no descriptor around it. It shares words with both policies and descriptors.

const OWN_FRAGMENT = /and_[vbn]|or_[bcdi]|andor|pk_[kh]|(?:sorted)?multi_a/.source;
const SHARED_WITH_POLICY = /pk|thresh|older|after|sha256|hash256|ripemd160|hash160|txtmpl/.source;
const WRAPPED = `[asctdvjnlu]+:(?:(?:${OWN_FRAGMENT}|${SHARED_WITH_POLICY}|pkh|multi)\\(|[01]\\b)`;
const STARTS = new RegExp(`^(?:${WRAPPED}|(?:${OWN_FRAGMENT})\\()`);
const IN_THRESH = new RegExp(`^thresh\\(.*,(?:${WRAPPED}|(?:${OWN_FRAGMENT}|pkh|multi)\\()`);
/** Without a name among its keys, this is a descriptor for bare multisig. */
const NAMED_MULTI = /^(sorted)?multi\(\d+(,[^,]{33,})*,[^,]{1,32}[,)]/;

/** BIP 341's point H holds the internal key's place until the other keys are known. */
const NO_KEY = '50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0';

const AROUND: Readonly<Record<ScriptContext, string>> = { wsh: 'wsh(', tr: `tr(${NO_KEY},` };

export const PLACES: Readonly<Record<ScriptContext, string>> = {
  wsh: 'in wsh()',
  tr: 'as the only leaf of a tr() with no key path',
};

/** `token` has no spaces or comments. */
export function isMiniscript(token: string): boolean {
  return [STARTS, IN_THRESH, NAMED_MULTI].some((pattern) => pattern.test(token));
}

/** The one context that the fragments and keys allow, if they do not allow both. */
export function requiredContext(token: string): ScriptContext | undefined {
  if (/multi\(/.test(token)) return 'wsh';
  return /multi_a\(|musig\(|pk(_?h|_k)?\((\[[^\]]*\])?[0-9a-fA-F]{64}\)/.test(token) ? 'tr' : undefined;
}

/** The script in `wsh()`, or as the only leaf of a `tr()`. An error points into `token`. */
export function wrapMiniscript(
  token: string,
  context: ScriptContext,
  network: Network,
  options: ParseOptions,
): Descriptor<string> {
  const { length } = AROUND[context];
  try {
    return parseNamedDescriptor(`${AROUND[context]}${token})`, network, options);
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const { source, offset, hint, length: span } = error.details;
    const place = typeof source === 'string' && offset !== undefined;
    throw new TapwrightError(error.code, error.message, {
      hint,
      ...(place && { source: source.slice(length, -1), offset: Math.max(0, offset - length), length: span }),
    });
  }
}

/** The script alone, from the text of what `wrapMiniscript` gave. */
export function unwrapMiniscript(descriptor: string, context: ScriptContext): string {
  return descriptor.slice(AROUND[context].length, descriptor.lastIndexOf(')'));
}
