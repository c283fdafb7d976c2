/**
 * Bitcoin's opcodes under Bitcoin Core's names. A name that starts with a digit has an underscore, as in `OP._2DUP`.
 */
export const OP = {
  _0: 0x00,
  PUSHDATA1: 0x4c,
  PUSHDATA2: 0x4d,
  PUSHDATA4: 0x4e,
  _1NEGATE: 0x4f,
  RESERVED: 0x50,
  _1: 0x51,
  _2: 0x52,
  _3: 0x53,
  _4: 0x54,
  _5: 0x55,
  _6: 0x56,
  _7: 0x57,
  _8: 0x58,
  _9: 0x59,
  _10: 0x5a,
  _11: 0x5b,
  _12: 0x5c,
  _13: 0x5d,
  _14: 0x5e,
  _15: 0x5f,
  _16: 0x60,
  NOP: 0x61,
  VER: 0x62,
  IF: 0x63,
  NOTIF: 0x64,
  VERIF: 0x65,
  VERNOTIF: 0x66,
  ELSE: 0x67,
  ENDIF: 0x68,
  VERIFY: 0x69,
  RETURN: 0x6a,
  TOALTSTACK: 0x6b,
  FROMALTSTACK: 0x6c,
  _2DROP: 0x6d,
  _2DUP: 0x6e,
  _3DUP: 0x6f,
  _2OVER: 0x70,
  _2ROT: 0x71,
  _2SWAP: 0x72,
  IFDUP: 0x73,
  DEPTH: 0x74,
  DROP: 0x75,
  DUP: 0x76,
  NIP: 0x77,
  OVER: 0x78,
  PICK: 0x79,
  ROLL: 0x7a,
  ROT: 0x7b,
  SWAP: 0x7c,
  TUCK: 0x7d,
  CAT: 0x7e,
  SUBSTR: 0x7f,
  LEFT: 0x80,
  RIGHT: 0x81,
  SIZE: 0x82,
  INVERT: 0x83,
  AND: 0x84,
  OR: 0x85,
  XOR: 0x86,
  EQUAL: 0x87,
  EQUALVERIFY: 0x88,
  RESERVED1: 0x89,
  RESERVED2: 0x8a,
  _1ADD: 0x8b,
  _1SUB: 0x8c,
  _2MUL: 0x8d,
  _2DIV: 0x8e,
  NEGATE: 0x8f,
  ABS: 0x90,
  NOT: 0x91,
  _0NOTEQUAL: 0x92,
  ADD: 0x93,
  SUB: 0x94,
  MUL: 0x95,
  DIV: 0x96,
  MOD: 0x97,
  LSHIFT: 0x98,
  RSHIFT: 0x99,
  BOOLAND: 0x9a,
  BOOLOR: 0x9b,
  NUMEQUAL: 0x9c,
  NUMEQUALVERIFY: 0x9d,
  NUMNOTEQUAL: 0x9e,
  LESSTHAN: 0x9f,
  GREATERTHAN: 0xa0,
  LESSTHANOREQUAL: 0xa1,
  GREATERTHANOREQUAL: 0xa2,
  MIN: 0xa3,
  MAX: 0xa4,
  WITHIN: 0xa5,
  RIPEMD160: 0xa6,
  SHA1: 0xa7,
  SHA256: 0xa8,
  HASH160: 0xa9,
  HASH256: 0xaa,
  CODESEPARATOR: 0xab,
  CHECKSIG: 0xac,
  CHECKSIGVERIFY: 0xad,
  CHECKMULTISIG: 0xae,
  CHECKMULTISIGVERIFY: 0xaf,
  NOP1: 0xb0,
  CHECKLOCKTIMEVERIFY: 0xb1,
  CHECKSEQUENCEVERIFY: 0xb2,
  NOP4: 0xb3,
  NOP5: 0xb4,
  NOP6: 0xb5,
  NOP7: 0xb6,
  NOP8: 0xb7,
  NOP9: 0xb8,
  NOP10: 0xb9,
  CHECKSIGADD: 0xba,
  INVALIDOPCODE: 0xff,
} as const;

/** The opcode of BIP 119. On a network without that soft fork, it is OP_NOP4 and checks nothing. */
export const OP_CHECKTEMPLATEVERIFY = 0xb3;

/** Maps opcode names, without the `OP_` prefix, to their values. Each chain has one as `chain.opcodes`. */
export type OpcodeTable = Readonly<Record<string, number>>;

/** Returns an opcode's name in ASM, such as `OP_DUP`, `OP_PUSHBYTES_20` or `OP_UNKNOWN_187`. */
export function opcodeName(opcode: number, table: OpcodeTable = OP): string {
  if (opcode > OP._0 && opcode < OP.PUSHDATA1) return `OP_PUSHBYTES_${opcode}`;
  for (const name in table) {
    if (table[name] === opcode) return `OP_${name.replace(/^_/, '')}`;
  }
  return `OP_UNKNOWN_${opcode}`;
}

/** The number from 0 to 16 that an opcode pushes, if it is one of those. */
export function smallNumberOf(opcode: number): number | undefined {
  if (opcode === OP._0) return 0;
  return opcode >= OP._1 && opcode <= OP._16 ? opcode - OP._1 + 1 : undefined;
}

/** BIP 342: these opcodes make a tapscript succeed at once, and are kept for future soft forks. */
export function isOpSuccess(opcode: number): boolean {
  return (
    opcode === 80 ||
    opcode === 98 ||
    (opcode >= 126 && opcode <= 129) ||
    (opcode >= 131 && opcode <= 134) ||
    opcode === 137 ||
    opcode === 138 ||
    opcode === 141 ||
    opcode === 142 ||
    (opcode >= 149 && opcode <= 153) ||
    (opcode >= 187 && opcode <= 254)
  );
}
