import type { Random } from '../../bytes/random.ts';
import { toHex } from '../../bytes/text.ts';
import { generatePrivateKey } from '../../keys/private-key.ts';
import { blindIssuanceAmount, proveValue } from '../confidential/blind.ts';
import { type Opening, randomBlinder, ZERO_BLINDER } from '../confidential/commitments.ts';
import type { AssetId } from '../fields.ts';
import { isReissuance, issuanceIds, tokenIdOf } from '../issuance.ts';
import type { OwnedInput } from './owned-inputs.ts';
import type { Pset, PsetInput, PsetInputFields } from './pset.ts';
import { issuanceOf } from './transaction.ts';

// A blinder's part in an issuance. The token's id depends on whether the amount is hidden, so that is settled first.

export interface IssuancePlan {
  /** Whether its amounts are still to be hidden. */
  readonly toBlind: boolean;
  /** The ids as they will be once that is done; each is undefined if none of it is issued. */
  readonly asset: AssetId | undefined;
  readonly token: AssetId | undefined;
}

interface OutputFacts {
  /** In hex. */
  readonly assets: ReadonlySet<string>;
  readonly hasBlindingKey: boolean;
}

/** Kept, so that planning every input's issuance reads the outputs once. */
const knownFacts = new WeakMap<Pset['outputs'], OutputFacts>();

function factsOf({ outputs }: Pset): OutputFacts {
  const facts = knownFacts.get(outputs) ?? {
    assets: new Set(outputs.flatMap(({ asset }) => (asset ? [toHex(asset)] : []))),
    hasBlindingKey: outputs.some(({ blindingKey }) => blindingKey),
  };
  knownFacts.set(outputs, facts);
  return facts;
}

/**
 * Without its flag an issuance is blinded (pset.mediawiki), unless the PSET moves the token of an unblinded one,
 * as those that Elements makes do.
 */
export function planIssuance(pset: Pset, input: PsetInput): IssuancePlan | undefined {
  const issuance = issuanceOf(input);
  const ids = issuanceIds({ ...input, issuance });
  if (!issuance || !ids) return undefined;
  const { amount, tokens } = issuance;
  const plainToken = tokenIdOf(ids.entropy, { confidential: false });
  const { assets, hasBlindingKey } = factsOf(pset);
  const wanted = input.blindedIssuance ?? (hasBlindingKey && !assets.has(toHex(plainToken)));
  const toBlind = wanted && amount.kind !== 'confidential' && tokens.kind !== 'confidential';
  const confidential = amount.kind === 'confidential' || (toBlind && amount.kind === 'explicit');
  return {
    toBlind,
    asset: amount.kind === 'null' ? undefined : ids.asset,
    token: tokens.kind === 'null' || isReissuance(issuance) ? undefined : tokenIdOf(ids.entropy, { confidential }),
  };
}

interface BlindedIssuance {
  readonly fields: PsetInputFields;
  /** They count as inputs in the balance of blinders. */
  readonly openings: readonly Opening[];
}

export async function blindIssuance(
  input: PsetInput,
  plan: IssuancePlan,
  owner: OwnedInput,
  random: Random,
): Promise<BlindedIssuance> {
  const key = owner.issuanceKey ?? generatePrivateKey({ random });
  const hide = async (asset: AssetId | undefined, amount: bigint | undefined) => {
    if (!asset || !amount) return undefined;
    const opening = { asset, amount, assetBlinder: ZERO_BLINDER, valueBlinder: randomBlinder(random) };
    return { opening, ...(await blindIssuanceAmount(opening, key)), proof: await proveValue(opening, { random }) };
  };
  const value = await hide(plan.asset, input.issuanceValue);
  const tokens = await hide(plan.token, input.issuanceTokens);
  const fields = {
    issuanceValueCommitment: value?.commitment,
    issuanceValueRangeProof: value?.rangeProof,
    issuanceValueProof: value?.proof,
    issuanceTokensCommitment: tokens?.commitment,
    issuanceTokensRangeProof: tokens?.rangeProof,
    issuanceTokensProof: tokens?.proof,
  };
  return { fields, openings: [value, tokens].flatMap((half) => half?.opening ?? []) };
}
