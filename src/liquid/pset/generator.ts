import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { Txid } from '../../bytes/ids.ts';
import { type Random, secureRandom } from '../../bytes/random.ts';
import { psbtId } from '../../psbt/transaction.ts';
import { type AssetSource, draftOutput, proveAsset, proveOutput, proveValue } from '../confidential/blind.ts';
import {
  assetCommitment,
  blindingOffset,
  generatorOf,
  lastValueBlinder,
  type Opening,
  randomBlinder,
  ZERO_BLINDER,
} from '../confidential/commitments.ts';
import { loadProofLibrary, type RangeRequest, signRange } from '../confidential/proof-library.ts';
import { noteMadeHere } from '../confidential/range-check.ts';
import type { LiquidOutput } from '../shapes.ts';
import { blindIssuance } from './issuance.ts';
import type { OwnedInput } from './owned-inputs.ts';
import type { Pset, PsetInputFields, PsetOutputFields } from './pset.ts';
import { outputFields } from './transaction.ts';
import { checkTurn, type Turn, turnOf } from './turn.ts';

// One party's turn at blinding, worked out where its secrets are.

/** The commitments and proofs that one party adds to a PSET. It holds no key and no blinder. */
export interface BlindingData {
  /** The `psbtId` of the PSET that it was made for. */
  readonly id: Txid;
  readonly inputs: readonly { readonly index: number; readonly fields: PsetInputFields }[];
  readonly outputs: readonly { readonly index: number; readonly fields: PsetOutputFields }[];
  /** The offset that the last party must cancel. It is undefined if this party was the last, or blinded nothing. */
  readonly scalar: Uint8Array | undefined;
}

/** The options of `generateBlinding` and `blindPset`. */
export interface GeneratorOptions {
  readonly random?: Random | undefined;
  /** Also states and proves your blinded inputs' assets and amounts, for signers that cannot unblind them. */
  readonly revealInputs?: boolean | undefined;
  /** @internal Makes the outputs' range proofs elsewhere. Any that it leaves out is made here. */
  readonly proveRanges?: (requests: readonly RangeRequest[]) => Promise<(Uint8Array | null)[]>;
}

/** In consensus order: each input, then what it issues. */
function assetSources({ spent, owned, plans }: Turn): AssetSource[] {
  return spent.flatMap(({ asset: field }, index) => {
    const clear = field.kind === 'explicit' ? { asset: field.id, assetBlinder: ZERO_BLINDER } : undefined;
    const issued = [plans[index]?.asset, plans[index]?.token].filter((asset) => asset !== undefined);
    return [
      { generator: generatorOf(field), opening: owned.get(index)?.opening ?? clear },
      ...issued.map((asset) => ({ generator: assetCommitment(asset), opening: { asset, assetBlinder: ZERO_BLINDER } })),
    ];
  });
}

const dictatedBy = (input: OwnedInput | undefined): Opening | undefined =>
  input?.keepsBlinders ? input.opening : input?.fixedBlinding?.opening;

/** Random blinders for our outputs. In the last turn, the last one that is free to choose balances the transaction. */
function chooseOpenings({ pset, owned, ours, waiting }: Turn, inputs: readonly Opening[], random: Random): Opening[] {
  const openings = ours.map((index): Opening => {
    const { asset, amount } = itemAt(pset.outputs, index);
    if (!asset || amount === undefined)
      throw new TapwrightError('missing-psbt-field', `Output ${index} states no amount.`);
    const dictated = dictatedBy(owned.get(index));
    if (dictated) return { ...dictated, asset, amount };
    return { asset, amount, assetBlinder: randomBlinder(random), valueBlinder: randomBlinder(random) };
  });
  const at = ours.findLastIndex((index) => !dictatedBy(owned.get(index)));
  const last = openings[at];
  if (!last || ours.length < waiting.length) return openings;
  const scalars = (pset.scalars ?? []).map(({ scalar }) => scalar);
  return openings.with(at, {
    ...last,
    valueBlinder: lastValueBlinder(last, inputs, openings.toSpliced(at, 1), scalars),
  });
}

async function forOutput<Result>(index: number, work: () => Promise<Result>): Promise<Result> {
  try {
    return await work();
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    throw new TapwrightError(error.code, `Output ${index}: ${error.message}`, { ...error.details, output: index });
  }
}

/** An output's fields but for its range proof, and the request for that. */
interface Hidden {
  readonly index: number;
  readonly fields: PsetOutputFields;
  readonly request: RangeRequest;
}

async function hideOutput(
  turn: Turn,
  index: number,
  opening: Opening,
  sources: readonly AssetSource[],
  random: Random,
): Promise<Hidden> {
  const { script, blindingKey = new Uint8Array(0) } = itemAt(turn.pset.outputs, index);
  const input = turn.owned.get(index);
  const fixed = { ephemeralKey: input?.fixedBlinding?.ephemeralKey, isDictated: !!dictatedBy(input) };
  const { draft, request } = await draftOutput({ script, blindingKey, opening, ...fixed }, sources, turn.pset.network, {
    random,
  });
  const { valueCommitment, assetCommitment, surjectionProof, ecdhKey } = outputFields(draft);
  const proofs = await proveOutput(opening, request, random);
  return { index, request, fields: { valueCommitment, assetCommitment, surjectionProof, ecdhKey, ...proofs } };
}

async function withRangeProofs(hidden: readonly Hidden[], options: GeneratorOptions): Promise<BlindingData['outputs']> {
  const made = await options.proveRanges?.(hidden.map(({ request }) => request));
  const outputs: BlindingData['outputs'][number][] = [];
  for (const [at, { index, fields, request }] of hidden.entries()) {
    const proof = made?.[at] ?? (await forOutput(index, async () => signRange(await loadProofLibrary(), request)));
    noteMadeHere({ proof, commitment: request.commitment, generator: request.generator, script: request.script });
    outputs.push({ index, fields: { ...fields, rangeProof: proof } });
  }
  return outputs;
}

async function reveal(opening: Opening, { asset, value }: LiquidOutput, random: Random): Promise<PsetInputFields> {
  return {
    ...(value.kind === 'confidential' && {
      explicitValue: opening.amount,
      explicitValueProof: await proveValue(opening, { random }),
    }),
    ...(asset.kind === 'confidential' && {
      explicitAsset: opening.asset,
      explicitAssetProof: await proveAsset(opening),
    }),
  };
}

/**
 * Computes the commitments and proofs for the issuances of `inputs`, and for the outputs whose `blinderIndex` is among
 * them. Get `inputs` from `unblindInputs`, and pass the result to `applyBlinding`.
 */
export async function generateBlinding(
  pset: Pset,
  inputs: readonly OwnedInput[],
  options: GeneratorOptions = {},
): Promise<BlindingData> {
  const { random = secureRandom, revealInputs } = options;
  const turn = turnOf(pset, inputs);
  checkTurn(turn);
  const { owned, plans, ours, waiting } = turn;

  const openings = turn.isRepeat ? [] : [...owned.values()].map(({ opening }) => opening);
  const inputData: BlindingData['inputs'][number][] = [];
  for (const [index, owner] of owned) {
    const plan = plans[index];
    const issuance =
      plan?.toBlind && ours.length > 0
        ? await blindIssuance(itemAt(pset.inputs, index), plan, owner, random)
        : undefined;
    const revealed = revealInputs ? await reveal(owner.opening, itemAt(turn.spent, index), random) : undefined;
    openings.push(...(issuance?.openings ?? []));
    if (issuance || revealed) inputData.push({ index, fields: { ...issuance?.fields, ...revealed } });
  }
  if (ours.length === 0) return { id: psbtId(pset), inputs: inputData, outputs: [], scalar: undefined };

  const chosen = chooseOpenings(turn, openings, random);
  const sources = assetSources(turn);
  const hidden: Hidden[] = [];
  for (const [at, index] of ours.entries()) {
    hidden.push(await forOutput(index, () => hideOutput(turn, index, itemAt(chosen, at), sources, random)));
  }
  const outputs = await withRangeProofs(hidden, options);
  const scalar = ours.length < waiting.length ? blindingOffset(openings, chosen) : undefined;
  return { id: psbtId(pset), inputs: inputData, outputs, scalar };
}
