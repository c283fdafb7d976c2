import { concatBytes, EMPTY } from '../../bytes/bytes.ts';
import { Reader } from '../../bytes/reader.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Machine } from '../../interpreter/machine.ts';
import type { Handlers } from '../../interpreter/rules.ts';
import { sha256Midstate } from '../midstate.ts';
import { elementsFault } from './fault.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

const BLOCK_SIZE = 64;
const HEADER_SIZE = 40;

/** A hash part-way through, in the order in which the stack holds it. The count may be past what a number holds. */
interface HashContext {
  readonly state: Uint8Array;
  readonly bits: bigint;
  /** What does not fill a block yet. */
  readonly pending: Uint8Array;
}

function decodeContext(item: Uint8Array): HashContext {
  if (item.length < HEADER_SIZE) throw elementsFault('SHA2_CONTEXT_LOAD');
  const bits = new Reader(item.subarray(32)).u64();
  const pending = item.subarray(HEADER_SIZE);
  if (Number(bits % BigInt(8 * BLOCK_SIZE)) !== 8 * pending.length) throw elementsFault('SHA2_CONTEXT_LOAD');
  return { state: item.subarray(0, 32), bits, pending };
}

function append({ state, bits, pending }: HashContext, data: Uint8Array): HashContext {
  const total = bits + BigInt(8 * data.length);
  if (total >> 64n) throw elementsFault('SHA2_CONTEXT_WRITE');
  const bytes = concatBytes(pending, data);
  const whole = bytes.length - (bytes.length % BLOCK_SIZE);
  return { state: sha256Midstate(bytes.subarray(0, whole), state), bits: total, pending: bytes.subarray(whole) };
}

function encodeContext({ state, bits, pending }: HashContext): Uint8Array {
  return new Writer().bytes(state).u64(bits).bytes(pending).finish();
}

/** FIPS 180-4's padding: a one bit, zeros, and the length at the end of a block. */
function finish({ state, bits, pending }: HashContext): Uint8Array {
  const zeros = (2 * BLOCK_SIZE - 9 - pending.length) % BLOCK_SIZE;
  return sha256Midstate(new Writer().bytes(pending).u8(0x80).bytes(new Uint8Array(zeros)).u64be(bits).view(), state);
}

const updated = (machine: Machine): HashContext => append(decodeContext(machine.item(2)), machine.item(1));

export const streamingHashHandlers: Handlers = {
  [OP.SHA256INITIALIZE](machine) {
    machine.replace(
      1,
      encodeContext(append({ state: sha256Midstate(EMPTY), bits: 0n, pending: EMPTY }, machine.item(1))),
    );
  },
  [OP.SHA256UPDATE]: (machine) => machine.replace(2, encodeContext(updated(machine))),
  [OP.SHA256FINALIZE]: (machine) => machine.replace(2, finish(updated(machine))),
};
