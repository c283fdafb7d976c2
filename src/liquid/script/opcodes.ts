import { DISABLED_SPLICES } from '../../interpreter/opcodes/disabled.ts';
import { isOpSuccess, OP } from '../../script/opcodes.ts';

/**
 * Bitcoin's opcodes and those that Elements adds. The opcodes from `SHA256INITIALIZE` on exist only in tapscript.
 * Elements also runs these opcodes, which Bitcoin disables, in any script: `CAT`, `SUBSTR`, `LEFT`, `RIGHT`, `INVERT`,
 * `AND`, `OR`, `XOR`, `LSHIFT` and `RSHIFT`.
 *
 * In tapscript, give `CHECKSIGFROMSTACK` a 32-byte message. For other lengths, Elements 23 verifies the whole message,
 * and the later code at commit 7110a84 verifies its first 32 bytes. The interpreter finds either kind of signature
 * `undetermined` on the public networks, and follows the later code on regtest and private chains.
 */
export const ELEMENTS_OP = {
  ...OP,
  DETERMINISTICRANDOM: 0xc0,
  CHECKSIGFROMSTACK: 0xc1,
  CHECKSIGFROMSTACKVERIFY: 0xc2,
  SUBSTR_LAZY: 0xc3,
  SHA256INITIALIZE: 0xc4,
  SHA256UPDATE: 0xc5,
  SHA256FINALIZE: 0xc6,
  INSPECTINPUTOUTPOINT: 0xc7,
  INSPECTINPUTASSET: 0xc8,
  INSPECTINPUTVALUE: 0xc9,
  INSPECTINPUTSCRIPTPUBKEY: 0xca,
  INSPECTINPUTSEQUENCE: 0xcb,
  INSPECTINPUTISSUANCE: 0xcc,
  PUSHCURRENTINPUTINDEX: 0xcd,
  INSPECTOUTPUTASSET: 0xce,
  INSPECTOUTPUTVALUE: 0xcf,
  INSPECTOUTPUTNONCE: 0xd0,
  INSPECTOUTPUTSCRIPTPUBKEY: 0xd1,
  INSPECTVERSION: 0xd2,
  INSPECTLOCKTIME: 0xd3,
  INSPECTNUMINPUTS: 0xd4,
  INSPECTNUMOUTPUTS: 0xd5,
  TXWEIGHT: 0xd6,
  ADD64: 0xd7,
  SUB64: 0xd8,
  MUL64: 0xd9,
  DIV64: 0xda,
  NEG64: 0xdb,
  LESSTHAN64: 0xdc,
  LESSTHANOREQUAL64: 0xdd,
  GREATERTHAN64: 0xde,
  GREATERTHANOREQUAL64: 0xdf,
  SCRIPTNUMTOLE64: 0xe0,
  LE64TOSCRIPTNUM: 0xe1,
  LE32TOLE64: 0xe2,
  ECMULSCALARVERIFY: 0xe3,
  TWEAKVERIFY: 0xe4,
} as const;

/** BIP 342's list, less the opcodes that Elements has given a meaning. */
export function isElementsOpSuccess(opcode: number): boolean {
  const isAddition = opcode >= ELEMENTS_OP.DETERMINISTICRANDOM && opcode <= ELEMENTS_OP.TWEAKVERIFY;
  return isOpSuccess(opcode) && !isAddition && !DISABLED_SPLICES.includes(opcode);
}
