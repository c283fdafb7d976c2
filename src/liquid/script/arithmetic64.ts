import { Reader } from '../../bytes/reader.ts';
import { Writer } from '../../bytes/writer.ts';
import type { Machine } from '../../interpreter/machine.ts';
import type { Handler, Handlers } from '../../interpreter/rules.ts';
import { encodeScriptNumber } from '../../script/number.ts';
import { elementsFault } from './fault.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

/** A signed number as the 64-bit opcodes take it: 8 bytes, little-endian. */
export function encodeInt64(value: bigint): Uint8Array {
  return new Writer(8).i64(value).finish();
}

function operand(machine: Machine, depth: number): bigint {
  const item = machine.item(depth);
  if (item.length !== 8) throw elementsFault('EXPECTED_8BYTES', `One has ${item.length}.`);
  return new Reader(item).i64();
}

/** Replaces the operands with the results and a true. If there are none, or one overflows, adds a false instead. */
function deliver(machine: Machine, operands: number, results: readonly bigint[] | undefined): void {
  if (results?.every((result) => result === BigInt.asIntN(64, result))) {
    machine.replace(operands, ...results.map(encodeInt64), Uint8Array.of(1));
  } else machine.conclude(0, false, () => (results ? 'The result does not fit in 64 bits.' : 'The divisor is zero.'));
}

function binary(operation: (a: bigint, b: bigint) => readonly bigint[] | undefined): Handler {
  return (machine) => deliver(machine, 2, operation(operand(machine, 2), operand(machine, 1)));
}

/** Euclidean division, whose remainder is never negative. The quotient ends up on top. */
function divide(a: bigint, b: bigint): bigint[] | undefined {
  if (b === 0n) return undefined;
  const size = b < 0n ? -b : b;
  const remainder = ((a % size) + size) % size;
  return [remainder, (a - remainder) / b];
}

function comparison(relation: string, holds: (a: bigint, b: bigint) => boolean): Handler {
  return (machine) => {
    const [a, b] = [operand(machine, 2), operand(machine, 1)];
    machine.conclude(2, holds(a, b), () => `${a} is not ${relation} ${b}.`);
  };
}

export const arithmetic64Handlers: Handlers = {
  [OP.ADD64]: binary((a, b) => [a + b]),
  [OP.SUB64]: binary((a, b) => [a - b]),
  [OP.MUL64]: binary((a, b) => [a * b]),
  [OP.DIV64]: binary(divide),
  [OP.NEG64]: (machine) => deliver(machine, 1, [-operand(machine, 1)]),
  [OP.LESSTHAN64]: comparison('below', (a, b) => a < b),
  [OP.LESSTHANOREQUAL64]: comparison('at most', (a, b) => a <= b),
  [OP.GREATERTHAN64]: comparison('above', (a, b) => a > b),
  [OP.GREATERTHANOREQUAL64]: comparison('at least', (a, b) => a >= b),
  [OP.SCRIPTNUMTOLE64]: (machine) => machine.replace(1, encodeInt64(BigInt(machine.number(1)))),
  [OP.LE64TOSCRIPTNUM](machine) {
    const value = operand(machine, 1);
    const encoded = encodeScriptNumber(value);
    if (encoded.length > 4) throw elementsFault('ARITHMETIC64', `${value} does not fit in a 4-byte script number.`);
    machine.replace(1, encoded);
  },
  [OP.LE32TOLE64](machine) {
    const item = machine.item(1);
    if (item.length !== 4) throw elementsFault('ARITHMETIC64', `It must be 4 bytes, and has ${item.length}.`);
    machine.replace(1, encodeInt64(BigInt(new Reader(item).u32())));
  },
};
