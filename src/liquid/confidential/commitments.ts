import { defaultCurve } from '#curve';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { type Random, secureRandom } from '../../bytes/random.ts';
import type { Curve } from '../../keys/curve.ts';
import type { AssetId, LiquidAsset } from '../fields.ts';
import type { AssetAmount } from '../output.ts';
import type { LiquidOutput } from '../shapes.ts';
import { CheckCache } from './check-cache.ts';
import { assetGenerator, fieldGenerator } from './generator.ts';
import { blinderScalar, decodeCommitment, encodeCommitment, Fn, multiply, multiplyBase, type Point } from './points.ts';
import { MAX_UINT64 } from './proof-header.ts';

/**
 * The asset, amount and blinders that an output's commitments hide. An opening alone cannot spend the output. Each
 * blinder is 32 big-endian bytes, and is zero for an explicit field. Elements' RPC and block explorers show the bytes
 * in reverse order.
 */
export interface Opening extends AssetAmount {
  readonly assetBlinder: Uint8Array;
  readonly valueBlinder: Uint8Array;
}

/** The amount and the two blinders of an input or output, as `lastValueBlinder` needs them. */
export type Blinders = Omit<Opening, 'asset'>;

export const ZERO_BLINDER: Uint8Array = /* @__PURE__ */ new Uint8Array(32);

/** Returns the opening of an explicit amount, in which both blinders are zero. */
export function explicitOpening(holding: AssetAmount): Opening {
  const { asset, amount } = holding;
  return { asset, amount, assetBlinder: ZERO_BLINDER, valueBlinder: ZERO_BLINDER };
}

/** Returns a random 32-byte blinding factor. */
export function randomBlinder(random: Random = secureRandom): Uint8Array {
  const blinder = random(32);
  // No retry: a working generator does this once in 2^128 draws, and a broken one should be noticed.
  if (blinderScalar(blinder) !== 0n) return blinder;
  throw new TapwrightError('invalid-blinder', 'The random generator gave only zeros.');
}

export function checkAmount(amount: bigint): bigint {
  if (typeof amount !== 'bigint') {
    throw new TapwrightError('not-bigint', `An amount must be a bigint, not ${typeof amount}.`);
  }
  if (amount >= 0n && amount <= MAX_UINT64) return amount;
  throw new TapwrightError('out-of-range', 'An amount on Liquid must fit in 64 unsigned bits.');
}

function blindedGenerator(asset: AssetId, assetBlinder: Uint8Array, curve: Curve): Point {
  return assetGenerator(asset).add(multiplyBase(blinderScalar(assetBlinder), curve));
}

function commit(generator: Point, { amount, valueBlinder }: Blinders, curve: Curve): Point {
  return multiply(generator, checkAmount(amount), curve).add(multiplyBase(blinderScalar(valueBlinder), curve));
}

/** Returns the 33-byte commitment to an asset, which is its generator plus `assetBlinder` times G. */
export function assetCommitment(
  asset: AssetId,
  assetBlinder: Uint8Array = ZERO_BLINDER,
  curve: Curve = defaultCurve,
): Uint8Array {
  return encodeCommitment(blindedGenerator(asset, assetBlinder, curve), 'asset');
}

/** Returns the 33-byte generator that proofs use for an output's asset, whether it is explicit or blinded. */
export function generatorOf(asset: LiquidAsset): Uint8Array {
  if (asset.kind === 'null') throw new TapwrightError('null-output-field', 'A null asset has no generator.');
  return asset.kind === 'explicit' ? assetCommitment(asset.id) : asset.commitment;
}

/**
 * Returns the 33-byte commitment to an amount, which is the amount times the asset commitment, plus `valueBlinder`
 * times G.
 */
export function valueCommitment(opening: Opening, curve: Curve = defaultCurve): Uint8Array {
  const generator = blindedGenerator(opening.asset, opening.assetBlinder, curve);
  return encodeCommitment(commit(generator, opening, curve), 'value');
}

type Committed = Pick<LiquidOutput, 'asset' | 'value'>;

function fits(opening: Opening, { asset, value }: Committed, curve: Curve): boolean {
  const isClear = (blinder: Uint8Array): boolean => blinderScalar(blinder) === 0n;
  const generator = fieldGenerator(asset);
  const assetFits =
    asset.kind === 'explicit'
      ? isClear(opening.assetBlinder) && equalBytes(asset.id, opening.asset)
      : generator?.equals(blindedGenerator(opening.asset, opening.assetBlinder, curve));
  if (!assetFits || value.kind === 'null') return false;
  if (value.kind === 'explicit') return isClear(opening.valueBlinder) && value.amount === opening.amount;
  const committed = decodeCommitment(value.commitment, 'value');
  return committed?.equals(commit(generator as Point, opening, curve)) ?? false;
}

const opened = /* @__PURE__ */ new CheckCache();

/** Checks that an opening matches an output's asset and value. Nobody can find two openings for one output. */
export function opens(
  opening: Opening,
  output: Pick<LiquidOutput, 'asset' | 'value'>,
  curve: Curve = defaultCurve,
): boolean {
  const { asset, value } = output;
  if (value.kind !== 'confidential' || asset.kind !== 'confidential') return fits(opening, output, curve);
  const { amount, assetBlinder, valueBlinder } = opening;
  const question = [value.commitment, asset.commitment, opening.asset, amount, assetBlinder, valueBlinder] as const;
  return opened.answer(question, () => fits(opening, output, curve), curve);
}

/** The multiple of G in the value commitments of these openings. */
function totalBlinding(openings: readonly Blinders[]): bigint {
  const each = ({ amount, assetBlinder, valueBlinder }: Blinders): bigint =>
    checkAmount(amount) * blinderScalar(assetBlinder) + blinderScalar(valueBlinder);
  return Fn.create(openings.reduce((sum, opening) => sum + each(opening), 0n));
}

/**
 * By how much the outputs' blinding exceeds the inputs', plus other parties' `scalars`. A transaction balances when
 * this is zero. One party's offset is the scalar that it leaves in a PSET.
 */
export function blindingOffset(
  inputs: readonly Blinders[],
  outputs: readonly Blinders[],
  scalars: readonly Uint8Array[] = [],
): Uint8Array {
  const others = scalars.reduce((sum, scalar) => sum + blinderScalar(scalar), 0n);
  return Fn.toBytes(Fn.create(totalBlinding(outputs) - totalBlinding(inputs) + others));
}

/**
 * Returns the value blinder that the last output needs for the transaction to balance. Count issuances among `inputs`.
 * `scalars` are those that other parties left in a PSET.
 */
export function lastValueBlinder(
  last: Omit<Blinders, 'valueBlinder'>,
  inputs: readonly Blinders[],
  otherOutputs: readonly Blinders[],
  scalars: readonly Uint8Array[] = [],
): Uint8Array {
  const offset = blindingOffset(inputs, [...otherOutputs, { ...last, valueBlinder: ZERO_BLINDER }], scalars);
  return Fn.toBytes(Fn.neg(blinderScalar(offset)));
}
