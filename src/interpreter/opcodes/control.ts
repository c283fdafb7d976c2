import { OP } from '../../script/opcodes.ts';
import { fault, showItem } from '../fault.ts';
import { isTrue, type Machine } from '../machine.ts';
import type { Handler, Handlers } from '../rules.ts';

function takeCondition(machine: Machine): boolean {
  const condition = machine.stack.at(-1);
  if (!condition) throw fault('UNBALANCED_CONDITIONAL', 'The stack holds no condition.');
  if (condition.length > 1 || (condition.length === 1 && condition[0] !== 1)) {
    const why = `It is ${showItem(condition)}.`;
    if (machine.leaf) throw fault('TAPSCRIPT_MINIMALIF', why);
    if (!machine.isLegacy && machine.has('MINIMALIF')) throw fault('MINIMALIF', why);
  }
  machine.replace(1);
  return isTrue(condition);
}

function openBranch(takenWhen: boolean): Handler {
  return (machine) => machine.branches.open(machine.branches.running && takeCondition(machine) === takenWhen);
}

function withinBranch(action: 'flip' | 'close'): Handler {
  return ({ branches }) => {
    if (branches.depth === 0) throw fault('UNBALANCED_CONDITIONAL', 'No OP_IF is open.');
    branches[action]();
  };
}

export function upgradableNop(machine: Machine): void {
  if (machine.has('DISCOURAGE_UPGRADABLE_NOPS')) throw fault('DISCOURAGE_UPGRADABLE_NOPS');
}

const UPGRADABLE_NOPS = [OP.NOP1, OP.NOP4, OP.NOP5, OP.NOP6, OP.NOP7, OP.NOP8, OP.NOP9, OP.NOP10];

export const controlHandlers: Handlers = {
  [OP.NOP]: () => undefined,
  ...Object.fromEntries(UPGRADABLE_NOPS.map((opcode) => [opcode, upgradableNop])),
  [OP.IF]: openBranch(true),
  [OP.NOTIF]: openBranch(false),
  [OP.ELSE]: withinBranch('flip'),
  [OP.ENDIF]: withinBranch('close'),
  [OP.VERIFY](machine) {
    const item = machine.item(1);
    machine.conclude(1, isTrue(item), () => machine.whyFalse(item), 'VERIFY');
  },
  [OP.RETURN]() {
    throw fault('OP_RETURN');
  },
};
