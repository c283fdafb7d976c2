import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { FundingRules, StatedOutput } from '../../funding/shapes.ts';
import { classifyScript } from '../../script/templates.ts';
import { checkStatedAmounts } from '../pset/proofs.ts';
import type { Pset, PsetOutput } from '../pset/pset.ts';
import { issuanceOf } from '../pset/transaction.ts';
import type { LiquidOutput } from '../shapes.ts';
import { openCoin } from './coins.ts';
import { draftWeights, NOBODYS_KEY } from './layout.ts';

// Reading a PSET back into coins and payments, to replace it or to build on it.

function statedOutput({
  script,
  amount,
  asset,
  blindingKey,
  valueCommitment,
  assetCommitment,
}: PsetOutput): StatedOutput | undefined {
  if (script.length === 0) return undefined;
  const isBlinded = !!(valueCommitment ?? assetCommitment);
  const isData = classifyScript(script).type === 'null-data';
  // An OP_RETURN that was blinded only to cancel the inputs' blinders.
  if (isData && blindingKey && equalBytes(blindingKey, NOBODYS_KEY))
    return script.length > 1 ? { script, amount, asset } : undefined;
  // Without its key a blinded output could be made again only in the clear. The stand-in key gives its weight.
  if (isBlinded && !(blindingKey && asset)) return { script, amount: undefined, blindingKey: NOBODYS_KEY };
  return { script, amount, asset, blindingKey };
}

function outputs(pset: Pset): (StatedOutput | undefined)[] {
  const input = pset.inputs.findIndex((each) => issuanceOf(each) || each.peginWitness || each.peginTransaction);
  if (input >= 0) {
    throw new TapwrightError(
      'cannot-bump',
      `Input ${input} issues an asset or pegs in, so the transaction cannot be replaced.`,
      {
        input,
        hint: 'Speed it up with a child (CPFP). If you fund it again, spend one of the same UTXOs, or both could confirm.',
      },
    );
  }
  // The stated amounts are what will be paid, so they must be those that the commitments hide.
  checkStatedAmounts(pset);
  return pset.outputs.map(statedOutput);
}

export const LIQUID_REBUILDING: NonNullable<FundingRules['rebuilding']> = {
  coin: (coin, output) => openCoin({ ...coin, output: output as LiquidOutput }),
  outputs: (psbt) => outputs(psbt as Pset),
  // Elements applies the discount of ELIP 200 to its minimum fee, and not to replacements.
  fullWeight: (draft) => draftWeights(draft, undefined).full,
  needsSignal: true,
};
