import { _SHA256 } from '@noble/hashes/sha2.js';
import { Reader } from '../bytes/reader.ts';
import { Writer } from '../bytes/writer.ts';

class OpenSha256 extends _SHA256 {
  load(state: Uint8Array): void {
    const reader = new Reader(state);
    for (let word = 0; word < this.S.length; word++) this.S[word] = reader.u32be();
  }

  save(): Uint8Array {
    return this.get()
      .reduce((writer, word) => writer.u32be(word >>> 0), new Writer(32))
      .finish();
  }
}

/** SHA-256's 32-byte state after whole 64-byte blocks, with no padding. It starts from `state`, or from the beginning. */
export function sha256Midstate(blocks: Uint8Array, state?: Uint8Array): Uint8Array {
  const hash = new OpenSha256();
  if (state) hash.load(state);
  hash.update(blocks);
  return hash.save();
}
