// Identifies and explains data of unknown kind or network, as `tapwright decode` does. It knows only the built-in
// chains.
export { DATA_KINDS, decodeData } from './decode.ts';
export { type FieldRange, fieldRanges } from './field-ranges.ts';
export type { Decoded, DecodeOptions } from './kind.ts';
export { findNetwork, type NetworkChoice, type OnNetwork, readOnNetwork } from './networks.ts';
export { readPsbtOnNetwork } from './psbt.ts';
export { readWalletOnNetwork } from './wallet-file.ts';
