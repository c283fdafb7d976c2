import { counted } from '../../bytes/plural.ts';
import { encodeScriptNumber } from '../../script/number.ts';
import { OP } from '../../script/opcodes.ts';
import type { ScriptError } from '../fault.ts';
import type { Handler, Handlers } from '../rules.ts';

// Operands have at most 4 bytes, so every result is exact as a number. A result may have 5.

function unary(operation: (a: number) => number | boolean): Handler {
  return (machine) => machine.replace(1, encodeScriptNumber(Number(operation(machine.number(1)))));
}

function binary(operation: (a: number, b: number) => number): Handler {
  return (machine) => machine.replace(2, encodeScriptNumber(operation(machine.number(2), machine.number(1))));
}

function comparison(relation: string, holds: (a: number, b: number) => boolean): Handler {
  return (machine) => {
    const [a, b] = [machine.number(2), machine.number(1)];
    machine.conclude(2, holds(a, b), () => `${a} is not ${relation} ${b}.`);
  };
}

function logic(holds: (a: boolean, b: boolean) => boolean): Handler {
  return (machine) => {
    const [a, b] = [machine.number(2) !== 0, machine.number(1) !== 0];
    const result = encodeScriptNumber(Number(holds(a, b)));
    if (result.length === 0) machine.passOnReason(machine.item(a ? 1 : 2), result);
    machine.replace(2, result);
  };
}

function numEqual(error?: ScriptError): Handler {
  return (machine) => {
    const [a, b] = [machine.number(2), machine.number(1)];
    const countsSignatures = machine.beforePrevious === OP.CHECKSIGADD;
    const reason = (): string =>
      countsSignatures ? `It needs exactly ${counted(b, 'signature')}, and has ${a}.` : `${a} is not ${b}.`;
    machine.conclude(2, a === b, reason, error);
  };
}

export const arithmeticHandlers: Handlers = {
  [OP._1ADD]: unary((a) => a + 1),
  [OP._1SUB]: unary((a) => a - 1),
  [OP.NEGATE]: unary((a) => -a),
  [OP.ABS]: unary(Math.abs),
  [OP.NOT]: unary((a) => a === 0),
  [OP._0NOTEQUAL]: unary((a) => a !== 0),
  [OP.ADD]: binary((a, b) => a + b),
  [OP.SUB]: binary((a, b) => a - b),
  [OP.MIN]: binary(Math.min),
  [OP.MAX]: binary(Math.max),
  [OP.BOOLAND]: logic((a, b) => a && b),
  [OP.BOOLOR]: logic((a, b) => a || b),
  [OP.NUMEQUAL]: numEqual(),
  [OP.NUMEQUALVERIFY]: numEqual('NUMEQUALVERIFY'),
  [OP.NUMNOTEQUAL]: comparison('other than', (a, b) => a !== b),
  [OP.LESSTHAN]: comparison('below', (a, b) => a < b),
  [OP.GREATERTHAN]: comparison('above', (a, b) => a > b),
  [OP.LESSTHANOREQUAL]: comparison('at most', (a, b) => a <= b),
  [OP.GREATERTHANOREQUAL]: comparison('at least', (a, b) => a >= b),
  [OP.WITHIN](machine) {
    const [value, min, max] = [machine.number(3), machine.number(2), machine.number(1)];
    machine.conclude(3, min <= value && value < max, () => `${value} is not from ${min} up to, but below, ${max}.`);
  },
};
