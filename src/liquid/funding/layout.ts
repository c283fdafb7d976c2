import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import type { Txid } from '../../bytes/ids.ts';
import type { FundingDraft, Payout } from '../../funding/shapes.ts';
import { evenPoint } from '../../keys/public-key.ts';
import { classifyScript, nullDataScript } from '../../script/templates.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import { rangeProofSize } from '../confidential/blind.ts';
import { type Blinders, blindingOffset, ZERO_BLINDER } from '../confidential/commitments.ts';
import { MAX_SURJECTION_INPUTS, surjectionProofSize } from '../confidential/surjection.ts';
import { confidentialField, explicitValue, type LiquidValue, NULL_FIELD } from '../fields.ts';
import { asLiquidNetwork } from '../network.ts';
import { explicitOutput } from '../output.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { completeInput } from '../transaction.ts';
import { discountWeight, weight } from '../weight.ts';
import { isBlindedCoin, type LiquidCoin } from './coins.ts';

// What Liquid adds to a draft, and what the whole will weigh.

/** What the first input issues. */
export interface Issuing {
  readonly amount: bigint;
  readonly tokens: bigint;
  readonly confidential: boolean;
  /** Where it goes. The assets' ids follow from the first input, so they are filled in last. */
  readonly outputs: readonly Payout[];
}

export const isNullData = ({ script }: Payout): boolean => classifyScript(script).type === 'null-data';

/** A key that nobody holds, for an output that nobody needs to open. */
export const NOBODYS_KEY = /* @__PURE__ */ evenPoint(UNSPENDABLE_KEY);

const payout = (script: Uint8Array, amount: bigint): Payout => ({ script, amount, asset: undefined, isChange: false });

const keepsBlinders = (coin: LiquidCoin | undefined): boolean => coin?.keepsBlinders === true;
const dictatesBlinders = (coin: LiquidCoin | undefined): boolean => keepsBlinders(coin) || !!coin?.fixedBlinding;

/** An OP_RETURN of nothing serves as a blinded output. */
function withBlindedData(outputs: readonly Payout[], { network }: FundingDraft): readonly Payout[] {
  const shared = asLiquidNetwork(network).relay.multipleData
    ? undefined
    : outputs.find((output) => isNullData(output) && output.amount === 0n && !output.asset);
  if (shared) return outputs.map((output) => (output === shared ? { ...output, blindingKey: NOBODYS_KEY } : output));
  return [...outputs, { ...payout(nullDataScript(), 0n), blindingKey: NOBODYS_KEY }];
}

/**
 * Whether the coins' blinders cancel by themselves, as do those of the only blinded output of a transaction with
 * explicit inputs, such as a peg-in claim. An output of nothing would then have no commitment, and none is needed.
 */
function blindersCancel(coins: readonly LiquidCoin[], fixed: readonly Blinders[]): boolean {
  const known = coins.flatMap(({ amount, assetBlinder, valueBlinder }) =>
    assetBlinder && valueBlinder ? [{ amount, assetBlinder, valueBlinder }] : [],
  );
  return known.length === coins.length && equalBytes(blindingOffset(known, fixed), ZERO_BLINDER);
}

/** The inputs' blinders must cancel in some blinded output. */
function lacksBlindedOutput(
  outputs: readonly Payout[],
  { inputs }: FundingDraft,
  issuing: Issuing | undefined,
): boolean {
  if (outputs.some(({ blindingKey }, index) => blindingKey && !dictatesBlinders(inputs[index]?.coin))) return false;
  const hidden = inputs.map(({ coin }) => coin).filter((coin) => isBlindedCoin(coin) && !keepsBlinders(coin));
  const fixed = inputs.flatMap(({ coin }) => (coin as LiquidCoin).fixedBlinding?.opening ?? []);
  return !!issuing?.confidential || !blindersCancel(hidden, fixed);
}

/** The draft's outputs, then the issued ones, then any that blinding needs, and last the fee. */
export function allOutputs(draft: FundingDraft, issuing: Issuing | undefined): readonly Payout[] {
  const paid = [...draft.outputs, ...(issuing?.outputs ?? [])];
  return [
    ...(lacksBlindedOutput(paid, draft, issuing) ? withBlindedData(paid, draft) : paid),
    payout(EMPTY, draft.fee),
  ];
}

/** A surjection proof lists each input and each issued amount. Without a blinded output there is no such proof. */
export function maxInputs(draft: FundingDraft, issuing: Issuing | undefined): number {
  if (!allOutputs(draft, issuing).some(({ blindingKey }) => blindingKey)) return Number.POSITIVE_INFINITY;
  return MAX_SURJECTION_INPUTS - (issuing?.outputs.length ?? 0);
}

// Stand-ins of the right length: weighing reads nothing else.
const ZEROS = /* @__PURE__ */ new Uint8Array(8192);
const HIDDEN = /* @__PURE__ */ confidentialField(ZEROS.subarray(0, 33));

function issuanceParts({ amount, tokens, confidential }: Issuing): Partial<LiquidInput> {
  const value = (issued: bigint): LiquidValue =>
    issued === 0n ? NULL_FIELD : confidential ? HIDDEN : explicitValue(issued);
  const proof = (issued: bigint): Uint8Array =>
    confidential && issued > 0n ? ZEROS.subarray(0, rangeProofSize(issued, EMPTY)) : EMPTY;
  return {
    issuance: { blindingNonce: ZERO_BLINDER, entropy: ZERO_BLINDER, amount: value(amount), tokens: value(tokens) },
    issuanceRangeProof: proof(amount),
    tokenRangeProof: proof(tokens),
  };
}

function standInTransaction(draft: FundingDraft, issuing: Issuing | undefined): LiquidTransaction {
  const inputs = draft.inputs.map(({ hasWitness }, index) =>
    completeInput({
      txid: ZERO_BLINDER as Txid,
      vout: 0,
      sequence: 0,
      scriptSig: EMPTY,
      witness: hasWitness ? [EMPTY] : [],
      ...(index === 0 && issuing && issuanceParts(issuing)),
    }),
  );
  const sources = inputs.length + (issuing?.outputs.length ?? 0);
  const outputs = allOutputs(draft, issuing).map(({ script, amount, blindingKey }): LiquidOutput => {
    if (!blindingKey) return explicitOutput(script, { asset: asLiquidNetwork(draft.network).policyAsset, amount });
    // Change is weighed at zero, before its amount is known.
    const rangeProof = ZEROS.subarray(0, rangeProofSize(amount || 1n, script));
    const surjectionProof = ZEROS.subarray(0, surjectionProofSize(sources));
    return { script, asset: HIDDEN, value: HIDDEN, nonce: HIDDEN, rangeProof, surjectionProof };
  });
  return { version: 2, inputs, outputs, locktime: 0 };
}

/** What the transaction will weigh once it is blinded and signed: in full, and as fees are charged. */
export function draftWeights(draft: FundingDraft, issuing: Issuing | undefined): { full: number; discounted: number } {
  const tx = standInTransaction(draft, issuing);
  // A spend's weight counts the length of its scriptSig and its whole witness, as the stand-in does already.
  const scripts = draft.inputs.reduce((sum, spend) => sum + spend.weight - 4 - (spend.hasWitness ? 2 : 0), 0);
  return { full: weight(tx) + scripts, discounted: discountWeight(tx) + scripts };
}
