import { concatBytes, EMPTY } from '../../bytes/bytes.ts';
import { fault } from '../../interpreter/fault.ts';
import type { Machine } from '../../interpreter/machine.ts';
import type { Handler, Handlers } from '../../interpreter/rules.ts';
import { MAX_ELEMENT_SIZE } from '../../script/limits.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

function checkResultSize(size: number): void {
  if (size <= MAX_ELEMENT_SIZE) return;
  throw fault('INVALID_STACK_OPERATION', `The result would need ${size} bytes, and an item has ${MAX_ELEMENT_SIZE}.`);
}

/** The item and the count above it. Elements names the error of a negative count differently for OP_LSHIFT. */
function itemAndCount(machine: Machine, error: 'UNKNOWN_ERROR' | 'INVALID_STACK_OPERATION'): [Uint8Array, number] {
  const [item, count] = [machine.item(2), machine.number(1)];
  if (count < 0) throw fault(error, `The count ${count} is negative.`);
  return [item, count];
}

// Plain loops: a block holds four million of these, and `map` with a callback is slower.
function combine(opcode: number, a: Uint8Array, b: Uint8Array): Uint8Array {
  const result = new Uint8Array(a.length);
  for (let at = 0; at < a.length; at++) {
    const x = a[at] as number;
    const y = b[at] as number;
    result[at] = opcode === OP.AND ? x & y : opcode === OP.OR ? x | y : x ^ y;
  }
  return result;
}

function invert(item: Uint8Array): Uint8Array {
  const result = new Uint8Array(item.length);
  for (let at = 0; at < item.length; at++) result[at] = ~(item[at] as number);
  return result;
}

function bitwise(opcode: number): Handler {
  return (machine) => {
    const [a, b] = [machine.item(2), machine.item(1)];
    if (a.length !== b.length) {
      throw fault(
        'INVALID_STACK_OPERATION',
        `The operands have ${a.length} and ${b.length} bytes, and must be equally long.`,
      );
    }
    machine.replace(2, combine(opcode, a, b));
  };
}

/** Shifts an unsigned little-endian number up by `bits`, or down if that is negative. High zero bytes are dropped. */
function shift(bytes: Uint8Array, bits: number): Uint8Array {
  const whole = Math.floor(bits / 8);
  const rest = bits - 8 * whole;
  const shifted = new Uint8Array(Math.max(0, bytes.length + whole + 1));
  for (let to = 0, from = -whole; to < shifted.length; to++, from++) {
    shifted[to] = ((bytes[from] ?? 0) << rest) | ((bytes[from - 1] ?? 0) >> (8 - rest));
  }
  return shifted.subarray(0, shifted.findLastIndex((byte) => byte !== 0) + 1);
}

/** The opcodes on byte strings that Bitcoin disabled and Elements restored, in every script version. */
export const spliceHandlers: Handlers = {
  [OP.CAT](machine) {
    const [a, b] = [machine.item(2), machine.item(1)];
    checkResultSize(a.length + b.length);
    machine.replace(2, concatBytes(a, b));
  },
  [OP.SUBSTR](machine) {
    const [item, start, length] = [machine.item(3), machine.number(2), machine.number(1)];
    if (start < 0 || length < 0 || start >= item.length || start + length > item.length) {
      throw fault('INVALID_STACK_OPERATION', `An item of ${item.length} bytes has no ${length} from offset ${start}.`);
    }
    machine.replace(3, item.subarray(start, start + length));
  },
  [OP.SUBSTR_LAZY](machine) {
    const [item, start, length] = [machine.item(3), Math.max(0, machine.number(2)), machine.number(1)];
    machine.replace(3, length > 0 ? item.subarray(start, start + length) : EMPTY);
  },
  [OP.LEFT](machine) {
    const [item, length] = itemAndCount(machine, 'UNKNOWN_ERROR');
    machine.replace(2, item.subarray(0, length));
  },
  // The count is where the result starts, not its length.
  [OP.RIGHT](machine) {
    const [item, start] = itemAndCount(machine, 'UNKNOWN_ERROR');
    machine.replace(2, item.subarray(start));
  },
  [OP.INVERT]: (machine) => machine.replace(1, invert(machine.item(1))),
  [OP.AND]: bitwise(OP.AND),
  [OP.OR]: bitwise(OP.OR),
  [OP.XOR]: bitwise(OP.XOR),
  [OP.LSHIFT](machine) {
    const [item, bits] = itemAndCount(machine, 'INVALID_STACK_OPERATION');
    checkResultSize(item.length + Math.ceil(bits / 8));
    machine.replace(2, shift(item, bits));
  },
  [OP.RSHIFT](machine) {
    const [item, bits] = itemAndCount(machine, 'UNKNOWN_ERROR');
    machine.replace(2, shift(item, -bits));
  },
};
