import { checkLength, EMPTY } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { LiquidNetwork } from '../network.ts';
import type { RangeStatement } from './proof-header.ts';
import type { Rewound } from './rewind.ts';
import { type Call, checkStackExport, type ProofLibrary, withCall } from './zkp-memory.ts';

export interface RangeRequest extends Omit<RangeStatement, 'proof'> {
  readonly amount: bigint;
  readonly valueBlinder: Uint8Array;
  /** Seeds the proof's randomness. Whoever has it can read the amount, the blinder and the message. */
  readonly nonce: Uint8Array;
  readonly message?: Uint8Array;
  readonly minValue: bigint;
  /** The least number of bits to hide. */
  readonly bits: number;
  /** How many decimal digits to leave in the clear; -1 proves the exact amount. */
  readonly exponent: number;
}

interface SurjectionRequest {
  /** `asset` is any other 32 bytes for an input whose asset is not known. */
  readonly inputs: readonly { asset: Uint8Array; generator: Uint8Array; blinder: Uint8Array }[];
  readonly output: { readonly asset: Uint8Array; readonly generator: Uint8Array; readonly blinder: Uint8Array };
  /** Picks the decoys. */
  readonly seed: Uint8Array;
}

const MAX_RANGE_PROOF_SIZE = 5134;
const MAX_SURJECTION_PROOF_SIZE = 2 + 32 + 32 * 257;
const MESSAGE_SIZE = 64;
/** Each try picks three inputs and needs a match among them. Elements' 100 tries often fail with many inputs. */
const SURJECTION_TRIES = 20_000;

let loading: Promise<ProofLibrary> | undefined;
let builtIn: ProofLibrary | undefined;

async function instantiate(): Promise<ProofLibrary> {
  if (!('WebAssembly' in globalThis)) {
    throw new TapwrightError('no-webassembly', 'Making and checking range proofs needs WebAssembly.');
  }
  const { default: create } = await import('#zkp');
  builtIn = checkStackExport(await create());
  return builtIn;
}

/** The network's proof library, unless that is the built-in one. */
export function ownProofLibrary(network: LiquidNetwork): ProofLibrary | undefined {
  return network.proofs === builtIn ? undefined : network.proofs;
}

/** The library is 2 MB, so it loads on first need. A load that fails, as over a network, is tried again. */
export function loadProofLibrary(): Promise<ProofLibrary> {
  loading ??= instantiate().catch((error: unknown) => {
    loading = undefined;
    throw error;
  });
  return loading;
}

/**
 * Loads libsecp256k1-zkp (2 MB of WebAssembly), and returns a copy of the network that carries it. `checkAmounts` needs
 * that network to check range proofs. The signer and `applyBlinding` check them either way, but faster with it.
 *
 * In a browser bundle, the library is a separate chunk that needs no polyfill or plugin. Throws `no-webassembly` if the
 * platform has no WebAssembly, and `wrong-proof-library` if another build of the library is installed.
 */
export async function withProofLibrary(network: LiquidNetwork): Promise<LiquidNetwork> {
  return network.proofs ? network : { ...network, proofs: await loadProofLibrary() };
}

// The C functions trust the length of every fixed-size argument.
const point = (call: Call, bytes: Uint8Array): number => call.bytes(checkLength(bytes, 33, 'A commitment'));
const word = (call: Call, bytes: Uint8Array): number => call.bytes(checkLength(bytes, 32, 'A blinder, nonce or id'));
const sized = (call: Call, bytes: Uint8Array): [number, number] => [call.bytes(bytes), bytes.length];

function statementArguments(call: Call, { proof, commitment, generator }: RangeStatement): number[] {
  return [...sized(call, proof), point(call, commitment), point(call, generator)];
}

/** Gives `write` a buffer and its size, and returns what it put there. */
function proofFrom(call: Call, capacity: number, write: (buffer: number, size: number) => number): Uint8Array {
  const [buffer, size] = [call.reserve(capacity), call.uint64(BigInt(capacity))];
  if (write(buffer, size) > 0) return call.read(buffer, Number(call.readUint64(size)));
  throw new TapwrightError('proof-failed', 'No proof can be made from this amount, asset and blinders.');
}

export function signRange(zkp: ProofLibrary, request: RangeRequest): Uint8Array {
  return withCall(zkp, (call) =>
    proofFrom(call, MAX_RANGE_PROOF_SIZE, (buffer, size) =>
      zkp._rangeproof_sign(
        buffer,
        size,
        call.uint64(request.amount),
        point(call, request.commitment),
        point(call, request.generator),
        word(call, request.valueBlinder),
        word(call, request.nonce),
        request.exponent,
        request.bits,
        call.uint64(request.minValue),
        ...sized(call, request.message ?? EMPTY),
        ...sized(call, request.script),
      ),
    ),
  );
}

export function verifyRange(zkp: ProofLibrary, statement: RangeStatement): boolean {
  return withCall(zkp, (call) => {
    const bounds = [call.reserve(8), call.reserve(8)];
    return (
      zkp._rangeproof_verify(...bounds, ...statementArguments(call, statement), ...sized(call, statement.script)) === 1
    );
  });
}

/** Checks the whole proof, then reads it. Undefined for a bad proof or another's nonce. */
export function rewindRange(zkp: ProofLibrary, statement: RangeStatement, nonce: Uint8Array): Rewound | undefined {
  return withCall(zkp, (call) => {
    const [blinder, amount, message] = [call.reserve(32), call.reserve(8), call.reserve(MESSAGE_SIZE)];
    const results = [blinder, amount, call.reserve(8), call.reserve(8), message, call.uint64(BigInt(MESSAGE_SIZE))];
    const given = [...statementArguments(call, statement), word(call, nonce), ...sized(call, statement.script)];
    if (zkp._rangeproof_rewind(...results, ...given) !== 1) return undefined;
    return {
      amount: call.readUint64(amount),
      valueBlinder: call.read(blinder, 32),
      message: call.read(message, MESSAGE_SIZE),
    };
  });
}

/** The caller keeps to 1 to 256 inputs: the library aborts on others. */
export function signSurjection(zkp: ProofLibrary, { inputs, output, seed }: SurjectionRequest): Uint8Array {
  return withCall(zkp, (call) => {
    const assets = call.list(inputs.map(({ asset }) => checkLength(asset, 32, 'An asset id')));
    const generators = call.list(inputs.map(({ generator }) => checkLength(generator, 33, 'A commitment')));
    const count = inputs.length;
    const chosen = call.reserve(8);
    const choice = [assets, count, Math.min(count, 3), word(call, output.asset), SURJECTION_TRIES, word(call, seed)];
    const blank = proofFrom(call, MAX_SURJECTION_PROOF_SIZE, (buffer, size) =>
      zkp._surjectionproof_initialize(buffer, size, chosen, ...choice),
    );
    const real = Number(call.readUint64(chosen));
    const blinders = [word(call, itemAt(inputs, real).blinder), word(call, output.blinder)];
    const ring = [...sized(call, blank), generators, count, point(call, output.generator), real, ...blinders];
    return proofFrom(call, MAX_SURJECTION_PROOF_SIZE, (buffer, size) =>
      zkp._surjectionproof_generate(buffer, size, ...ring),
    );
  });
}
