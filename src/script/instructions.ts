import { EMPTY, partOf } from '../bytes/bytes.ts';
import { OP, smallNumberOf } from './opcodes.ts';

/** One opcode of a script, with the data that it pushes. Its bytes are `script.subarray(offset, end)`. */
export interface Instruction {
  readonly opcode: number;
  /** The data of a push from OP_0 to OP_PUSHDATA4. It is undefined for all other opcodes, including OP_1 to OP_16. */
  readonly data: Uint8Array | undefined;
  readonly offset: number;
  readonly end: number;
  /** Whether the push runs past the end of the script. Such an instruction is the last, and has no data. */
  readonly truncated: boolean;
}

/** The instruction that starts at `offset`, which must lie within the script. */
export function instructionAt(script: Uint8Array, offset: number): Instruction {
  const opcode = script[offset] as number;
  if (opcode > OP.PUSHDATA4) return { opcode, data: undefined, offset, end: offset + 1, truncated: false };
  const start = offset + 1 + (opcode < OP.PUSHDATA1 ? 0 : 1 << (opcode - OP.PUSHDATA1));
  let size = opcode < OP.PUSHDATA1 ? opcode : 0;
  for (let i = start - 1; i > offset; i--) size = size * 256 + (script[i] ?? 0);
  const end = start + size;
  if (end > script.length) return { opcode, data: undefined, offset, end: script.length, truncated: true };
  return { opcode, data: size === 0 ? EMPTY : partOf(script, start, end), offset, end, truncated: false };
}

/** Splits any bytes into instructions. It never throws, even for an invalid script. */
export function scriptInstructions(script: Uint8Array): Instruction[] {
  const instructions: Instruction[] = [];
  for (let offset = 0; offset < script.length; ) {
    const instruction = instructionAt(script, offset);
    instructions.push(instruction);
    offset = instruction.end;
  }
  return instructions;
}

/** The first instruction that passes `test`. It keeps none of the others, of which there can be four million. */
export function findInstruction(
  script: Uint8Array,
  test: (instruction: Instruction) => boolean,
): Instruction | undefined {
  for (let offset = 0; offset < script.length; ) {
    const instruction = instructionAt(script, offset);
    if (test(instruction)) return instruction;
    offset = instruction.end;
  }
  return undefined;
}

/** What an instruction puts on the stack if it is a push of any kind, OP_1NEGATE and OP_1 to OP_16 included. */
export function pushedBytes({ opcode, data }: Instruction): Uint8Array | undefined {
  if (data) return data;
  if (opcode === OP._1NEGATE) return Uint8Array.of(0x81);
  const number = smallNumberOf(opcode);
  return number === undefined ? undefined : Uint8Array.of(number);
}

/** The opcode that pushes `size` bytes behind the shortest length prefix. */
export function sizedPushOpcode(size: number): number {
  if (size < OP.PUSHDATA1) return size;
  return size <= 0xff ? OP.PUSHDATA1 : size <= 0xffff ? OP.PUSHDATA2 : OP.PUSHDATA4;
}

/** The opcode that BIP 62's minimal-push rule demands for `data`. */
export function minimalPushOpcode(data: Uint8Array): number {
  const only = data.length === 1 ? (data[0] as number) : 0;
  if (only >= 1 && only <= 16) return OP._1 + only - 1;
  return only === 0x81 ? OP._1NEGATE : sizedPushOpcode(data.length);
}

/** Core's rule, which counts OP_RESERVED as a push. */
export function isPushOnly(script: Uint8Array): boolean {
  return !findInstruction(script, ({ opcode, truncated }) => truncated || opcode > OP._16);
}

/** Returns the items that a push-only script leaves on the stack, or undefined for any other script. */
export function scriptPushes(script: Uint8Array): Uint8Array[] | undefined {
  const pushes = scriptInstructions(script).map(pushedBytes);
  return pushes.every((push) => push !== undefined) ? pushes : undefined;
}
