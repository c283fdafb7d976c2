import { concatBytes, type HashFunction, sha256 } from '../bytes/index.ts';
import {
  bitcoinVerification,
  type Handler,
  type Handlers,
  type Machine,
  ScriptFault,
  type ScriptLimits,
  type ScriptRules,
  Undetermined,
} from '../extend/index.ts';
import { classifyScript, encodeScriptNumber, scriptInstructions } from '../script/index.ts';
import { checkSigAlt, checkSigAltVerify } from './checksigalt.ts';
import { doubleBlake2b } from './hash.ts';
import { isStakeTag, BITCOINPAY_OP as OP } from './opcodes.ts';

const LIMITS: ScriptLimits = { scriptBytes: 16_384, itemBytes: 2048, operations: 255, stackItems: 1024 };
const LAST_UPGRADABLE_NOP = 0xf8;

const { script: core } = bitcoinVerification;
const nop: Handler = () => {};
const upgradableNop: Handler = (machine) => core.handlers[OP.NOP1]?.(machine);

function refuseOperands(why: string): never {
  throw new ScriptFault('UNKNOWN_ERROR', 'The opcode cannot use its operands.', why);
}

function upTo(most: number, value: number): number {
  return value >= 0 && value <= most ? value : refuseOperands(`${value} is not from 0 to ${most}.`);
}

/** Results wrap to 32 bits with a sign. */
function int32(operation: (a: number, b: number) => number): Handler {
  return (machine) => machine.replace(2, encodeScriptNumber(operation(machine.number(2), machine.number(1)) | 0));
}

const divisor = (value: number): number => value || refuseOperands('It divides by zero.');
const rotateLeft = (value: number, bits: number): number => (value << bits) | (value >>> (32 - bits));

/** An empty item stays empty, whatever the numbers above it. */
function slice(operands: number, bounds: (machine: Machine, length: number) => readonly [number, number]): Handler {
  return (machine) => {
    const item = machine.item(operands);
    const [start, end] = bounds(machine, item.length);
    machine.replace(operands, item.length === 0 ? item : item.subarray(upTo(end, start), upTo(item.length, end)));
  };
}

function hashWith(hash: HashFunction): Handler {
  return (machine) => machine.replace(1, hash(machine.item(1)));
}

function everyOpcode(first: number, last: number, handler: Handler): Handlers {
  return Object.fromEntries(Array.from({ length: last - first + 1 }, (_, index) => [first + index, handler]));
}

const handlers: Handlers = {
  ...core.handlers,
  [OP.CAT](machine) {
    const joined = concatBytes(machine.item(2), machine.item(1));
    machine.replace(2, joined.subarray(0, upTo(LIMITS.itemBytes, joined.length)));
  },
  [OP.SUBSTR]: slice(3, (machine) => [machine.number(1), machine.number(2)]),
  [OP.LEFT]: slice(2, (machine) => [0, machine.number(1)]),
  [OP.RIGHT]: slice(2, (machine, length) => [machine.number(1), length]),
  [OP.INVERT]: (machine) => machine.replace(1, encodeScriptNumber(~machine.number(1))),
  [OP.AND]: int32((a, b) => a & b),
  [OP.OR]: int32((a, b) => a | b),
  [OP.XOR]: int32((a, b) => a ^ b),
  [OP.ROTR]: int32((a, bits) => rotateLeft(a, 32 - upTo(31, bits))),
  [OP.ROTL]: int32((a, bits) => rotateLeft(a, upTo(31, bits))),
  [OP.LSHIFT]: int32((a, bits) => a * 2 ** upTo(32, bits)),
  [OP.RSHIFT]: int32((a, bits) => Math.floor(a / 2 ** upTo(32, bits))),
  [OP.MUL]: int32(Math.imul),
  [OP.DIV]: int32((a, b) => a / divisor(b)),
  [OP.MOD]: int32((a, b) => a % divisor(b)),
  [OP._2MUL]: nop,
  [OP._2DIV]: nop,
  [OP.BLAKE256]: hashWith(doubleBlake2b),
  [OP.HASH256]: hashWith(doubleBlake2b),
  ...everyOpcode(OP.SSTX, OP.SSTXCHANGE, nop),
  [OP.CHECKSIGALT]: checkSigAlt,
  [OP.CHECKSIGALTVERIFY]: checkSigAltVerify,
  // Blocks may use it, while relay still takes it for an opcode that is kept for later.
  [OP.SHA256](machine) {
    upgradableNop(machine);
    hashWith(sha256)(machine);
  },
  ...everyOpcode(OP.SHA256 + 1, LAST_UPGRADABLE_NOP, upgradableNop),
};

function checkStakeTags({ role, script }: Machine): void {
  if (role === 'scriptPubKey' && isStakeTag(script[0]) && classifyScript(script.subarray(1)).type === 'p2sh') {
    throw new Undetermined('tagged-script-hash', 'The redeem script of an output with a stake tag is not run.');
  }
  if (role === 'redeemScript' && scriptInstructions(script).some(({ opcode }) => isStakeTag(opcode))) {
    throw new ScriptFault('P2SH_STAKE_OPCODES', 'A redeem script may not hold a stake tag.');
  }
}

export const bitcoinpayScriptRules: ScriptRules = {
  handlers,
  tapscriptHandlers: {},
  disabled: new Set([OP.CODESEPARATOR]),
  consensusFlags: [
    'P2SH',
    'DERSIG',
    'STRICTENC',
    'MINIMALDATA',
    'CLEANSTACK',
    'CHECKLOCKTIMEVERIFY',
    'CHECKSEQUENCEVERIFY',
  ],
  relayFlags: ['LOW_S', 'DISCOURAGE_UPGRADABLE_NOPS'],
  optionalFlags: [],
  sighashModifiers: core.sighashModifiers,
  limits: LIMITS,
  multisigDummy: false,
  checksUnsignedKeys: false,
  checkScript: checkStakeTags,
};
