import { checkLength, concatBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { bytesToBigInt, toHex, utf8Bytes } from '../../bytes/text.ts';
import type { AssetId, LiquidAsset } from '../fields.ts';
import { decodeCommitment, Fp, liftX, Point } from './points.ts';

/** The square root of -3 that libsecp256k1-zkp uses. */
const ROOT = 0x0a2d2ba9_3507f1df_233770c2_a797962c_c61f6d15_da14ecd4_7d8d27ae_1cd5f852n;
/** (ROOT - 1) / 2. */
const CENTRE = 0x851695d4_9a83f8ef_919bb861_53cbcb16_630fb68a_ed0a766a_3ec693d6_8e6afa40n;
const HALVES = ['1st generation: ', '2nd generation: '];
/** A generator takes six square roots, and a wallet meets the same few assets again and again. */
const KEPT_GENERATORS = 64;

const generators = new Map<string, Point>();

/**
 * Shallue and van de Woestijne's map, as in Fouque and Tibouchi, "Indifferentiable Hashing to Barreto-Naehrig
 * Curves": at least one of three values is an x on the curve. All three are tried, since the asset may be secret.
 */
function mapToCurve(t: bigint): Point {
  const w = Fp.div(Fp.mul(ROOT, t), Fp.add(Fp.sqr(t), 8n));
  const first = Fp.sub(CENTRE, Fp.mul(t, w));
  const candidates = [first, Fp.neg(Fp.add(first, 1n)), Fp.add(Fp.inv(Fp.sqr(w)), 1n)];
  return candidates.map((x) => liftX(x, t % 2n === 1n)).find((point) => point !== undefined) as Point;
}

/** The point that amounts of an asset are multiples of. Nobody knows its discrete logarithm. */
export function assetGenerator(asset: AssetId): Point {
  const id = toHex(checkLength(asset, 32, 'An asset id'));
  const known = generators.get(id);
  if (known) return known;
  const hashes = HALVES.map((label) => bytesToBigInt(sha256(concatBytes(utf8Bytes(label), asset))));
  const generator = hashes.reduce((sum, hash) => sum.add(mapToCurve(Fp.create(hash))), Point.ZERO);
  if (generators.size === KEPT_GENERATORS) generators.clear();
  generators.set(id, generator);
  return generator;
}

/** The generator of an asset field. Undefined for a null one, or a commitment that is not on the curve. */
export function fieldGenerator(asset: LiquidAsset): Point | undefined {
  if (asset.kind === 'null') return undefined;
  return asset.kind === 'explicit' ? assetGenerator(asset.id) : decodeCommitment(asset.commitment, 'asset');
}
