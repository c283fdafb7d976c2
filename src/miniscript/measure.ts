import type { Fragment, MiniscriptContext } from './fragment.ts';
import { PREIMAGE_SIZE } from './hashes.ts';
import { usualKeySize } from './limits.ts';
import { ownOps, ownPushBytes } from './size.ts';
import { type Type, typeOf } from './type.ts';

/** The worst case over some ways of running a script. The four figures may come from different runs. */
interface Runs {
  /** Witness bytes, with each item's length. */
  readonly bytes: number;
  /** Keys of CHECKMULTISIGs that run, which count against the op limit. */
  readonly multisigKeys: number;
  /** How many more items the stack holds at the start than at the end. */
  readonly consumed: number;
  /** How many more items it holds at its highest than at the end. */
  readonly peak: number;
}

/** Undefined where there is no such run. */
type Worst = Runs | undefined;
type Outcomes = readonly [sat: Worst, dsat: Worst];

export interface Measure {
  readonly type: Type;
  readonly scriptSize: number;
  readonly staticOps: number;
  /** As P2SH counts them: those that run and those that do not. */
  readonly signatureChecks: number;
  readonly sat: Worst;
  readonly dsat: Worst;
}

/** Sets the sizes that `analyzeMiniscript` assumes for keys and signatures. */
export interface MeasureOptions<Key> {
  /** The bytes of a key in the script. Default 33, or 32 in tapscript. */
  readonly keySize?: ((key: Key) => number) | undefined;
  /** The bytes of a signature with its hash type. Default 72, or 65 in tapscript. */
  readonly signatureSize?: number | undefined;
  /** Also cover the witnesses that the satisfier builds only when asked for a malleable one. */
  readonly allowMalleable?: boolean | undefined;
}

function run(consumed: number, peak: number, bytes = 0, multisigKeys = 0): Runs {
  return { bytes, multisigKeys, consumed, peak };
}

const NOTHING = /* @__PURE__ */ run(0, 0);
const PUSH = /* @__PURE__ */ run(-1, 0);
/** An opcode that leaves one item fewer: IF, VERIFY, CHECKSIG, ADD, EQUAL. */
const POP = /* @__PURE__ */ run(1, 1);

function then(a: Worst, b: Worst): Worst {
  if (!a || !b) return undefined;
  const peak = Math.max(b.peak, a.peak + b.consumed);
  return run(a.consumed + b.consumed, peak, a.bytes + b.bytes, a.multisigKeys + b.multisigKeys);
}

function inTurn(...steps: readonly Worst[]): Worst {
  return steps.reduce(then);
}

function either(a: Worst, b: Worst): Worst {
  if (!a || !b) return a ?? b;
  const { max } = Math;
  return run(
    max(a.consumed, b.consumed),
    max(a.peak, b.peak),
    max(a.bytes, b.bytes),
    max(a.multisigKeys, b.multisigKeys),
  );
}

function threshOutcomes(threshold: number, subs: readonly Measure[]): Outcomes {
  // The worst case so far for each number of satisfied children.
  const bySatisfied: Worst[] = [NOTHING];
  for (const [index, sub] of subs.entries()) {
    const add = index === 0 ? NOTHING : POP;
    const [sat, dsat] = [then(sub.sat, add), then(sub.dsat, add)];
    const fewest = Math.max(1, threshold - (subs.length - 1 - index));
    for (let count = Math.min(index + 1, threshold); count >= fewest; count--) {
      bySatisfied[count] = either(then(bySatisfied[count], dsat), then(bySatisfied[count - 1], sat));
    }
    bySatisfied[0] = then(bySatisfied[0], dsat);
  }
  return [inTurn(bySatisfied[threshold], PUSH, POP), inTurn(bySatisfied[0], PUSH, POP)];
}

/** `one` is the size of the number 1 as an input. */
function combinedOutcomes(kind: Fragment<unknown>['kind'], subs: readonly Measure[], one: number): Outcomes {
  const [x, y, z] = subs as readonly [Measure, Measure, Measure];
  switch (kind) {
    case 'c':
      return [then(x.sat, POP), then(x.dsat, POP)];
    case 'd':
      return [inTurn(PUSH, run(1, 1, one), x.sat), then(PUSH, run(1, 1, 1))];
    case 'v':
      return [then(x.sat, POP), undefined];
    case 'j':
      return [inTurn(PUSH, POP, x.sat), then(PUSH, run(1, 1, 1))];
    case 'and_v':
      return [then(x.sat, y.sat), undefined];
    case 'and_b':
      return [inTurn(x.sat, y.sat, POP), inTurn(x.dsat, y.dsat, POP)];
    case 'or_b':
      return [then(either(then(x.sat, y.dsat), then(x.dsat, y.sat)), POP), inTurn(x.dsat, y.dsat, POP)];
    case 'or_c':
      return [either(then(x.sat, POP), inTurn(x.dsat, POP, y.sat)), undefined];
    case 'or_d':
      return [either(inTurn(x.sat, PUSH, POP), inTurn(x.dsat, POP, y.sat)), inTurn(x.dsat, POP, y.dsat)];
    case 'or_i': {
      const [left, right] = [run(1, 1, one), run(1, 1, 1)];
      return [either(then(left, x.sat), then(right, y.sat)), either(then(left, x.dsat), then(right, y.dsat))];
    }
    case 'andor':
      return [either(inTurn(x.sat, POP, y.sat), inTurn(x.dsat, POP, z.sat)), inTurn(x.dsat, POP, z.dsat)];
    default:
      return [x.sat, x.dsat];
  }
}

/** The rule that measures a node from its children. It counts the canonical witnesses of BIP 379, as Core does. */
export function measurer<Key>(
  context: MiniscriptContext,
  options: MeasureOptions<Key> = {},
): (fragment: Fragment<Key>, subs: readonly Measure[]) => Measure {
  const { keySize = () => usualKeySize(context), signatureSize = context === 'tapscript' ? 65 : 72 } = options;
  const signature = 1 + signatureSize;

  function outcomes(fragment: Fragment<Key>, subs: readonly Measure[]): Outcomes {
    if (fragment.kind === 'thresh') return threshOutcomes(fragment.threshold, subs);
    // A scriptSig pushes 1 with a single opcode.
    if ('subs' in fragment) return combinedOutcomes(fragment.kind, subs, context === 'legacy' ? 1 : 2);
    if ('keys' in fragment) {
      const [k, n] = [fragment.threshold, fragment.keys.length];
      if (fragment.kind === 'multi') return [run(k, k + n + 2, 1 + k * signature, n), run(k, k + n + 2, 1 + k, n)];
      return [run(n - 1, n, k * signature + n - k), run(n - 1, n, n)];
    }
    if ('key' in fragment) {
      if (fragment.kind === 'pk_k') return [run(-1, 0, signature), run(-1, 0, 1)];
      const key = 1 + keySize(fragment.key);
      return [run(0, 2, key + signature), run(0, 2, key + 1)];
    }
    if (fragment.kind === 'txtmpl') return [then(PUSH, POP), undefined];
    if ('hash' in fragment) {
      const check = run(0, 2, 1 + PREIMAGE_SIZE);
      return [check, options.allowMalleable ? check : undefined];
    }
    return fragment.kind === '0' ? [undefined, PUSH] : [PUSH, undefined];
  }

  return (fragment, subs) => {
    const types = subs.map((sub) => sub.type);
    const ops = ownOps(fragment, types[0] ?? 0);
    const checks = 'keys' in fragment ? fragment.keys.length : fragment.kind === 'c' ? 1 : 0;
    const [sat, dsat] = outcomes(fragment, subs);
    return {
      type: typeOf(fragment, types, context),
      scriptSize: subs.reduce((sum, sub) => sum + sub.scriptSize, ops + ownPushBytes(fragment, keySize)),
      staticOps: subs.reduce((sum, sub) => sum + sub.staticOps, ops),
      signatureChecks: subs.reduce((sum, sub) => sum + sub.signatureChecks, checks),
      sat,
      dsat,
    };
  };
}
