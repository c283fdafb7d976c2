import { TapwrightError } from '../../bytes/error.ts';

// libsecp256k1-zkp is called through its C functions, because the package's own binding leaves secrets in freed
// memory and reads a buffer size that it never sets.

type CFunction = (...args: number[]) => number;

/** The loaded library: the part of its Emscripten module that is used. */
export interface ProofLibrary {
  /** Replaced whenever the memory grows. */
  readonly HEAPU8: Uint8Array;
  /** `stackSave`, `stackRestore` and `stackAlloc`. The names hold for one build, so the dependency's version is exact. */
  readonly asm: { readonly T: CFunction; readonly U: CFunction; readonly V: CFunction };
  readonly _malloc: CFunction;
  readonly _free: CFunction;
  readonly _rangeproof_sign: CFunction;
  readonly _rangeproof_verify: CFunction;
  readonly _rangeproof_rewind: CFunction;
  readonly _surjectionproof_initialize: CFunction;
  readonly _surjectionproof_generate: CFunction;
}

/** The module comes with 64 KiB, which a surjection proof of about 60 inputs overruns, corrupting its heap. */
const STACK_SIZE = 128 * 1024;

/** The memory of one call, which is wiped when it ends. */
export class Call {
  readonly #zkp: ProofLibrary;
  readonly #blocks: { readonly start: number; readonly size: number }[] = [];

  constructor(zkp: ProofLibrary) {
    this.#zkp = zkp;
  }

  reserve(size: number): number {
    const start = this.#zkp._malloc(Math.max(size, 1));
    if (start === 0) throw new TapwrightError('out-of-memory', 'The proof library has run out of memory.');
    this.#blocks.push({ start, size });
    this.#zkp.HEAPU8.fill(0, start, start + size);
    return start;
  }

  bytes(bytes: Uint8Array): number {
    const start = this.reserve(bytes.length);
    this.#zkp.HEAPU8.set(bytes, start);
    return start;
  }

  /** Also serves for a `size_t`, which is the low half. */
  uint64(value: bigint): number {
    const start = this.reserve(8);
    this.#view().setBigUint64(start, value, true);
    return start;
  }

  /** An array of pointers. */
  list(items: readonly Uint8Array[]): number {
    const pointers = items.map((item) => this.bytes(item));
    const start = this.reserve(4 * items.length);
    for (const [index, pointer] of pointers.entries()) this.#view().setUint32(start + 4 * index, pointer, true);
    return start;
  }

  read(start: number, size: number): Uint8Array {
    return this.#zkp.HEAPU8.slice(start, start + size);
  }

  readUint64(start: number): bigint {
    return this.#view().getBigUint64(start, true);
  }

  #view(): DataView {
    return new DataView(this.#zkp.HEAPU8.buffer);
  }

  end(): void {
    for (const { start, size } of this.#blocks) {
      this.#zkp.HEAPU8.fill(0, start, start + size);
      this.#zkp._free(start);
    }
  }
}

/** Runs `work` on a fresh stack of a safe size. */
export function withCall<Result>(zkp: ProofLibrary, work: (call: Call) => Result): Result {
  const call = new Call(zkp);
  try {
    // The stack grows down from a multiple of 16. Nothing outside a call uses it, so it need not be put back.
    zkp.asm.U((call.reserve(STACK_SIZE) + STACK_SIZE) & ~15);
    return work(call);
  } finally {
    call.end();
  }
}

function movesStack(zkp: ProofLibrary): boolean {
  try {
    return withCall(zkp, (call) => {
      const top = (call.reserve(64) + 64) & ~15;
      zkp.asm.U(top);
      return zkp.asm.T() === top && zkp.asm.V(16) === top - 16;
    });
  } catch {
    return false;
  }
}

/** An override can put another build in place of the pinned one, where `U` is some other function. */
export function checkStackExport(zkp: ProofLibrary): ProofLibrary {
  if (movesStack(zkp)) return zkp;
  throw new TapwrightError('wrong-proof-library', 'The proof library is another build, whose stack cannot be set.', {
    hint: "Install the exact version of @vulpemventures/secp256k1-zkp that tapwright's package.json names.",
  });
}
