import { sighashScope } from '../../bitcoin/sighash-legacy.ts';
import { SIGHASH } from '../../keys/sighash-type.ts';
import type { InputScripts } from '../input-scripts.ts';
import type { Psbt } from '../psbt.ts';
import { previousTransactionFault } from '../utxo.ts';

// A false amount hides a fee, unless it voids the signature. Over two rounds of signing, a PSBT's maker can keep the
// signature of each input from the round in which that input's amount was true (BIP 174).

/** The inputs whose amounts are only the PSBT's word. */
export function unvouchedInputs({ inputs, network }: Psbt): number[] {
  return inputs.flatMap((input, index) =>
    input.nonWitnessUtxo && !previousTransactionFault(input, index, network) ? [] : [index],
  );
}

interface SignedInput {
  readonly index: number;
  readonly kind: InputScripts['kind'];
  readonly sighashType: number | undefined;
}

/**
 * The first of `inputs` whose amount a signature does not cover. A legacy one covers none, BIP 143 its own, and
 * BIP 341 all of them, but with ANYONECANPAY only its own.
 */
export function uncoveredAmong(inputs: readonly number[], signed: SignedInput): number | undefined {
  const { index, kind, sighashType = SIGHASH.ALL } = signed;
  if (kind === 'taproot' && !sighashScope(sighashType).anyoneCanPay) return undefined;
  return inputs.find((each) => each !== index || kind === 'legacy');
}
