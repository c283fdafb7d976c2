export { DATA_KINDS, decodeData } from './decode.ts';
export type { Decoded, DecodeOptions } from './kind.ts';
export { findNetwork, type NetworkChoice } from './networks.ts';
export { readWalletOnNetwork } from './wallet-file.ts';
