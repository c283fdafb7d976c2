import { OP } from '../../script/opcodes.ts';

// The opcodes that Bitcoin disabled (CVE-2010-5137).

/** Those that cut, join and mask byte strings. */
export const DISABLED_SPLICES: readonly number[] = [
  OP.CAT,
  OP.SUBSTR,
  OP.LEFT,
  OP.RIGHT,
  OP.INVERT,
  OP.AND,
  OP.OR,
  OP.XOR,
  OP.LSHIFT,
  OP.RSHIFT,
];
export const DISABLED_ARITHMETIC: readonly number[] = [OP._2MUL, OP._2DIV, OP.MUL, OP.DIV, OP.MOD];
