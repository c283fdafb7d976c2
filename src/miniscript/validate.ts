import { TapwrightError } from '../bytes/error.ts';
import { fold } from './fold.ts';
import { type Fragment, type MiniscriptContext, subsOf } from './fragment.ts';
import { hashSize } from './hashes.ts';
import { CONTEXT_NAMES, MAX_LOCK, MAX_THRESH_WIDTH, maxScriptSize, multisigIn, usualKeySize } from './limits.ts';
import { ownOps, ownPushBytes } from './size.ts';
import { B, BASIC, fits, formatType, has, requiredType, type Type, typeOf } from './type.ts';

/** A fault in a script, with the smallest fragment that causes it. */
export interface MiniscriptFault<Key> {
  readonly code: string;
  readonly message: string;
  readonly hint?: string | undefined;
  readonly fragment: Fragment<Key>;
}

export type Problem = Omit<MiniscriptFault<never>, 'fragment'>;

/** The options that decide which scripts are valid. */
export interface ValidityOptions<Key> {
  /** Allow `txtmpl`. Set it only where BIP 119 is enforced: see `enforcesTemplates`. */
  readonly templates?: boolean | undefined;
  /** The bytes of a key in the script. Default 33, or 32 in tapscript; only P2SH has keys of 65. */
  readonly keySize?: ((key: Key) => number) | undefined;
  /**
   * Accepts a part of a script, which may have any type and need not require a signature. Such a part is for analysis
   * and for building larger trees.
   */
  readonly subexpression?: boolean | undefined;
}

const DEMANDS: Readonly<Record<string, string>> = {
  B: 'leave true or false on the stack',
  V: 'abort on failure and leave nothing, as v: makes it',
  K: 'leave a key, as pk_k and pk_h do',
  W: 'work beneath the top of the stack, as a: and s: make it',
  z: 'take nothing from the witness',
  o: 'take exactly one witness item',
  n: 'need a witness item that is not empty',
  d: 'be able to fail without aborting the script',
  u: 'leave exactly 1 on success, as n: makes it',
};

function typeProblem({ kind }: Fragment<unknown>, subs: readonly Type[]): Problem {
  const code = 'ill-typed';
  const index = subs.findIndex((type, at) => !fits(kind, at, type));
  const found = subs[index];
  if (found === undefined) {
    const [left, right] = subs.slice(-2).map((type) => formatType(type & BASIC));
    return { code, message: `The two branches of ${kind}() must be of one type, not ${left} and ${right}.` };
  }
  const subject =
    kind.length === 1 ? `What ${kind}: wraps` : `Argument ${index + (kind === 'thresh' ? 2 : 1)} of ${kind}()`;
  const [letter] = formatType(requiredType(kind, index) & ~found);
  const demand = letter ? `${DEMANDS[letter]} (${letter})` : 'not be wrapped in a: or s:';
  return { code, message: `${subject} must ${demand}; its type is ${formatType(found)}.` };
}

function inRange(value: number, max: number): boolean {
  return Number.isInteger(value) && value >= 1 && value <= max;
}

function argumentProblem(
  fragment: Fragment<unknown>,
  context: MiniscriptContext,
  templates: boolean,
): Problem | undefined {
  const { kind } = fragment;
  if ('value' in fragment && !inRange(fragment.value, MAX_LOCK)) {
    return { code: 'invalid-lock', message: `${kind}() takes a number from 1 to ${MAX_LOCK}.` };
  }
  if ('hash' in fragment && fragment.hash.length !== hashSize(fragment.kind)) {
    return { code: 'invalid-hash', message: `${kind}() takes a hash of ${hashSize(fragment.kind)} bytes.` };
  }
  if (kind === 'txtmpl' && !templates) return TEMPLATES_OFF;
  if (!('threshold' in fragment)) return undefined;
  const multisig = multisigIn(context);
  if ('keys' in fragment && kind !== multisig.kind) {
    const message = `${kind}() does not exist in ${CONTEXT_NAMES[context]}.`;
    return { code: 'wrong-context', message, hint: `Use ${multisig.kind}().` };
  }
  const [count, max, what] =
    'keys' in fragment
      ? [fragment.keys.length, multisig.maxKeys, 'keys']
      : [fragment.subs.length, MAX_THRESH_WIDTH, 'conditions'];
  if (count > max) return { code: 'limit-exceeded', message: `${kind}() takes at most ${max} ${what}, not ${count}.` };
  if (inRange(fragment.threshold, count)) return undefined;
  return { code: 'invalid-threshold', message: `The threshold must be from 1 to ${count}, the number of ${what}.` };
}

export const TEMPLATES_OFF: Problem = {
  code: 'templates-not-enforced',
  message: 'txtmpl() needs OP_CHECKTEMPLATEVERIFY (BIP 119). Where that is not enforced, anyone could take the coins.',
  hint: 'Choose a network that enforces it.',
};

export function scriptTooLarge(context: MiniscriptContext): Problem {
  const message = `The script is over the ${maxScriptSize(context)} bytes that ${CONTEXT_NAMES[context]} allows.`;
  return { code: 'script-too-large', message };
}

/** Why the tree is no Miniscript that can stand alone, if it is not: bad arguments, types or size. */
export function findInvalidity<Key>(
  root: Fragment<Key>,
  context: MiniscriptContext,
  { templates = false, subexpression = false, keySize = () => usualKeySize(context) }: ValidityOptions<Key> = {},
): MiniscriptFault<Key> | undefined {
  if (!Object.hasOwn(CONTEXT_NAMES, context)) {
    throw new TapwrightError('unknown-context', "The context is 'legacy', 'segwitV0' or 'tapscript'.");
  }
  let fault: MiniscriptFault<Key> | undefined;
  const { type } = fold<Fragment<Key>, { type: Type; size: number }>(root, subsOf, (fragment, subs) => {
    if (fault) return { type: 0, size: 0 };
    const types = subs.map((sub) => sub.type);
    let problem = argumentProblem(fragment, context, templates);
    const type = problem ? 0 : typeOf(fragment, types, context);
    const own = ownOps(fragment, types[0] ?? 0) + ownPushBytes(fragment, keySize);
    const size = subs.reduce((sum, sub) => sum + sub.size, own);
    if (type === 0) problem ??= typeProblem(fragment, types);
    if (size > maxScriptSize(context)) problem ??= scriptTooLarge(context);
    if (problem) fault = { ...problem, fragment };
    return { type, size };
  });
  if (fault || subexpression || has(type, B)) return fault;
  const message = `A whole script must ${DEMANDS.B} (B); its type is ${formatType(type)}.`;
  return { code: 'ill-typed', message, fragment: root };
}
