import { writeOutpoint } from '../bitcoin/transaction.ts';
import { checkLength, concatBytes } from '../bytes/bytes.ts';
import { hash256 } from '../bytes/hash.ts';
import { Writer } from '../bytes/writer.ts';
import type { Outpoint } from '../chain/shapes.ts';
import type { AssetId } from './fields.ts';
import { sha256Midstate } from './midstate.ts';
import type { Issuance, LiquidInput } from './shapes.ts';

/** The ids that an input's issuance works on. All three are in wire order: `formatId` shows them as nodes do. */
export interface IssuanceIds {
  readonly entropy: Uint8Array;
  readonly asset: AssetId;
  readonly token: AssetId;
}

/** A node of Elements' fast merkle tree: SHA-256's state after one block, without padding. */
function hashPair(left: Uint8Array, right: Uint8Array): Uint8Array {
  return sha256Midstate(concatBytes(left, right));
}

function idFromEntropy(entropy: Uint8Array, tag: number): AssetId {
  const number = new Uint8Array(32);
  number[0] = tag;
  return hashPair(checkLength(entropy, 32, "An asset's entropy"), number) as AssetId;
}

/** What makes a new asset unique: the coin that its issuance spends, and its contract, if any. */
export function assetEntropy(outpoint: Outpoint, contractHash: Uint8Array = new Uint8Array(32)): Uint8Array {
  const spent = hash256(writeOutpoint(new Writer(), outpoint).view());
  return hashPair(spent, checkLength(contractHash, 32, 'A contract hash'));
}

export function assetIdOf(entropy: Uint8Array): AssetId {
  return idFromEntropy(entropy, 0);
}

/** An asset has one token if its amount is issued in the clear and another if hidden. A reissuance must keep to it. */
export function tokenIdOf(entropy: Uint8Array, options: { readonly confidential: boolean }): AssetId {
  return idFromEntropy(entropy, options.confidential ? 2 : 1);
}

/** Whether an input's `issuance` makes more of an existing asset. */
export function isReissuance(issuance: Pick<Issuance, 'blindingNonce'> | undefined): boolean {
  return issuance?.blindingNonce.some((byte) => byte !== 0) ?? false;
}

/** Undefined for an input that issues nothing. */
export function issuanceIds(input: Outpoint & Pick<LiquidInput, 'issuance'>): IssuanceIds | undefined {
  const { issuance } = input;
  if (!issuance) return undefined;
  const entropy = isReissuance(issuance) ? issuance.entropy : assetEntropy(input, issuance.entropy);
  const confidential = issuance.amount.kind === 'confidential';
  return { entropy, asset: assetIdOf(entropy), token: tokenIdOf(entropy, { confidential }) };
}
