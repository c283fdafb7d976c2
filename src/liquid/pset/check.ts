import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Pset, PsetInput, PsetOutput } from './pset.ts';
import { outputState } from './status.ts';
import { zeroLocktimesOf } from './transaction.ts';

// The rules of pset.mediawiki that span fields. They are about presence; `proofs.ts` does the arithmetic.

/** If a map has all of `given`, it must have one of `needs`. */
type Rule<Map> = readonly [given: readonly (keyof Map & string)[], needs: readonly (keyof Map & string)[]];

const INPUT_RULES: readonly Rule<PsetInput>[] = [
  [['issuanceValue', 'issuanceValueCommitment'], ['issuanceValueProof']],
  [['issuanceValueProof'], ['issuanceValueCommitment']],
  [['issuanceValueCommitment'], ['issuanceValueRangeProof']],
  [['issuanceTokens', 'issuanceTokensCommitment'], ['issuanceTokensProof']],
  [['issuanceTokensProof'], ['issuanceTokensCommitment']],
  [['issuanceTokensCommitment'], ['issuanceTokensRangeProof']],
  [['explicitValue'], ['explicitValueProof']],
  [['explicitValueProof'], ['explicitValue']],
  [['explicitAsset'], ['explicitAssetProof']],
  [['explicitAssetProof'], ['explicitAsset']],
];

const OUTPUT_RULES: readonly Rule<PsetOutput>[] = [
  [[], ['script']],
  [[], ['amount', 'valueCommitment']],
  [[], ['asset', 'assetCommitment']],
  [['amount', 'valueCommitment'], ['valueProof']],
  [['valueProof'], ['valueCommitment']],
  [['asset', 'assetCommitment'], ['assetProof']],
  [['assetProof'], ['assetCommitment']],
  [['blindingKey'], ['blinderIndex']],
];

function checkRules<Map>(map: Map, rules: readonly Rule<Map>[]): void {
  const has = (name: keyof Map): boolean => map[name] !== undefined;
  for (const [given, needs] of rules) {
    if (!given.every(has) || needs.some(has)) continue;
    const cause = given.length > 0 ? `With ${given.join(' and ')} it` : 'It';
    throw new TapwrightError('missing-psbt-field', `${cause} must have ${needs.join(' or ')}.`, { field: needs[0] });
  }
}

/** An empty script with anything hidden is no fee: it burns what it holds. */
export function feeOutputs({ outputs }: Pset): PsetOutput[] {
  return outputs.filter((output) => output.script.length === 0 && outputState(output) === 'explicit');
}

/** ELIP 101: no role may work on a PSET for another chain. The details name that chain, for a caller to try again. */
function checkGenesis(pset: Pset): void {
  const { genesisHash, network } = pset;
  if (!genesisHash || equalBytes(genesisHash, network.genesisHash)) return;
  const genesis = formatId(genesisHash);
  const feeAsset = feeOutputs(pset)[0]?.asset;
  throw new TapwrightError(
    'wrong-network',
    `The PSET is for the chain with genesis ${genesis}, not for ${network.name}.`,
    {
      genesis,
      policyAsset: feeAsset && formatId(feeAsset),
    },
  );
}

function checkInput(input: PsetInput): void {
  checkRules(input, INPUT_RULES);
  const [field] = zeroLocktimesOf(input);
  if (field) throw new TapwrightError('out-of-range', `Leave ${field} out instead of setting it to 0.`, { field });
}

export function checkPset(pset: Pset): void {
  for (const [input, map] of pset.inputs.entries()) within(`Input ${input}`, { input }, () => checkInput(map));
  for (const [output, map] of pset.outputs.entries()) {
    within(`Output ${output}`, { output }, () => checkRules(map, OUTPUT_RULES));
  }
  checkGenesis(pset);
}
