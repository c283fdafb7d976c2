import { concatBytes, equalBytes, joinBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { hmacSha256, sha256 } from '../../bytes/hash.ts';
import { Reader } from '../../bytes/reader.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import type { Curve } from '../../keys/curve.ts';
import { decodeCommitment, Fn, liftX, multiply, multiplyBase, type Point } from './points.ts';
import { type ProofHeader, proofLayout, proofPreamble, type RangeStatement, readProofHeader } from './proof-header.ts';
import { challengeAfter, type Ring, responseAt } from './ring.ts';

// A range proof has one ring for each base-4 digit of its number, with a member for each value of the digit. The
// prover draws every random value from a key stream that the receiver can repeat, and hides data under it: the
// number in the last ring, and a message from the first ring on. The real member of a ring answers
// `nonce - challenge * secret`; the others answer with the stream itself. So two rings tell everything, and the
// library's check of all the rest, which the chain has made already, is not needed to read a proof.

/** What a proof holds for whoever has its nonce. Unproved until the commitments are computed again. */
export interface Rewound {
  readonly amount: bigint;
  readonly valueBlinder: Uint8Array;
  /** The first 64 bytes. */
  readonly message: Uint8Array;
}

/** The parts of a proof of at least two rings. */
interface Parts {
  readonly header: ProofHeader;
  readonly preamble: Uint8Array;
  /** The commitment of each digit but the last: a byte for the sign of y, then x. */
  readonly digits: readonly Uint8Array[];
  readonly first: Ring;
  readonly last: Ring;
}

/** What the prover drew. */
interface Draws {
  /** The blinder of each digit but the last. */
  readonly blinders: readonly bigint[];
  /** One for each member. */
  readonly firstMasks: readonly Uint8Array[];
  readonly lastMasks: readonly Uint8Array[];
}

const RING_SIZE = 4;

function splitProof(statement: RangeStatement, header: ProofHeader): Parts | undefined {
  const { leadingRings, lastRingSize, bodySize } = proofLayout(header.bits);
  const reader = new Reader(statement.proof.subarray(header.size));
  if (reader.remaining !== bodySize) return undefined;
  const signs = reader.bytes(Math.ceil(leadingRings / 8));
  const digits = Array.from({ length: leadingRings }, (_, index) =>
    concatBytes(Uint8Array.of(((signs[index >> 3] as number) >> (index & 7)) & 1), reader.bytes(32)),
  );
  const preamble = proofPreamble(statement, header);
  const shared = { message: sha256(joinBytes([preamble, ...digits, statement.script])), start: reader.bytes(32) };
  const responses = reader.rest();
  const first = { ...shared, index: 0, responses: responses.subarray(0, 32 * RING_SIZE) };
  const last = { ...shared, index: leadingRings, responses: responses.subarray(-32 * lastRingSize) };
  return { header, preamble, digits, first, last };
}

/** RFC 6979's generator, 32 bytes at a time. */
function keyStream(seed: Uint8Array): () => Uint8Array {
  let key: Uint8Array = new Uint8Array(32);
  let value: Uint8Array = new Uint8Array(32).fill(1);
  const stir = (tag: number, data: readonly Uint8Array[]): void => {
    key = hmacSha256(key, concatBytes(value, Uint8Array.of(tag), ...data));
    value = hmacSha256(key, value);
  };
  stir(0, [seed]);
  stir(1, [seed]);
  return () => {
    value = hmacSha256(key, value);
    const block = value;
    stir(0, []);
    return block;
  };
}

function repeatDraws({ preamble, digits, last }: Parts, nonce: Uint8Array): Draws {
  const next = keyStream(concatBytes(nonce, preamble));
  const draw = (count: number): Uint8Array[] => Array.from({ length: count }, next);
  // For each ring: a block that is thrown away, the digit's blinder, and the masks.
  const rings = digits.map(() => draw(2 + RING_SIZE));
  return {
    blinders: rings.map((blocks) => bytesToBigInt(itemAt(blocks, 1))),
    firstMasks: itemAt(rings, 0).slice(2),
    lastMasks: draw(last.responses.length / 32),
  };
}

function xor(a: Uint8Array, b: Uint8Array): Uint8Array {
  return a.map((byte, index) => byte ^ (b[index] as number));
}

/** The number is written three times behind a marker, in one of the last two members. Another nonce finds noise. */
function findNumber(ring: Ring, masks: readonly Uint8Array[]): bigint | undefined {
  const blocks = masks.map((mask, position) => xor(mask, responseAt(ring, position)));
  const isNumber = (block: Uint8Array): boolean =>
    (block[0] as number) >= 0x80 && equalBytes(block.subarray(8, 24), block.subarray(16));
  const found = blocks.slice(-2).findLast(isNumber);
  return found && bytesToBigInt(found.subarray(24));
}

/** The two members that carry the message. If one is the real member, its nonce carries it in its place. */
function readMessage(parts: Parts, draws: Draws, number: bigint, curve: Curve): Uint8Array | undefined {
  const carriers = [responseAt(parts.first, 0), responseAt(parts.first, 1)];
  const digit = Number(number % 4n);
  const real = carriers[digit];
  if (real) {
    const commitment = itemAt(parts.digits, 0);
    const firstKey = liftX(bytesToBigInt(commitment.subarray(1)), commitment[0] === 1);
    const challenge = firstKey && challengeAfter(parts.first, digit === 0 ? [] : [firstKey], curve);
    if (!challenge) return undefined;
    carriers[digit] = Fn.toBytes(Fn.create(bytesToBigInt(real) + challenge * itemAt(draws.blinders, 0)));
  }
  return joinBytes(carriers.map((carrier, position) => xor(carrier, itemAt(draws.firstMasks, position))));
}

/** The last ring's first `count` keys. The first is the value commitment less all that the other digits hold. */
function lastRingKeys(
  statement: RangeStatement,
  {
    count,
    step,
    lowerAmount,
    lowerBlinder,
  }: { count: number; step: bigint; lowerAmount: bigint; lowerBlinder: bigint },
  curve: Curve,
): Point[] | undefined {
  if (count === 0) return [];
  const value = decodeCommitment(statement.commitment, 'value');
  const asset = decodeCommitment(statement.generator, 'asset');
  if (!value || !asset) return undefined;
  const unblinded = value.subtract(multiplyBase(lowerBlinder, curve));
  return Array.from({ length: count }, (_, position) =>
    unblinded.subtract(multiply(asset, lowerAmount + BigInt(position) * step, curve)),
  );
}

/** The last ring's secret is the value blinder less the other digits' blinders. */
function readValueBlinder(
  statement: RangeStatement,
  { header, last }: Parts,
  draws: Draws,
  number: bigint,
  curve: Curve,
): Uint8Array | undefined {
  const place = 4n ** BigInt(last.index);
  const digit = Number(number / place);
  const nonce = draws.lastMasks[digit];
  if (!nonce) return undefined;
  const lowerBlinder = Fn.create(draws.blinders.reduce((sum, blinder) => sum + blinder, 0n));
  const lowerAmount = header.minValue + header.scale * (number % place);
  const keys = lastRingKeys(statement, { count: digit, step: header.scale * place, lowerAmount, lowerBlinder }, curve);
  const challenge = keys && challengeAfter(last, keys, curve);
  if (!challenge) return undefined;
  const secret = Fn.div(Fn.create(bytesToBigInt(nonce) - bytesToBigInt(responseAt(last, digit))), challenge);
  return Fn.toBytes(Fn.add(secret, lowerBlinder));
}

/**
 * Reads a proof without checking it. `foreign` means that this nonce did not make it, which takes hashing alone to
 * learn. `unusual` is a proof that only the library can judge.
 */
export function quickRewind(
  statement: RangeStatement,
  nonce: Uint8Array,
  curve: Curve,
): Rewound | 'foreign' | 'unusual' {
  const header = readProofHeader(statement.proof);
  if (header && header.bits <= 2) return 'unusual';
  const parts = header && splitProof(statement, header);
  if (!parts) return 'foreign';
  const draws = repeatDraws(parts, nonce);
  const number = findNumber(parts.last, draws.lastMasks);
  if (number === undefined) return 'foreign';
  const valueBlinder = readValueBlinder(statement, parts, draws, number, curve);
  const message = readMessage(parts, draws, number, curve);
  if (!valueBlinder || !message) return 'unusual';
  return { amount: header.minValue + header.scale * number, valueBlinder, message };
}
