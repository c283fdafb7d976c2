import { encodeScriptNumber } from '../../script/number.ts';
import { OP } from '../../script/opcodes.ts';
import { fault } from '../fault.ts';
import { isTrue, type Machine } from '../machine.ts';
import type { Handler, Handlers } from '../rules.ts';

/** An opcode by its effect on the top of the stack, with one letter an item and the top last. */
function rearrange(before: string, after: string): Handler {
  const depths = [...after].map((letter) => before.length - before.indexOf(letter));
  return (machine) => {
    machine.need(before.length);
    machine.replace(before.length, ...depths.map((depth) => machine.item(depth)));
  };
}

/** The depth of the item that OP_PICK or OP_ROLL asks for, with the count itself still on the stack. */
function requestedDepth(machine: Machine): number {
  machine.need(2);
  const count = machine.number(1);
  if (count < 0) throw fault('INVALID_STACK_OPERATION', `The depth ${count} is negative.`);
  return count + 2;
}

export const stackHandlers: Handlers = {
  [OP.DROP]: rearrange('a', ''),
  [OP.DUP]: rearrange('a', 'aa'),
  [OP.NIP]: rearrange('ab', 'b'),
  [OP.OVER]: rearrange('ab', 'aba'),
  [OP.ROT]: rearrange('abc', 'bca'),
  [OP.SWAP]: rearrange('ab', 'ba'),
  [OP.TUCK]: rearrange('ab', 'bab'),
  [OP._2DROP]: rearrange('ab', ''),
  [OP._2DUP]: rearrange('ab', 'abab'),
  [OP._3DUP]: rearrange('abc', 'abcabc'),
  [OP._2OVER]: rearrange('abcd', 'abcdab'),
  [OP._2ROT]: rearrange('abcdef', 'cdefab'),
  [OP._2SWAP]: rearrange('abcd', 'cdab'),
  [OP.DEPTH]: (machine) => machine.replace(0, encodeScriptNumber(machine.stack.length)),
  [OP.SIZE]: (machine) => machine.replace(0, encodeScriptNumber(machine.item(1).length)),
  [OP.PICK]: (machine) => machine.replace(1, machine.item(requestedDepth(machine))),
  [OP.ROLL](machine) {
    const depth = requestedDepth(machine);
    const item = machine.item(depth);
    machine.stack.splice(-depth, 1);
    machine.replace(1, item);
  },
  [OP.IFDUP](machine) {
    const item = machine.item(1);
    if (isTrue(item)) machine.replace(0, item);
  },
  [OP.TOALTSTACK](machine) {
    machine.altStack.push(machine.item(1));
    machine.replace(1);
  },
  [OP.FROMALTSTACK](machine) {
    const item = machine.altStack.pop();
    if (!item) throw fault('INVALID_ALTSTACK_OPERATION');
    machine.replace(0, item);
  },
};
