import { MAX_MONEY } from '../../bitcoin/chain.ts';
import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { type ErrorDetails, TapwrightError } from '../../bytes/error.ts';
import type { Curve } from '../../keys/curve.ts';
import { type AssetId, explicitAsset, type LiquidAsset, type LiquidValue } from '../fields.ts';
import { type IssuanceIds, isReissuance, issuanceIds } from '../issuance.ts';
import type { LiquidNetwork } from '../network.ts';
import { isUnspendableOnLiquid } from '../output.ts';
import type { Issuance, LiquidInput, LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { hasWitness } from '../transaction.ts';
import { assetCommitment } from './commitments.ts';
import { readScalar } from './points.ts';

// The rules of Elements' VerifyAmounts that each input, issuance and output meets by itself.

/** An amount on one side of a transaction: a spent output, half of an issuance, or an output. */
export interface Entry extends Pick<LiquidOutput, 'asset' | 'value' | 'script' | 'rangeProof'> {
  /** For messages, such as "Output 2". */
  readonly name: string;
  readonly place: Pick<ErrorDetails, 'input' | 'output'>;
}

export interface Ledger {
  /** In the order in which surjection proofs list them: each spent output, then its issuance, then its tokens. */
  readonly sources: readonly Entry[];
  /** Those of the sources that this transaction makes, and so must prove. */
  readonly issued: readonly Entry[];
  readonly outputs: readonly (Entry & Pick<LiquidOutput, 'surjectionProof'>)[];
}

/** Elements holds amounts as signed numbers. */
export const MAX_ISSUANCE = 2n ** 63n - 1n;

export function fault({ name, place }: Pick<Entry, 'name' | 'place'>, code: string, text: string): TapwrightError {
  return new TapwrightError(code, `${name} ${text}.`, place);
}

/** Only an unspendable output may hold nothing: else a token could be had from nowhere, and used to reissue. */
function checkCoin<Coin extends Entry>(entry: Coin, mayBeZero: boolean): Coin {
  const { asset, value } = entry;
  if (asset.kind === 'null' || value.kind === 'null') throw fault(entry, 'null-output-field', 'has no asset or value');
  if (value.kind !== 'explicit') return entry;
  if (value.amount < 0n || value.amount > MAX_MONEY) {
    throw fault(entry, 'amount-out-of-range', 'holds more than 21 million coins in the clear, which no asset may');
  }
  if (value.amount === 0n && !mayBeZero) throw fault(entry, 'zero-amount', 'holds nothing, as only OP_RETURN may');
  return entry;
}

/** ELIP 203: the cap of 21 million coins binds the issuance of the policy asset alone. */
function checkIssued(entry: Entry, id: AssetId, policyAsset: AssetId): Entry {
  if (entry.value.kind !== 'explicit') return entry;
  const most = equalBytes(id, policyAsset) ? MAX_MONEY : MAX_ISSUANCE;
  if (entry.value.amount > 0n && entry.value.amount <= most) return entry;
  throw fault(entry, 'amount-out-of-range', `must be from 1 to ${most}, or null`);
}

/** The right to reissue is shown by revealing the blinder that makes the spent asset commitment the token's. */
function checkReissuance(coin: Entry, issuance: Issuance, { token }: IssuanceIds, curve: Curve): void {
  const { asset } = coin;
  const isToken =
    asset.kind === 'confidential' &&
    readScalar(issuance.blindingNonce) !== undefined &&
    equalBytes(asset.commitment, assetCommitment(token, issuance.blindingNonce, curve));
  if (!isToken) throw fault(coin, 'invalid-reissuance', 'is not the blinded token of the asset that it reissues');
  if (issuance.tokens.kind !== 'null') throw fault(coin, 'invalid-reissuance', 'makes tokens in a reissuance');
}

function issuedBy(input: LiquidInput, coin: Entry, network: LiquidNetwork): Entry[] {
  const { issuance } = input;
  const ids = issuanceIds(input);
  if (!issuance || !ids) return [];
  if (isReissuance(issuance)) checkReissuance(coin, issuance, ids, network.curve);
  const half = (what: string, id: AssetId, value: LiquidValue, rangeProof: Uint8Array): Entry[] => {
    const name = `The ${what} of input ${coin.place.input}`;
    const asset: LiquidAsset = explicitAsset(id);
    const entry = { name, place: coin.place, asset, value, script: EMPTY, rangeProof };
    return value.kind === 'null' ? [] : [checkIssued(entry, id, network.policyAsset)];
  };
  return [
    ...half('issuance', ids.asset, issuance.amount, input.issuanceRangeProof),
    ...half('token issuance', ids.token, issuance.tokens, input.tokenRangeProof),
  ];
}

/** Lists both sides of a transaction, and throws the first fault that one entry has by itself. */
export function ledgerOf(tx: LiquidTransaction, spent: readonly LiquidOutput[], network: LiquidNetwork): Ledger {
  const byInput = tx.inputs.map((input, index) => {
    const named = { name: `Input ${index}`, place: { input: index } };
    const coin = checkCoin({ ...(spent[index] as LiquidOutput), ...named }, false);
    return [coin, ...issuedBy(input, coin, network)];
  });
  const issued = byInput.flatMap((entries) => entries.slice(1));
  if (issued[0] && !hasWitness(tx)) {
    throw fault(issued[0], 'issuance-without-witness', 'is in a transaction with no witness, which Elements refuses');
  }
  const outputs = tx.outputs.map((output, index) =>
    checkCoin({ ...output, name: `Output ${index}`, place: { output: index } }, isUnspendableOnLiquid(output.script)),
  );
  return { sources: byInput.flat(), issued, outputs };
}
