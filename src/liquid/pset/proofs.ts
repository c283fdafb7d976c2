import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { formatId } from '../../bytes/ids.ts';
import { spentOutputs } from '../../psbt/utxo.ts';
import { assetCommitment, generatorOf } from '../confidential/commitments.ts';
import { verifyAssetProof, verifyValueProof } from '../confidential/explicit-proofs.ts';
import type { AssetId, LiquidAsset, LiquidValue } from '../fields.ts';
import { assetEntropy, assetIdOf, issuanceIds, tokenIdOf } from '../issuance.ts';
import type { LiquidOutput } from '../shapes.ts';
import type { Pset, PsetInput, PsetOutput } from './pset.ts';
import { issuanceOf, transactionOutput } from './transaction.ts';

// A signature covers the commitments, and a person reads the stated amounts. These checks tie the two together.

function valueHolds(
  stated: bigint | undefined,
  proof: Uint8Array | undefined,
  value: LiquidValue,
  generator: () => Uint8Array,
): boolean {
  if (stated === undefined) return true;
  if (value.kind !== 'confidential') return stated === (value.kind === 'explicit' ? value.amount : 0n);
  return !!proof && verifyValueProof(proof, stated, value.commitment, generator());
}

function assetHolds(stated: AssetId | undefined, proof: Uint8Array | undefined, asset: LiquidAsset): boolean {
  if (!stated) return true;
  if (asset.kind !== 'confidential') return asset.kind === 'explicit' && equalBytes(asset.id, stated);
  return !!proof && verifyAssetProof(proof, stated, asset.commitment);
}

/** The name of the first stated field that is not proved. */
export function unprovenInOutput(output: PsetOutput): string | undefined {
  const { asset, value } = transactionOutput(output);
  if (!assetHolds(output.asset, output.assetProof, asset)) return 'asset';
  return valueHolds(output.amount, output.valueProof, value, () => generatorOf(asset)) ? undefined : 'amount';
}

export function unprovenInInput(input: PsetInput, spent: LiquidOutput | undefined): string | undefined {
  const { explicitAsset, explicitAssetProof, explicitValue, explicitValueProof } = input;
  if (spent ? !assetHolds(explicitAsset, explicitAssetProof, spent.asset) : explicitAsset) return 'asset';
  const valueProved =
    spent && valueHolds(explicitValue, explicitValueProof, spent.value, () => generatorOf(spent.asset));
  if (explicitValue !== undefined && !valueProved) return 'amount';
  const issuance = issuanceOf(input);
  const ids = issuanceIds({ ...input, issuance });
  if (!issuance || !ids) return undefined;
  if (!valueHolds(input.issuanceValue, input.issuanceValueProof, issuance.amount, () => assetCommitment(ids.asset))) {
    return 'issued amount';
  }
  const tokensProved = valueHolds(input.issuanceTokens, input.issuanceTokensProof, issuance.tokens, () =>
    assetCommitment(ids.token),
  );
  return tokensProved ? undefined : 'number of tokens';
}

function unproven(place: string, what: string, details: { input?: number; output?: number }): TapwrightError {
  const message = `${place}: its stated ${what} is not proved to match its commitment.`;
  return new TapwrightError('unproven-amount', message, {
    ...details,
    hint: 'The transaction may move a different asset or amount than the PSET states.',
  });
}

/** Refuses a stated amount or asset that its commitment is not proved to hold. It needs no proof library. */
export function checkStatedAmounts(pset: Pset): void {
  const spent = spentOutputs(pset);
  for (const [input, map] of pset.inputs.entries()) {
    const what = unprovenInInput(map, spent[input]);
    if (what) throw unproven(`Input ${input}`, what, { input });
  }
  for (const [output, map] of pset.outputs.entries()) {
    const what = unprovenInOutput(map);
    if (what) throw unproven(`Output ${output}`, what, { output });
  }
}

/** ELIP 100: a signer must work each id out again from the metadata given for it. */
export function checkAssetMetadata({ assetMetadata = [], tokenMetadata = [] }: Pset): void {
  const wrong = (id: AssetId): TapwrightError =>
    new TapwrightError('wrong-asset-metadata', `The metadata given for ${formatId(id)} is not that asset's.`);
  const entropies = new Map<string, Uint8Array>();
  for (const { asset, contract, issuedFrom } of assetMetadata) {
    const entropy = assetEntropy(issuedFrom, sha256(contract));
    if (!equalBytes(assetIdOf(entropy), asset)) throw wrong(asset);
    entropies.set(formatId(asset), entropy);
  }
  for (const { token, asset, issuanceBlinded } of tokenMetadata) {
    const entropy = entropies.get(formatId(asset));
    if (!entropy || !equalBytes(tokenIdOf(entropy, { confidential: issuanceBlinded }), token)) throw wrong(token);
  }
}
