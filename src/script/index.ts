// Builds, parses and classifies scripts, and encodes timelocks. To run a script, use `tapwright/interpreter`.
export { type AsmOptions, formatAsm, parseAsm } from './asm.ts';
export { pushScript, ScriptBuilder } from './builder.ts';
export { type Instruction, scriptInstructions, scriptPushes } from './instructions.ts';
export {
  type AbsoluteLock,
  compareLocks,
  decodeLocktime,
  decodeSequence,
  encodeLocktime,
  encodeSequence,
  lockAtHeight,
  lockAtTime,
  lockForBlocks,
  lockForSeconds,
  meetsLock,
  type RelativeLock,
  SEQUENCE_FINAL,
  SEQUENCE_REPLACEABLE,
  type SpendTiming,
} from './locktime.ts';
export { decodeScriptNumber, encodeScriptNumber, type ScriptNumberRules } from './number.ts';
export { OP, OP_CHECKTEMPLATEVERIFY, type OpcodeTable, opcodeName } from './opcodes.ts';
export { countSigops, spendSigops } from './sigops.ts';
export {
  classifyScript,
  multisigScript,
  nullDataScript,
  p2aScript,
  p2pkhScript,
  p2pkScript,
  p2shScript,
  p2wpkhScript,
  p2wshScript,
  type ScriptTemplate,
  type ScriptType,
  type WitnessProgram,
  witnessProgramOf,
  witnessProgramScript,
} from './templates.ts';
