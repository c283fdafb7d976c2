import { defaultCurve } from '#curve';
import { joinBytes } from '../../bytes/bytes.ts';
import { sha256 } from '../../bytes/hash.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Curve } from '../../keys/curve.ts';
import { decodeCommitment, Fn, type Point } from './points.ts';
import { signRingOfOne, verifyRing } from './ring.ts';

/** A proof lists every input and issuance of its transaction, and nodes refuse one that lists more than this. */
export const MAX_SURJECTION_INPUTS = 256;

/** The size of a proof as wallets make it, with a ring of at most three. */
export function surjectionProofSize(inputCount: number): number {
  return 2 + Math.ceil(inputCount / 8) + 32 * (1 + Math.min(inputCount, 3));
}

const messageOf = (inputKeys: readonly Uint8Array[], output: Point): Uint8Array =>
  sha256(joinBytes([...inputKeys, output.toBytes(true)]));

/**
 * A proof whose ring is the one input `from`, where `secret` is the output's asset blinder less that input's. The proof
 * library makes none for an output with an input's own generator, yet nodes only refuse that input in the ring.
 */
export function proveFromOneInput(
  inputs: readonly Point[],
  output: Point,
  { from, secret, seed }: { readonly from: number; readonly secret: bigint; readonly seed: Uint8Array },
): Uint8Array {
  const message = messageOf(
    inputs.map((input) => input.toBytes(true)),
    output,
  );
  // With the secret and the message in it, a seed that repeats does no harm.
  const nonce = Fn.create(bytesToBigInt(sha256(joinBytes([Fn.toBytes(secret), message, seed]))));
  const used = new Uint8Array(Math.ceil(inputs.length / 8)).with(from >> 3, 1 << (from & 7));
  return new Writer()
    .u16(inputs.length)
    .bytes(used)
    .bytes(signRingOfOne(message, secret, nonce, defaultCurve))
    .finish();
}

/** Checks the proof that an output's asset commitment hides the asset of one of the inputs. */
type SurjectionVerifier = (proof: Uint8Array, output: Point) => boolean;

/** `inputs` are the generators of a transaction's inputs and issuances, which all its proofs share. */
export function surjectionVerifier(inputs: readonly Point[], curve: Curve): SurjectionVerifier {
  if (inputs.length > MAX_SURJECTION_INPUTS) return () => false;
  const inputKeys = inputs.map((input) => input.toBytes(true));
  // A count of the inputs in two bytes, a bit for each that is in the ring, and then the signature.
  const signatureStart = 2 + Math.ceil(inputs.length / 8);
  return (proof, output) => {
    const [low = 0, high = 0] = proof;
    if (proof.length < signatureStart || low + 256 * high !== inputs.length) return false;
    const used = proof.subarray(2, signatureStart).reduceRight((bits, byte) => (bits << 8n) | BigInt(byte), 0n);
    if (used >> BigInt(inputs.length) !== 0n) return false;
    const keys = inputs.filter((_, index) => (used >> BigInt(index)) & 1n).map((input) => output.subtract(input));
    return verifyRing(proof.subarray(signatureStart), messageOf(inputKeys, output), keys, curve);
  };
}

/** The same for one proof, with each generator in 33 bytes. */
export function verifySurjectionProof(
  proof: Uint8Array,
  inputs: readonly Uint8Array[],
  output: Uint8Array,
  curve: Curve = defaultCurve,
): boolean {
  const points = inputs.map((input) => decodeCommitment(input, 'asset'));
  const blinded = decodeCommitment(output, 'asset');
  return !!blinded && points.every((point) => point !== undefined) && surjectionVerifier(points, curve)(proof, blinded);
}
