import { defaultCurve } from '#curve';
import { joinBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { bytesToBigInt } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Curve } from '../../keys/curve.ts';
import { CheckCache } from './check-cache.ts';
import { decodeCommitment, type Point } from './points.ts';
import { signRing, verifyRing } from './ring.ts';

/** A proof lists every input and issuance of its transaction, and nodes refuse one that lists more than this. */
export const MAX_SURJECTION_INPUTS = 256;

/** The most inputs that wallets put in a ring. */
const RING_SIZE = 3;

/** The size of a proof as wallets make it. */
export function surjectionProofSize(inputCount: number): number {
  return 2 + Math.ceil(inputCount / 8) + 32 * (1 + Math.min(inputCount, RING_SIZE));
}

const messageOf = (inputKeys: readonly Uint8Array[], output: Point): Uint8Array =>
  sha256(joinBytes([...inputKeys, output.toBytes(true)]));

/**
 * Proves an output from the input `from`, among decoys that `seed` picks. `secret` is the output's asset blinder less
 * that input's.
 */
export function proveFromInput(
  inputs: readonly Point[],
  output: Point,
  { from, secret, seed }: { readonly from: number; readonly secret: bigint; readonly seed: Uint8Array },
): Uint8Array | undefined {
  const rank = (index: number): bigint => bytesToBigInt(sha256(new Writer().bytes(seed).u16(index).finish()));
  // Nodes refuse a ring in which an input has the output's own generator.
  const decoys = inputs
    .flatMap((input, index) => (index === from || input.equals(output) ? [] : [{ index, rank: rank(index) }]))
    .sort((a, b) => Number(a.rank - b.rank))
    .slice(0, RING_SIZE - 1);
  const members = [from, ...decoys.map(({ index }) => index)].sort((a, b) => a - b);
  const message = messageOf(
    inputs.map((input) => input.toBytes(true)),
    output,
  );
  const keys = members.map((index) => output.subtract(itemAt(inputs, index)));
  const signature = signRing(message, keys, { real: members.indexOf(from), secret, seed }, defaultCurve);
  const used = new Uint8Array(Math.ceil(inputs.length / 8)).map((_, byte) =>
    members.reduce((bits, index) => (index >> 3 === byte ? bits | (1 << (index & 7)) : bits), 0),
  );
  return signature && new Writer().u16(inputs.length).bytes(used).bytes(signature).finish();
}

const proved = /* @__PURE__ */ new CheckCache();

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
    // The message is a hash of every input's generator, in order, and of the output's.
    const message = messageOf(inputKeys, output);
    const holds = (): boolean => {
      const keys = inputs.filter((_, index) => (used >> BigInt(index)) & 1n).map((input) => output.subtract(input));
      return verifyRing(proof.subarray(signatureStart), message, keys, curve);
    };
    return proved.answer([proof, message], holds, curve);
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
