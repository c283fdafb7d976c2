import { toHex } from '../bytes/text.ts';
import {
  MAX_OPS_PER_SCRIPT,
  MAX_STACK_SIZE,
  MAX_STANDARD_P2SH_SIGOPS,
  MAX_STANDARD_P2WSH_STACK_ITEMS,
  MAX_STANDARD_SCRIPT_SIG_SIZE,
} from '../script/limits.ts';
import { type Fragment, foldMiniscript, type Miniscript, type MiniscriptContext, ownKeys } from './fragment.ts';
import { type Measure, measurer } from './measure.ts';
import { EXPRESSIVE, has, K, MIXED_LOCKS, NON_MALLEABLE, SIGNED, V } from './type.ts';
import type { MiniscriptFault, Problem, ValidityOptions } from './validate.ts';

export interface KeyIdentity<Key> {
  /** Equal for keys that are the same. Default: bytes by content, all else by `===`. */
  readonly keyId?: ((key: Key) => unknown) | undefined;
}

interface SafetyOptions<Key> extends KeyIdentity<Key>, Pick<ValidityOptions<Key>, 'keySize' | 'subexpression'> {}

export function defaultKeyId(key: unknown): unknown {
  return ArrayBuffer.isView(key) ? toHex(key as Uint8Array) : key;
}

/** The most resources that a non-malleable spend of a script can take, counted as Core counts them. */
export interface WorstCase {
  /** The number of opcodes that count towards the limit of 201. */
  readonly ops: number;
  /** The number of witness or scriptSig items, without the script and the control block. */
  readonly witnessItems: number;
  /** The bytes of those items, including their length prefixes. */
  readonly witnessBytes: number;
  /** The most items on the two stacks together at any point. */
  readonly stackItems: number;
}

export function worstCase({ type, staticOps, sat }: Measure): WorstCase | undefined {
  if (!sat) return undefined;
  // A part of type K leaves its key, and beneath it the signature that is still to be checked (BIP 379).
  const result = has(type, V) ? 0 : has(type, K) ? 2 : 1;
  return {
    ops: staticOps + sat.multisigKeys,
    witnessItems: sat.consumed + result,
    witnessBytes: sat.bytes,
    stackItems: sat.peak + result,
  };
}

function overLimit(found: number, limit: number, what: string): Problem | undefined {
  if (found <= limit) return undefined;
  const message = `A spend can take ${found} ${what}, over the limit of ${limit}, so the coins could be stuck.`;
  return { code: 'resource-limit', message };
}

export function resourceProblem(measure: Measure, context: MiniscriptContext): Problem | undefined {
  const worst = worstCase(measure);
  if (!worst) return undefined;
  if (context === 'tapscript') return overLimit(worst.stackItems, MAX_STACK_SIZE, 'stack items');
  const ops = overLimit(worst.ops, MAX_OPS_PER_SCRIPT, 'opcodes');
  if (ops) return ops;
  if (context === 'segwitV0') return overLimit(worst.witnessItems, MAX_STANDARD_P2WSH_STACK_ITEMS, 'witness items');
  const scriptSig = worst.witnessBytes + scriptPushSize(measure.scriptSize);
  return (
    overLimit(scriptSig, MAX_STANDARD_SCRIPT_SIG_SIZE, 'bytes of scriptSig') ??
    overLimit(measure.signatureChecks, MAX_STANDARD_P2SH_SIGOPS, 'signature checks')
  );
}

/** The bytes that push a redeem script of this size. */
export function scriptPushSize(size: number): number {
  return size + (size < 76 ? 1 : size < 256 ? 2 : 3);
}

function malleabilityCause({ kind }: Fragment<unknown>, subs: readonly Measure[], context: MiniscriptContext): string {
  if (context === 'legacy' && (kind === 'or_i' || kind === 'd'))
    return 'before segwit, any true value can steer its IF';
  const skipped = kind === 'or_i' ? [] : kind === 'or_b' || kind === 'thresh' ? subs : subs.slice(0, 1);
  if (skipped.some((sub) => !has(sub.type, EXPRESSIVE)))
    return 'a branch that is not taken can fail in more than one way';
  return 'it offers a choice between branches that need no signature';
}

export const MIXED_TIMELOCKS: Problem = {
  code: 'mixed-timelocks',
  message:
    'One path needs a lock in blocks and a lock in time together. No transaction can meet both, so it never opens.',
  hint: 'Use one unit for both locks.',
};

export const NO_SIGNATURE: Problem = {
  code: 'no-signature',
  message: 'This can be met without a signature, so anyone who sees a spend could send the coins elsewhere.',
  hint: 'Require a key on every path.',
};

export const REPEATED_KEY: Problem = {
  code: 'repeated-key',
  message: 'A key appears twice, so a signature made for one place could be replayed in the other.',
  hint: 'Give each place its own key, such as another derivation of the same seed.',
};

// Before segwit a check removes its signature from the script, and nodes relay no spend in which that finds a match.
export const ZERO_BEFORE_SEGWIT: Problem = {
  code: 'not-relayed',
  message: 'In P2SH a 0 in the script matches an empty signature, so a spend that skips a key would not be relayed.',
  hint: 'Use P2WSH or taproot.',
};

/** The keys under a node, or undefined when one repeats. The children's sets are used up. */
function distinctKeys(own: readonly unknown[], subs: readonly Set<unknown>[]): Set<unknown> | undefined {
  // Moving the smaller sets into the largest keeps a deep tree from taking quadratic time.
  const all = subs.reduce((largest, sub) => (sub.size > largest.size ? sub : largest), subs[0] ?? new Set());
  for (const ids of [own, ...subs.filter((sub) => sub !== all)]) {
    for (const id of ids) {
      if (all.has(id)) return undefined;
      all.add(id);
    }
  }
  return all;
}

interface Checked<Key> {
  readonly measure: Measure;
  readonly keys: Set<unknown>;
  /** The smallest part through which this node is met without a signature, if it can be. */
  readonly unsigned: Fragment<Key>;
}

function unsignedPart<Key>(fragment: Fragment<Key>, subs: readonly Checked<Key>[]): Fragment<Key> {
  const { kind } = fragment;
  const sufficient = kind === 'andor' ? subs.slice(2) : kind.startsWith('or_') || subs.length === 1 ? subs : [];
  return sufficient.find((sub) => !has(sub.measure.type, SIGNED))?.unsigned ?? fragment;
}

/**
 * Why a well-typed script is not safe to fund, if it is not. These are the rules by which Core refuses a descriptor:
 * malleability, mixed timelocks, a repeated key, resource limits, a path with no signature, or no path at all.
 */
export function findUnsafety<Key>(
  miniscript: Miniscript<Key>,
  options: SafetyOptions<Key> = {},
): MiniscriptFault<Key> | undefined {
  const { context, root } = miniscript;
  const keyId = options.keyId ?? defaultKeyId;
  const measureOf = measurer(context, { keySize: options.keySize });
  let fault: MiniscriptFault<Key> | undefined;
  const whole = foldMiniscript<Key, Checked<Key>>(miniscript, (fragment, subs) => {
    if (fault) return subs[0] as Checked<Key>;
    const measures = subs.map((sub) => sub.measure);
    const measure = measureOf(fragment, measures);
    const keys = distinctKeys(
      ownKeys(fragment).map((key) => keyId(key)),
      subs.map((sub) => sub.keys),
    );
    let problem: Problem | undefined;
    if (!has(measure.type, NON_MALLEABLE)) {
      const cause = malleabilityCause(fragment, measures, context);
      problem = { code: 'malleable', message: `A stranger could alter the witness and lower its fee rate: ${cause}.` };
    } else if (has(measure.type, MIXED_LOCKS)) problem = MIXED_TIMELOCKS;
    else if (context === 'legacy' && fragment.kind === '0') problem = ZERO_BEFORE_SEGWIT;
    else problem = keys ? resourceProblem(measure, context) : REPEATED_KEY;
    if (problem) fault = { ...problem, fragment };
    return { measure, keys: keys ?? new Set(), unsigned: unsignedPart(fragment, subs) };
  });
  if (fault || options.subexpression) return fault;
  if (!has(whole.measure.type, SIGNED)) return { ...NO_SIGNATURE, fragment: whole.unsigned };
  if (whole.measure.sat) return undefined;
  return { code: 'unsatisfiable', message: 'No witness satisfies this script, so its coins are lost.', fragment: root };
}
