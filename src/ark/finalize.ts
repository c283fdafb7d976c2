import { equalBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { CustomFinalizer } from '../psbt/finalizing/finalizer.ts';
import type { PsbtInput, TapLeafScript } from '../psbt/psbt.ts';
import { leafHash } from '../taproot/tree.ts';
import { UNSPENDABLE_KEY } from '../taproot/tweak.ts';
import { type Closure, decodeClosure } from './closure.ts';
import { closureWitness } from './coin.ts';
import { meetsCondition } from './condition.ts';
import { type ArkFields, arkFieldsOf, TAPSCRIPT_VERSION } from './fields.ts';

/** An input that spends one closure. */
export interface ArkInput extends ArkFields {
  readonly leaf: TapLeafScript;
  readonly closure: Closure;
  /** For each of the closure's keys, in order. */
  readonly signatures: readonly (Uint8Array | undefined)[];
}

/** Undefined unless the input has one tapscript leaf, under the unspendable key, and that is a closure. */
export function arkInputOf(input: PsbtInput, network: Network): ArkInput | undefined {
  const [leaf, another] = input.tapLeafScripts ?? [];
  if (another || leaf?.version !== TAPSCRIPT_VERSION) return undefined;
  if (!equalBytes(leaf.controlBlock.subarray(1, 33), UNSPENDABLE_KEY)) return undefined;
  const closure = attempt(() => decodeClosure(leaf.script, network));
  if (closure instanceof TapwrightError) return undefined;
  const hash = leafHash(leaf, network);
  const held = (input.tapScriptSignatures ?? []).filter((each) => equalBytes(each.leafHash, hash));
  const byKey = new Map(held.map(({ publicKey, signature }) => [toHex(publicKey), signature]));
  const signatures = closure.keys.map((key) => byKey.get(toHex(key)));
  return { ...arkFieldsOf(input, network), leaf, closure, signatures };
}

export function conditionFault({ closure, conditionWitness }: ArkInput, network: Network): TapwrightError | undefined {
  if (!closure.condition || meetsCondition(closure, conditionWitness ?? [], network)) return undefined;
  const message = conditionWitness
    ? 'Its condition witness does not meet the condition.'
    : 'It has no condition witness.';
  return new TapwrightError('condition-not-met', message);
}

export function signatureFault(absent: readonly Uint8Array[]): TapwrightError | undefined {
  if (absent.length === 0) return undefined;
  return new TapwrightError('missing-signatures', `It needs a signature from ${absent.map(toHex).join(' and ')}.`);
}

/**
 * Finalizes inputs that spend an Ark closure. Pass it as the `custom` option of `finalizePsbt`. Other inputs are left
 * to the usual finalizer.
 */
export const finalizeClosure: CustomFinalizer = (input, _, psbt) => {
  const { network } = psbt;
  const spend = arkInputOf(input, network);
  if (!spend) return undefined;
  const { leaf, closure, signatures, tapscripts, conditionWitness } = spend;
  // Miniscript ends this way too, but never drops a lock's argument and has none of Ark's fields.
  if (!tapscripts && !conditionWitness && !closure.delay && !closure.locktime) return undefined;
  const fault = signatureFault(closure.keys.filter((_, at) => !signatures[at])) ?? conditionFault(spend, network);
  if (fault) throw fault;
  const present = signatures.filter((signature) => signature !== undefined);
  return { witness: closureWitness(leaf, present, closure.condition && conditionWitness) };
};
