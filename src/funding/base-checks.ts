import { sighashScope } from '../bitcoin/sighash-legacy.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../bytes/error.ts';
import { virtualSize } from '../bytes/fee-rate.ts';
import { encodeOutput } from '../chain/transaction.ts';
import { breaksSignature } from '../psbt/check.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { sighashTypesIn } from '../psbt/sighash-types.ts';
import { requireLocktime, unsignedTransaction } from '../psbt/transaction.ts';
import { decodeSequence, SEQUENCE_FINAL } from '../script/locktime.ts';
import type { Funding } from './fund.ts';
import type { FundingRequest } from './request.ts';
import { checkFinals, finalSize, withFinalInputs, withLastingGlobals } from './stated.ts';

// What a transaction that was funded on a base must still hold to.

function checkSignaturesHold(base: Psbt, funded: Psbt): void {
  const [before, after] = [unsignedTransaction(base), unsignedTransaction(funded)];
  const isKept = (output: number): boolean => {
    const [old, fresh] = [before.outputs[output], after.outputs[output]];
    // Blinding will change the output.
    if (!old || !fresh || 'blindingKey' in itemAt(funded.outputs, output)) return false;
    return equalBytes(encodeOutput(old, base.network), encodeOutput(fresh, base.network));
  };
  for (const [input, fields] of funded.inputs.entries()) {
    for (const { anyoneCanPay, outputs } of sighashTypesIn(fields).map(sighashScope)) {
      if (after.version !== before.version) throw breaksSignature(input, 'Changing the version');
      if (after.locktime !== before.locktime) throw breaksSignature(input, 'Changing the lock time');
      if (!anyoneCanPay && after.inputs.length > before.inputs.length) throw breaksSignature(input, 'Adding inputs');
      const covered = outputs === 'all' ? [...after.outputs.keys()] : outputs === 'single' ? [input] : [];
      if (!covered.every(isKept)) throw breaksSignature(input, 'Adding outputs');
    }
  }
}

/** Until its locks pass, whoever holds the signed transaction can still choose to send it. */
function delayWarnings(base: Psbt, funded: Psbt): string[] {
  const locktime = requireLocktime(base);
  const isKept = locktime > 0 && locktime === requireLocktime(funded);
  const input = base.inputs.findIndex(({ sequence = SEQUENCE_FINAL }) => decodeSequence(sequence)?.value);
  return [
    ...(isKept ? [`The base sets the lock time ${locktime}: the transaction cannot confirm before it.`] : []),
    ...(input >= 0 && funded.txVersion >= 2
      ? [`Input ${input} of the base has a relative lock, which may delay the transaction.`]
      : []),
  ];
}

/** Above what a multisig of 15 keys weighs. */
const HEAVY_INPUT = 2000;

/** Verifies the inputs that were weighed as they stand, and warns of those that cost much. */
function checkWeighed(base: Psbt, funded: Psbt, { inputWeights = {} }: FundingRequest): string[] {
  const final = withFinalInputs(funded);
  const weights = base.inputs.map(
    (_, at) => (inputWeights[at] === undefined && finalSize(itemAt(final.inputs, at))?.weight) || 0,
  );
  const hint = 'Ask for a valid one. To build on it as it is, state its weight in inputWeights or with --input-weight.';
  checkFinals(
    final,
    [...weights.keys()].filter((at) => weights[at]),
    'the base',
    hint,
  );
  return weights.flatMap((weight, at) =>
    weight > HEAVY_INPUT
      ? [
          `The fee pays for ${virtualSize(weight)} vB of scripts in input ${at} of the base, which its owner may replace with smaller ones.`,
        ]
      : [],
  );
}

/** Refuses a funding that voids what the base has signed, and hands on what the base says of the whole. */
export function finishOnBase(base: Psbt, funding: Funding, request: FundingRequest): Funding {
  const { psbt, warnings } = funding;
  checkSignaturesHold(base, psbt);
  const heavy = checkWeighed(base, psbt, request);
  const added = psbt.inputs.slice(base.inputs.length);
  if (psbt.txVersion < 2 && added.some(({ sequence = SEQUENCE_FINAL }) => decodeSequence(sequence))) {
    throw new TapwrightError(
      'locktime-conflict',
      'A coin needs a relative lock, which the base of version 1 cannot have.',
    );
  }
  return {
    ...funding,
    psbt: withLastingGlobals(psbt, base),
    warnings: [...delayWarnings(base, psbt), ...heavy, ...warnings],
  };
}
