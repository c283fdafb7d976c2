import { concatBytes, joinBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { Reader } from '../../bytes/reader.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import type { Curve } from '../../keys/curve.ts';
import type { LiquidNetwork } from '../network.ts';
import { CheckCache, type Question } from './check-cache.ts';
import { decodeCommitment, liftX, multiply, type Point } from './points.ts';
import { type ProofHeader, proofLayout, proofPreamble, type RangeStatement, readProofHeader } from './proof-header.ts';
import { ownProofLibrary, verifyRange } from './proof-library.ts';
import { verifyRings } from './ring.ts';

// A signer and `applyBlinding` cannot wait for the proof library to load, so without it they walk the rings themselves.

/** The commitments to all digits but the last, each as the message takes it: a byte for the sign of y, then x. */
function readDigits(reader: Reader, count: number): Uint8Array[] | undefined {
  const signs = reader.bytes(Math.ceil(count / 8)).reduceRight((bits, byte) => (bits << 8n) | BigInt(byte), 0n);
  if (signs >> BigInt(count) !== 0n) return undefined;
  return Array.from({ length: count }, (_, at) =>
    concatBytes(Uint8Array.of(Number((signs >> BigInt(at)) & 1n)), reader.bytes(32)),
  );
}

/** A ring's members are its digit's commitment less each value that the digit may have. */
function ringKeys(digits: readonly Point[], unit: Point, lastRingSize: number): Point[][] {
  let step = unit;
  return digits.map((digit, at) => {
    const keys = [digit];
    for (let key = digit; keys.length < (at === digits.length - 1 ? lastRingSize : 4); keys.push(key)) {
      key = key.subtract(step);
    }
    step = step.double().double();
    return keys;
  });
}

function verifyBody(statement: RangeStatement, header: ProofHeader, curve: Curve): boolean {
  const { leadingRings, lastRingSize, bodySize } =
    header.bits === 0 ? { leadingRings: 0, lastRingSize: 1, bodySize: 64 } : proofLayout(header.bits);
  const reader = new Reader(statement.proof.subarray(header.size));
  const [value, asset] = [
    decodeCommitment(statement.commitment, 'value'),
    decodeCommitment(statement.generator, 'asset'),
  ];
  const encoded = reader.remaining === bodySize ? readDigits(reader, leadingRings) : undefined;
  const leading = encoded?.map((digit) => liftX(bytesToBigInt(digit.subarray(1)), digit[0] === 1));
  if (!value || !asset || !encoded || !leading?.every((point) => point !== undefined)) return false;
  // The last digit is what the others and the minimum leave of the value.
  const last = leading.reduce(
    (rest, digit) => rest.subtract(digit),
    value.subtract(multiply(asset, header.minValue, curve)),
  );
  const rings = ringKeys([...leading, last], multiply(asset, header.scale, curve), lastRingSize);
  const message = sha256(joinBytes([proofPreamble(statement, header), ...encoded, statement.script]));
  return verifyRings(reader.rest(), message, rings, curve);
}

const checked = /* @__PURE__ */ new CheckCache();
const madeHere = /* @__PURE__ */ new CheckCache();

const questionOf = ({ proof, commitment, generator, script }: RangeStatement): Question => [
  proof,
  commitment,
  generator,
  script,
];

/** A network trusts its curve and the built-in library alike, so what a signer proved without the library stands. */
const checkerOf = (network: LiquidNetwork): object => ownProofLibrary(network) ?? network.curve;

/** For a proof that the built-in library has passed on another thread. */
export function noteProved(statement: RangeStatement, { curve }: LiquidNetwork): void {
  checked.set(questionOf(statement), true, curve);
}

export function isProved(statement: RangeStatement, network: LiquidNetwork): boolean {
  return checked.get(questionOf(statement), checkerOf(network)) ?? false;
}

/** Its own blinder and signer take such a proof on trust. It has its one check with the whole transaction. */
export function noteMadeHere(statement: RangeStatement): void {
  madeHere.set(questionOf(statement), true);
}

export function isMadeHere(statement: RangeStatement): boolean {
  return madeHere.get(questionOf(statement)) ?? false;
}

/** The answer of libsecp256k1-zkp's `rangeproof_verify`, whether or not the network has the proof library. */
export function rangeProofHolds(statement: RangeStatement, network: LiquidNetwork): boolean {
  const { proofs, curve } = network;
  const holds = (): boolean => {
    const header = readProofHeader(statement.proof);
    return !!header && (proofs ? verifyRange(proofs, statement) : verifyBody(statement, header, curve));
  };
  return checked.answer(questionOf(statement), holds, checkerOf(network));
}
