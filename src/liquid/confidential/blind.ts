import { concatBytes, EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { type Random, secureRandom } from '../../bytes/random.ts';
import type { Network } from '../../chain/chain.ts';
import { generatePrivateKey, type PrivateKey } from '../../keys/private-key.ts';
import { confidentialField, explicitAsset } from '../fields.ts';
import { isUnspendableOnLiquid } from '../output.ts';
import type { LiquidOutput } from '../shapes.ts';
import { assetCommitment, checkAmount, type Opening, valueCommitment, ZERO_BLINDER } from './commitments.ts';
import { sharedNonce } from './nonce.ts';
import { blinderScalar, decodeCommitment, Fn, type Point } from './points.ts';
import { proofLayout } from './proof-header.ts';
import { loadProofLibrary, type RangeRequest, signRange, signSurjection } from './proof-library.ts';
import { MAX_SURJECTION_INPUTS, proveFromInput, verifySurjectionProof } from './surjection.ts';

/** The asset and the blinder that an asset commitment hides. */
export type AssetOpening = Pick<Opening, 'asset' | 'assetBlinder'>;

/**
 * A possible source of an output's asset, for its surjection proof. List one source for each input, followed by one for
 * that input's issuance and one for its tokens, if it has them.
 */
export interface AssetSource {
  /** The result of `generatorOf` for the source's asset. */
  readonly generator: Uint8Array;
  /** Leave this out for another party's blinded input. */
  readonly opening?: AssetOpening | undefined;
}

/** The output that `blindOutput` is to build. */
export interface OutputToBlind {
  readonly script: Uint8Array;
  /** The receiver's public key, from the confidential address. */
  readonly blindingKey: Uint8Array;
  /** Use new blinders for each transaction. An asset blinder of zero leaves the asset explicit. */
  readonly opening: Opening;
  /**
   * The sender's one-time key, whose public key becomes the nonce. The default is a random key. Never use it for two
   * outputs, because it unblinds the output together with the receiver's public key.
   */
  readonly ephemeralKey?: PrivateKey | undefined;
  /** @internal A covenant dictates the blinders, so other transactions may be built with the same. */
  readonly isDictated?: boolean | undefined;
}

/** An output's commitments and nonce, where a covenant dictates them. */
export interface FixedBlinding {
  readonly opening: Opening;
  readonly ephemeralKey: PrivateKey;
}

/** The options of the functions that blind. */
export interface BlindingOptions {
  /** The source of randomness. The default is the platform's secure generator. */
  readonly random?: Random | undefined;
}

/** Elements' default: every amount up to 45 million coins gets a proof of the same size. */
const HIDDEN_BITS = 52;
/** A spendable output must prove at least 1, and the library cannot add that floor to a range of 64 bits. */
const MAX_BLINDED_AMOUNT = 2n ** 63n - 1n;

type Committed = Pick<RangeRequest, 'amount' | 'valueBlinder' | 'commitment' | 'generator'>;

function committed(opening: Opening): Committed {
  const generator = assetCommitment(opening.asset, opening.assetBlinder);
  return {
    amount: opening.amount,
    valueBlinder: opening.valueBlinder,
    commitment: valueCommitment(opening),
    generator,
  };
}

/** The least value that a range proof for this output claims. Refuses an amount that has no such proof. */
function floorOf(amount: bigint, script: Uint8Array): bigint {
  if (isUnspendableOnLiquid(script)) return 0n;
  if (amount > 0n && amount <= MAX_BLINDED_AMOUNT) return 1n;
  throw new TapwrightError('unblindable-amount', 'A blinded output that can be spent holds from 1 to 2^63 - 1.', {
    hint: amount === 0n ? 'Only an OP_RETURN output may hold nothing.' : 'Split it over several outputs.',
  });
}

/** The size of the range proof that blinding will make. An issuance has an empty script. */
export function rangeProofSize(amount: bigint, script: Uint8Array): number {
  const floor = floorOf(checkAmount(amount), script);
  const bits = Math.max(HIDDEN_BITS, (amount - floor).toString(2).length);
  return (floor === 0n ? 2 : 10) + proofLayout(bits).bodySize;
}

function rangeRequest(opening: Opening, script: Uint8Array, nonce: Uint8Array): RangeRequest {
  const commitments = committed(opening);
  const message = concatBytes(opening.asset, opening.assetBlinder);
  const minValue = floorOf(opening.amount, script);
  return { ...commitments, script, nonce, message, minValue, bits: HIDDEN_BITS, exponent: 0 };
}

function checkSources({ asset }: AssetOpening, sources: readonly AssetSource[]): void {
  if (sources.length > MAX_SURJECTION_INPUTS) {
    const message = `An asset can be hidden among at most ${MAX_SURJECTION_INPUTS} inputs and issuances, not ${sources.length}.`;
    throw new TapwrightError('too-many-inputs', message, {
      hint: 'Consolidate the UTXOs in several transactions first.',
    });
  }
  if (sources.some(({ opening }) => opening && equalBytes(opening.asset, asset))) return;
  throw new TapwrightError('asset-not-in-inputs', `No input or issuance is known to hold asset ${formatId(asset)}.`, {
    asset: formatId(asset),
  });
}

async function usualSurjection(
  output: AssetOpening,
  generator: Uint8Array,
  sources: readonly AssetSource[],
  seed: Uint8Array,
): Promise<Uint8Array> {
  const otherAsset = output.asset.map((byte) => ~byte);
  const inputs = sources.map(({ generator, opening }) => ({
    generator,
    asset: opening?.asset ?? otherAsset,
    blinder: opening?.assetBlinder ?? ZERO_BLINDER,
  }));
  const request = { inputs, output: { asset: output.asset, generator, blinder: output.assetBlinder }, seed };
  return signSurjection(await loadProofLibrary(), request);
}

/**
 * For an asset blinder that a covenant dictates, which the proof library cannot serve. It refuses an output with any
 * input's commitment, and it takes its nonce from the two blinders alone, so that a second proof from the same coin
 * would give their difference away.
 */
function dictatedSurjection(
  { asset, assetBlinder }: AssetOpening,
  generator: Uint8Array,
  sources: readonly AssetSource[],
  seed: Uint8Array,
): Uint8Array {
  // An input with the output's own commitment proves nothing: their difference is no key.
  const from = sources.findIndex(
    (source) => source.opening && equalBytes(source.opening.asset, asset) && !equalBytes(source.generator, generator),
  );
  const other = sources[from]?.opening;
  if (!other) {
    const message = `It reuses an input's asset commitment, so its surjection proof needs a second input of asset ${formatId(asset)}.`;
    throw new TapwrightError('asset-not-in-inputs', message, { asset: formatId(asset) });
  }
  const secret = Fn.sub(blinderScalar(assetBlinder), blinderScalar(other.assetBlinder));
  const point = (bytes: Uint8Array): Point => decodeCommitment(bytes, 'asset') ?? wrongOpening();
  const inputs = sources.map((source) => point(source.generator));
  return proveFromInput(inputs, point(generator), { from, secret, seed }) ?? wrongOpening();
}

function wrongOpening(): never {
  throw new TapwrightError('wrong-opening', "An input's asset and asset blinder do not match its commitment.");
}

async function proveSurjection(
  output: AssetOpening,
  generator: Uint8Array,
  sources: readonly AssetSource[],
  seed: Uint8Array,
  isDictated = false,
): Promise<Uint8Array> {
  checkSources(output, sources);
  const generators = sources.map((source) => source.generator);
  const isKept = generators.some((each) => equalBytes(each, generator));
  const prove = isDictated || isKept ? dictatedSurjection : usualSurjection;
  const proof = await prove(output, generator, sources, seed);
  // From a wrong opening comes a proof that does not verify, and no complaint.
  return verifySurjectionProof(proof, generators, generator) ? proof : wrongOpening();
}

/** An output that lacks only its range proof, which is most of the work, and the request for that. */
export async function draftOutput(
  output: OutputToBlind,
  sources: readonly AssetSource[],
  network: Pick<Network, 'curve'>,
  options: BlindingOptions,
): Promise<{ draft: LiquidOutput; request: RangeRequest }> {
  const { script, blindingKey, opening } = output;
  const { curve } = network;
  const { random = secureRandom } = options;
  const ephemeral = output.ephemeralKey ?? generatePrivateKey({ random, curve });
  const nonce = sharedNonce(ephemeral, blindingKey, curve);
  if (!nonce) throw new TapwrightError('invalid-blinding-key', 'The blinding key is not a point on the curve.');
  const request = rangeRequest(opening, script, nonce);
  const hidesAsset = blinderScalar(opening.assetBlinder) !== 0n;
  const draft = {
    asset: hidesAsset ? confidentialField(request.generator) : explicitAsset(opening.asset),
    value: confidentialField(request.commitment),
    nonce: confidentialField(ephemeral.publicKey),
    script,
    surjectionProof: hidesAsset
      ? await proveSurjection(opening, request.generator, sources, random(32), output.isDictated)
      : EMPTY,
    rangeProof: EMPTY,
  };
  return { draft, request };
}

/**
 * Builds one blinded output, with its commitments, nonce and proofs. You must choose blinders that balance the
 * transaction: use `randomBlinder`, and `lastValueBlinder` for the last output. The range proof hides 52 bits, as
 * Elements' proofs do, or more for a larger amount.
 */
export async function blindOutput(
  output: OutputToBlind,
  sources: readonly AssetSource[],
  network: Pick<Network, 'curve'>,
  options: BlindingOptions = {},
): Promise<LiquidOutput> {
  const { draft, request } = await draftOutput(output, sources, network, options);
  return { ...draft, rangeProof: signRange(await loadProofLibrary(), request) };
}

/**
 * Blinds the amount of an issuance, or its number of tokens. The issued asset is never hidden. `unblindIssuance` reads
 * the amount with the same private key.
 */
export async function blindIssuanceAmount(
  opening: Omit<Opening, 'assetBlinder'>,
  blindingKey: PrivateKey,
): Promise<{ commitment: Uint8Array; rangeProof: Uint8Array }> {
  const request = rangeRequest({ ...opening, assetBlinder: ZERO_BLINDER }, EMPTY, blindingKey.reveal());
  return { commitment: request.commitment, rangeProof: signRange(await loadProofLibrary(), request) };
}

async function exactValueProof(commitments: Committed, nonce: Uint8Array): Promise<Uint8Array> {
  const { amount, valueBlinder, commitment, generator } = commitments;
  const exact = { script: EMPTY, nonce, minValue: amount, bits: 0, exponent: -1 };
  return signRange(await loadProofLibrary(), { amount, valueBlinder, commitment, generator, ...exact });
}

function exactAssetProof(opening: AssetOpening, generator: Uint8Array): Promise<Uint8Array> {
  const plain = { asset: opening.asset, assetBlinder: ZERO_BLINDER };
  return proveSurjection(
    opening,
    generator,
    [{ generator: assetCommitment(opening.asset), opening: plain }],
    ZERO_BLINDER,
  );
}

/**
 * Makes a proof of the amount that a commitment hides, without revealing the blinders. Anyone can check it with
 * `verifyValueProof`.
 */
export async function proveValue(opening: Opening, options: BlindingOptions = {}): Promise<Uint8Array> {
  const { random = secureRandom } = options;
  return exactValueProof(committed(opening), random(32));
}

/** Makes a proof of which asset a commitment hides. Anyone can check it with `verifyAssetProof`. */
export async function proveAsset(opening: AssetOpening): Promise<Uint8Array> {
  return exactAssetProof(opening, assetCommitment(opening.asset, opening.assetBlinder));
}

/** Both of those, for an output whose commitments have been worked out. */
export async function proveOutput(
  opening: AssetOpening,
  commitments: Committed,
  random: Random,
): Promise<{ valueProof: Uint8Array; assetProof: Uint8Array }> {
  const valueProof = await exactValueProof(commitments, random(32));
  return { valueProof, assetProof: await exactAssetProof(opening, commitments.generator) };
}
