import { compactSizeLength, varBytesLength } from '../../bytes/writer.ts';
import { type Fragment, foldMiniscript, type MiniscriptContext } from '../../miniscript/fragment.ts';
import { type Measure, measurer } from '../../miniscript/measure.ts';
import { findUnsafety, scriptPushSize, worstCase } from '../../miniscript/safety.ts';
import { meetsAfter, meetsOlder, type SpendTiming } from '../../script/locktime.ts';
import { controlBlockSize } from '../../taproot/control-block.ts';
import { treeLeaves } from '../../taproot/tree.ts';
import { boundDescriptor } from '../bound.ts';
import { expandCombo } from '../branches.ts';
import { asMiniscript, type Descriptor, type OutputExpression, type ScriptExpression } from '../descriptor.ts';
import { type DescriptorKey, keyId, keySize as plainKeySize } from '../keys/key.ts';
import { satisfactionWeight } from './satisfy.ts';

/** With the hash type: the longest DER signature that has a low S, and a Schnorr signature of any type. */
export const MAX_ECDSA_BYTES = 72;
export const MAX_SCHNORR_BYTES = 65;

/** The outpoint and the sequence, which an input has beside its scriptSig and witness. */
export const INPUT_BASE_WEIGHT = 160;

interface Sizes {
  readonly scriptSig: number;
  /** With its count; 0 for none. */
  readonly witness: number;
}

interface WorstRun {
  readonly scriptSize: number;
  readonly items: number;
  readonly bytes: number;
}

const KEY_PATH: Sizes = { scriptSig: 0, witness: 1 + varBytesLength(MAX_SCHNORR_BYTES) };
const PROGRAM_SIZES = { wpkh: 22, wsh: 34 };

function isClosed(fragment: Fragment<DescriptorKey>, timing: SpendTiming | undefined): boolean {
  if (!timing || !('value' in fragment)) return false;
  return !(fragment.kind === 'after' ? meetsAfter : meetsOlder)(timing, fragment.value);
}

function worstRun(script: ScriptExpression, context: MiniscriptContext, timing?: SpendTiming): WorstRun | undefined {
  const miniscript = asMiniscript(script, context);
  const keySize = (key: DescriptorKey): number => (context === 'tapscript' ? 32 : plainKeySize(key));
  const allowMalleable = script.kind === 'miniscript' && !!findUnsafety(miniscript, { keyId });
  const measure = measurer(context, { keySize, allowMalleable });
  const whole = foldMiniscript<DescriptorKey, Measure>(miniscript, (fragment, subs) =>
    isClosed(fragment, timing) ? { ...measure(fragment, subs), sat: undefined } : measure(fragment, subs),
  );
  const worst = worstCase(whole);
  return worst && { scriptSize: whole.scriptSize, items: worst.witnessItems, bytes: worst.witnessBytes };
}

/** The witness of a run's items, followed by items of these sizes. */
function inWitness({ items, bytes }: WorstRun, ...after: readonly number[]): Sizes {
  const rest = after.reduce((sum, size) => sum + varBytesLength(size), 0);
  return { scriptSig: 0, witness: compactSizeLength(items + after.length) + bytes + rest };
}

/** The worst case of each way to spend: one for most outputs, and in taproot one for the key and each leaf. */
function worstCases(root: OutputExpression, timing?: SpendTiming): Sizes[] {
  const from = (script: ScriptExpression, context: MiniscriptContext, place: (run: WorstRun) => Sizes): Sizes[] => {
    const run = worstRun(script, context, timing);
    return run ? [place(run)] : [];
  };
  switch (root.kind) {
    case 'addr':
    case 'raw':
    case 'combo':
      return [];
    case 'rawtr':
      return [KEY_PATH];
    case 'tr': {
      const leaves = (root.tree ? treeLeaves(root.tree) : []).flatMap(({ leaf, depth }) =>
        from(leaf, 'tapscript', (run) => inWitness(run, run.scriptSize, controlBlockSize(depth))),
      );
      return [KEY_PATH, ...leaves];
    }
    case 'wpkh':
      return from({ kind: 'pkh', key: root.key }, 'segwitV0', (run) => inWitness(run));
    case 'wsh':
      return from(root.inner, 'segwitV0', (run) => inWitness(run, run.scriptSize));
    case 'sh': {
      const { inner } = root;
      if (inner.kind === 'wpkh' || inner.kind === 'wsh') {
        return worstCases(inner, timing).map(({ witness }) => ({
          scriptSig: scriptPushSize(PROGRAM_SIZES[inner.kind]),
          witness,
        }));
      }
      return from(inner, 'legacy', (run) => ({ scriptSig: run.bytes + scriptPushSize(run.scriptSize), witness: 0 }));
    }
    default:
      return from(root, 'legacy', (run) => ({ scriptSig: run.bytes, witness: 0 }));
  }
}

/** As `maxSatisfactionWeight`, over the paths that a transaction's lock time and sequence leave open. */
export function maxOpenWeight(descriptor: Descriptor, timing: SpendTiming | undefined): number | undefined {
  boundDescriptor(descriptor);
  const cases = expandCombo(descriptor).flatMap(({ root }) => worstCases(root, timing));
  const weights = cases.map(({ scriptSig, witness }) => satisfactionWeight(scriptSig, witness));
  return weights.length > 0 ? weights.reduce((most, weight) => Math.max(most, weight)) : undefined;
}

/**
 * Returns the weight of the scriptSig and witness of the most expensive spend, including their length prefixes. The
 * result is undefined if the descriptor does not say how to spend, or if nobody can spend.
 */
export function maxSatisfactionWeight(descriptor: Descriptor): number | undefined {
  return maxOpenWeight(descriptor, undefined);
}
