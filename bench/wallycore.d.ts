// The package declares its functions, and not its constants.
import 'wallycore';

declare module 'wallycore' {
  export const BIP32_FLAG_KEY_PUBLIC: number;
  export const BIP32_FLAG_SKIP_HASH: number;
  export const EC_FLAG_ECDSA: number;
  export const EC_FLAG_GRIND_R: number;
  export const EC_FLAG_SCHNORR: number;
  export const R: number;
  export const WALLY_NO_CODESEPARATOR: number;
  export const WALLY_SCRIPT_MULTISIG_SORTED: number;
  export const WALLY_SCRIPT_SHA256: number;
  export const WALLY_SIGHASH_ALL: number;
  export const WALLY_SIGHASH_DEFAULT: number;
  export const WALLY_SIGTYPE_SW_V0: number;
  export const WALLY_SIGTYPE_SW_V1: number;
  export const WALLY_TX_FLAG_USE_WITNESS: number;
}
