// Amounts, fee rates, ids, hashes, encodings and the error type that all other subpaths use.
export { readBinary, readText, readToken, textIn, type UserData } from '../input/user-data.ts';
export { type AmountStyle, BITS, BTC, formatAmount, MBTC, parseAmount, SATS, type Unit } from './amount.ts';
export { fromBase58Check, toBase58Check } from './base58.ts';
export { concatBytes, equalBytes } from './bytes.ts';
export { attempt, type ErrorDetails, TapwrightError } from './error.ts';
export {
  type FeeRate,
  feeForWeight,
  feeRate,
  feeRateOf,
  formatFeeRate,
  parseFeeRate,
  virtualSize,
} from './fee-rate.ts';
export { type HashFunction, hash160, hash256, ripemd160, sha256, type TaggedHash, taggedHash } from './hash.ts';
export { type BlockHash, formatId, parseBlockHash, parseTxid, type Txid, type Wtxid } from './ids.ts';
export type { Json, JsonObject } from './json.ts';
export type { Random } from './random.ts';
export { Reader } from './reader.ts';
export { fromBase64, fromHex, toBase64, toHex } from './text.ts';
export { Writer } from './writer.ts';
