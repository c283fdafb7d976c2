import { counted } from '../bytes/plural.ts';
import { type Instruction, minimalPushOpcode, pushedBytes } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';
import { fault, overLimit, ScriptFault } from './fault.ts';
import { isTrue, type Machine } from './machine.ts';

/** The rules that hold for an instruction even in a branch that is not taken. */
function checkInstruction(machine: Machine, { opcode, data, truncated }: Instruction): void {
  if (truncated) throw fault('BAD_OPCODE', 'The push runs past the end of the script.');
  const { itemBytes } = machine.context.limits;
  if (data && data.length > itemBytes) throw fault('PUSH_SIZE', overLimit(data.length, itemBytes, 'byte'));
  if (opcode <= OP._16) return;
  if (!machine.leaf) machine.countOperations(1);
  if (machine.context.rules.disabled.has(opcode)) throw fault('DISABLED_OPCODE');
  if (opcode === OP.CODESEPARATOR && machine.isLegacy && machine.has('CONST_SCRIPTCODE')) {
    throw fault('OP_CODESEPARATOR');
  }
}

function execute(machine: Machine, instruction: Instruction): void {
  const { opcode, data } = instruction;
  if (data && opcode !== minimalPushOpcode(data) && machine.has('MINIMALDATA')) throw fault('MINIMALDATA');
  const { handlers, tapscriptHandlers } = machine.context.rules;
  const pushed = pushedBytes(instruction);
  const handler = (machine.leaf ? tapscriptHandlers : handlers)[opcode];
  if (pushed) machine.stack.push(pushed);
  else if (handler) handler(machine);
  else throw fault('BAD_OPCODE', tapscriptHandlers[opcode] && 'It exists in tapscript only.');
}

function step(machine: Machine, instruction: Instruction): void {
  const { branches, stack, altStack, spend } = machine;
  const { limits } = machine.context;
  const { depth, running } = branches;
  // The range holds OP_VERIF and OP_VERNOTIF, which therefore fail wherever they stand.
  const runs = running || (instruction.opcode >= OP.IF && instruction.opcode <= OP.ENDIF);
  try {
    checkInstruction(machine, instruction);
    if (runs) execute(machine, instruction);
    const items = stack.length + altStack.length;
    if (items > limits.stackItems) throw fault('STACK_SIZE', overLimit(items, limits.stackItems, 'item'));
  } catch (error) {
    if (error instanceof ScriptFault) error.at = machine.place();
    spend.recorder?.step(machine, instruction, 'failed', depth);
    throw error;
  }
  if (!spend.recorder) return;
  const enclosing = Math.min(depth, branches.depth) - (runs && instruction.opcode === OP.ELSE ? 1 : 0);
  spend.recorder.step(machine, instruction, running || branches.running ? 'ran' : 'skipped', enclosing);
}

/** The one interpreter loop, for every script version and chain. */
export function run(machine: Machine): Machine {
  const { role, script, stack, branches } = machine;
  machine.spend.recorder?.begin(role, script, stack);
  const { limits, rules } = machine.context;
  if (!machine.leaf && script.length > limits.scriptBytes) {
    throw machine.faultHere('SCRIPT_SIZE', overLimit(script.length, limits.scriptBytes, 'byte'));
  }
  rules.checkScript?.(machine);
  for (let instruction = machine.advance(); instruction; instruction = machine.advance()) step(machine, instruction);
  if (branches.depth > 0) throw machine.faultHere('UNBALANCED_CONDITIONAL', 'An OP_IF has no OP_ENDIF.');
  return machine;
}

export function requireTrue(machine: Machine): void {
  const top = machine.stack.at(-1);
  if (!top || !isTrue(top)) throw machine.faultHere('EVAL_FALSE', machine.whyFalse(top));
}

export function requireOneItem(machine: Machine): void {
  const { length } = machine.stack;
  if (length !== 1) throw machine.faultHere('CLEANSTACK', `It leaves ${counted(length, 'item')}.`);
}
