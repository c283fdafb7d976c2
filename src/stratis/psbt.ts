import { TapwrightError } from '../bytes/index.ts';
import { BITCOIN_PSBT, type PsbtRules } from '../extend/index.ts';
import type { Psbt } from '../psbt/index.ts';
import type { StratisTransaction } from './transaction.ts';

/** Without it each signer would read its own clock, and sign another transaction. */
function timeOf({ txExtras }: Psbt): number {
  if (txExtras && 'time' in txExtras && typeof txExtras.time === 'number') return txExtras.time;
  throw new TapwrightError('missing-psbt-field', "A Stratis PSBT needs its transaction's time.", {
    hint: 'Give it as txExtras: { time }.',
  });
}

function checkTimeOrder(psbt: Psbt): void {
  const time = timeOf(psbt);
  for (const [input, { nonWitnessUtxo }] of psbt.inputs.entries()) {
    const earliest = (nonWitnessUtxo as StratisTransaction | undefined)?.time ?? 0;
    if (time >= earliest) continue;
    const message = `Input ${input} spends a coin from time ${earliest}, after the transaction's own ${time}.`;
    throw new TapwrightError('time-too-early', message, { input, hint: 'Make the PSBT again with a later time.' });
  }
}

/** Version 0 alone, since it holds the whole unsigned transaction and so its time. */
export const STRATIS_PSBT: PsbtRules = { ...BITCOIN_PSBT, versions: [0], check: timeOf, checkSignable: checkTimeOrder };
