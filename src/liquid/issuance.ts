import { writeOutpoint } from '../bitcoin/transaction.ts';
import { checkLength, concatBytes } from '../bytes/bytes.ts';
import { hash256 } from '../bytes/hash.ts';
import { Writer } from '../bytes/writer.ts';
import type { Outpoint } from '../chain/shapes.ts';
import type { AssetId } from './fields.ts';
import { sha256Midstate } from './midstate.ts';
import type { Issuance, LiquidInput } from './shapes.ts';

/** The entropy, asset id and token id of an issuance. All are in wire order, and `formatId` shows them as nodes do. */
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

/** Computes a new asset's entropy from the outpoint that its issuance spends, and from its contract hash, if any. */
export function assetEntropy(outpoint: Outpoint, contractHash: Uint8Array = new Uint8Array(32)): Uint8Array {
  const spent = hash256(writeOutpoint(new Writer(), outpoint).view());
  return hashPair(spent, checkLength(contractHash, 32, 'A contract hash'));
}

/** Computes an asset's id from its entropy. */
export function assetIdOf(entropy: Uint8Array): AssetId {
  return idFromEntropy(entropy, 0);
}

/**
 * Computes the id of an asset's reissuance token. The id depends on whether the first issuance blinded its amount, and
 * every reissuance must make the same choice.
 */
export function tokenIdOf(entropy: Uint8Array, options: { readonly confidential: boolean }): AssetId {
  return idFromEntropy(entropy, options.confidential ? 2 : 1);
}

/** Checks whether an input's `issuance` adds to an existing asset. */
export function isReissuance(issuance: Pick<Issuance, 'blindingNonce'> | undefined): boolean {
  return issuance?.blindingNonce.some((byte) => byte !== 0) ?? false;
}

/** Returns the ids of what an input issues, or undefined if it issues nothing. */
export function issuanceIds(input: Outpoint & Pick<LiquidInput, 'issuance'>): IssuanceIds | undefined {
  const { issuance } = input;
  if (!issuance) return undefined;
  const entropy = isReissuance(issuance) ? issuance.entropy : assetEntropy(input, issuance.entropy);
  const confidential = issuance.amount.kind === 'confidential';
  return { entropy, asset: assetIdOf(entropy), token: tokenIdOf(entropy, { confidential }) };
}
