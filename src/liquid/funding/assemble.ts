import { MAX_MONEY } from '../../bitcoin/chain.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { assemblePsbt } from '../../funding/assemble.ts';
import type { FundingDraft, Payout, PlannedSpend } from '../../funding/shapes.ts';
import { MAX_STANDARD_TX_WEIGHT } from '../../script/limits.ts';
import type { AssetId } from '../fields.ts';
import { asLiquidNetwork } from '../network.ts';
import type { Pset, PsetGlobalFields, PsetInput, PsetInputFields, PsetOutput } from '../pset/pset.ts';
import { PSET_RULES } from '../pset/rules.ts';
import { openCoin } from './coins.ts';
import { allOutputs, draftWeights, type Issuing, isNullData } from './layout.ts';

/** An issuance once its input is chosen. */
export interface PlacedIssuance extends Issuing {
  readonly input: PsetInputFields;
  readonly global?: PsetGlobalFields | undefined;
}

function refusal(code: string, message: string, hint: string): TapwrightError {
  return new TapwrightError(code, message, { hint, refused: true });
}

/** Rules that no choice of coins can mend. Each would otherwise come back from a node after signing. */
function checkRelayable(draft: FundingDraft, outputs: readonly Payout[], issuing: Issuing | undefined): void {
  const { name, relay } = asLiquidNetwork(draft.network);
  if (sumAmounts(outputs.filter(({ blindingKey }) => !blindingKey).map(({ amount }) => amount)) > MAX_MONEY) {
    const message = 'The outputs in the clear hold more than 21 million coins, counting all assets together.';
    throw refusal('amount-out-of-range', message, 'Pay the large amounts to confidential addresses.');
  }
  if (!relay.multipleData && outputs.filter(isNullData).length > 1) {
    const message = `The transaction needs more than one OP_RETURN output, which ${name} does not relay.`;
    throw refusal(
      'too-many-data-outputs',
      message,
      'Blinded coins need a blinded output: give a confidential change address.',
    );
  }
  if (draftWeights(draft, issuing).full > MAX_STANDARD_TX_WEIGHT) {
    const message = `With its proofs the transaction would weigh more than ${MAX_STANDARD_TX_WEIGHT}, the most that nodes relay.`;
    throw refusal('transaction-too-large', message, 'About 80 blinded outputs fit: pay in several transactions.');
  }
  if (
    issuing &&
    !outputs.some(({ blindingKey }) => blindingKey) &&
    !draft.inputs.some(({ hasWitness }) => hasWitness)
  ) {
    const message = 'Elements refuses an issuance in a transaction that has no witness.';
    throw refusal('issuance-without-witness', message, 'Spend a segwit coin, or issue to a confidential address.');
  }
}

/** Every input gets the output that it spends, which blinding needs even before segwit. */
function utxoFields({ coin }: PlannedSpend): Partial<PsetInput> {
  const { output } = openCoin(coin);
  return { witnessUtxo: output, ...(output.rangeProof.length > 0 && { utxoRangeProof: output.rangeProof }) };
}

export function assemblePset(draft: FundingDraft, issuance?: PlacedIssuance): Pset {
  const { policyAsset } = asLiquidNetwork(draft.network);
  // Consensus refuses a fee output of zero.
  const outputs = allOutputs(draft, issuance).slice(0, draft.fee > 0n ? undefined : -1);
  checkRelayable(draft, outputs, issuance);
  // The blinder is the owner of this input, so it must be the wallet's.
  const blinderIndex = Math.max(
    0,
    draft.inputs.findIndex(({ foreign }) => !foreign),
  );
  const pset = assemblePsbt(
    { ...draft, outputs, psbtVersion: draft.psbtVersion ?? 2 },
    {
      global: { version: draft.psbtVersion ?? 2, ...issuance?.global },
      input: (spend, index) => ({ ...utxoFields(spend), ...(index === 0 && issuance?.input) }),
      output: ({ asset = policyAsset, blindingKey }): Partial<PsetOutput> => ({
        asset: asset as AssetId,
        ...(blindingKey && { blindingKey, blinderIndex }),
      }),
    },
  );
  return (PSET_RULES.updated?.(pset) ?? pset) as Pset;
}
