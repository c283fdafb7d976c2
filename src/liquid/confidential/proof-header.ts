import { concatBytes } from '../../bytes/bytes.ts';
import { Reader } from '../../bytes/reader.ts';

/** A range proof, and what it is bound to. */
export interface RangeStatement {
  readonly proof: Uint8Array;
  /** The value commitment. */
  readonly commitment: Uint8Array;
  /** The asset's generator, blinded or not, in 33 bytes. */
  readonly generator: Uint8Array;
  /** The output's script; empty for an issuance. */
  readonly script: Uint8Array;
}

/** What a range proof claims: its value is `minValue` plus `scale` times a number of `bits` bits. */
export interface ProofHeader {
  /** Zero in a proof of one exact value. */
  readonly bits: number;
  readonly scale: bigint;
  readonly minValue: bigint;
  readonly maxValue: bigint;
  /** The header's own length in bytes. */
  readonly size: number;
}

export const MAX_UINT64 = 0xffff_ffff_ffff_ffffn;

const RESERVED = 0x80;
const HAS_RANGE = 0x40;
const HAS_MINIMUM = 0x20;
const EXPONENT = 0x1f;
const MAX_EXPONENT = 18;
/** A first byte, a challenge and one response. */
const LEAST_PROOF_SIZE = 65;

/** Undefined for a header that libsecp256k1-zkp refuses. The proof behind it is not checked. */
export function readProofHeader(proof: Uint8Array): ProofHeader | undefined {
  if (proof.length < LEAST_PROOF_SIZE) return undefined;
  const reader = new Reader(proof);
  const flags = reader.u8();
  const exponent = flags & HAS_RANGE ? flags & EXPONENT : 0;
  const bits = flags & HAS_RANGE ? reader.u8() + 1 : 0;
  const minValue = flags & HAS_MINIMUM ? reader.u64be() : 0n;
  const scale = 10n ** BigInt(exponent);
  const maxValue = minValue + scale * ((1n << BigInt(bits)) - 1n);
  if (flags & RESERVED || exponent > MAX_EXPONENT || maxValue > MAX_UINT64) return undefined;
  return { bits, scale, minValue, maxValue, size: reader.offset };
}

/** What a proof's hash and key stream both begin with. They take each point's first byte as 0 or 1. */
export function proofPreamble(
  { proof, commitment, generator }: Pick<RangeStatement, 'proof' | 'commitment' | 'generator'>,
  header: ProofHeader,
): Uint8Array {
  const point = (bytes: Uint8Array): Uint8Array => bytes.map((byte, index) => (index === 0 ? byte & 1 : byte));
  return concatBytes(point(commitment), point(generator), proof.subarray(0, header.size));
}

/** The rings of a proof of at least one bit: one for each base-4 digit, and one of two members for an odd last bit. */
export function proofLayout(bits: number): { leadingRings: number; lastRingSize: number; bodySize: number } {
  const leadingRings = Math.ceil(bits / 2) - 1;
  const lastRingSize = bits % 2 === 0 ? 4 : 2;
  // A sign bit and an x for each leading ring, the shared challenge, and a response for each member.
  const bodySize = Math.ceil(leadingRings / 8) + 32 * (leadingRings + 1 + 4 * leadingRings + lastRingSize);
  return { leadingRings, lastRingSize, bodySize };
}
