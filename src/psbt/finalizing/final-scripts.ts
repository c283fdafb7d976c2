import { itemAt } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { Failure } from '../../interpreter/report.ts';
import { verifyInputs } from '../../interpreter/verify.ts';
import { isFinal, type Psbt, type PsbtInput } from '../psbt.ts';
import { buildTransaction, finalScripts, psbtLocktime } from '../transaction.ts';
import { spentOutputs } from '../utxo.ts';

// Final scripts are a claim by whoever wrote them. Only the interpreter shows that they spend the coin.

export function withoutFinal(input: PsbtInput): PsbtInput {
  if (!input.finalScriptSig && !input.finalWitness) return input;
  const { finalScriptSig: _scriptSig, finalWitness: _witness, ...rest } = input;
  return rest;
}

/** Runs the final scripts of these inputs, and gives the failure of each that is not found valid. */
export function finalFailures(
  psbt: Psbt,
  inputs: readonly number[],
  rules: 'standard' | 'consensus' = 'standard',
  network: Network = psbt.network,
): Map<number, Failure> {
  if (inputs.length === 0) return new Map();
  const reports = verifyInputs(buildTransaction(psbt, finalScripts), spentOutputs(psbt), network, { inputs, rules });
  return new Map(reports.flatMap(({ index, error }) => (error ? [[index, error] as const] : [])));
}

/** The PSBT without the final scripts that no block could hold, so that those inputs can be updated and signed. */
export function withoutFailedFinals<P extends Psbt>(psbt: P): P {
  const finals = psbt.inputs.flatMap((input, index) => (isFinal(input) ? [index] : []));
  const failures = finalFailures(psbt, psbtLocktime(psbt) === undefined ? [] : finals, 'consensus');
  if (![...failures.values()].some(({ breaks }) => breaks)) return psbt;
  return { ...psbt, inputs: psbt.inputs.map((input, at) => (failures.get(at)?.breaks ? withoutFinal(input) : input)) };
}

const SIGNERS_FIELDS = [
  'partialSignatures',
  'tapKeySignature',
  'tapScriptSignatures',
  'musigNonces',
  'musigSignatures',
] as const;

/** Undoes that for each input that no signer has added to, since the fault may lie in its UTXO field instead. */
export function withFinalsBack<P extends Psbt>(psbt: P, given: Psbt): P {
  const inputs = psbt.inputs.map((input, at) => {
    const before = itemAt(given.inputs, at);
    if (!isFinal(before) || isFinal(input) || SIGNERS_FIELDS.some((name) => input[name] !== before[name])) return input;
    const { finalScriptSig, finalWitness } = before;
    return { ...input, ...(finalScriptSig && { finalScriptSig }), ...(finalWitness && { finalWitness }) };
  });
  return inputs.every((input, at) => input === psbt.inputs[at]) ? psbt : { ...psbt, inputs };
}
