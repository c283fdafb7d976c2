import { OP } from '../script/index.ts';

const { RESERVED1, RESERVED2, SHA256, CHECKSIGADD: _, ...shared } = OP;

/**
 * The opcodes of Bitcoinpay. The byte of Bitcoin's OP_SHA256 hashes with BLAKE2b here, and `SHA256` has another value.
 * The splice and arithmetic opcodes are enabled, and OP_CHECKMULTISIG takes no dummy item.
 */
export const BITCOINPAY_OP = {
  ...shared,
  ROTR: RESERVED1,
  ROTL: RESERVED2,
  BLAKE256: SHA256,
  SSTX: 0xba,
  SSGEN: 0xbb,
  SSRTX: 0xbc,
  SSTXCHANGE: 0xbd,
  CHECKSIGALT: 0xbe,
  CHECKSIGALTVERIFY: 0xbf,
  SHA256: 0xc0,
} as const;

/** The four tags that may stand before a key-hash or script-hash output, and do nothing. */
export function isStakeTag(opcode: number | undefined): boolean {
  return opcode !== undefined && opcode >= BITCOINPAY_OP.SSTX && opcode <= BITCOINPAY_OP.SSTXCHANGE;
}
