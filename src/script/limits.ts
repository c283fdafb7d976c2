// Consensus limits on scripts. Tapscript lifts the script size and op count (BIP 342).
export const MAX_ELEMENT_SIZE = 520;
export const MAX_OPS_PER_SCRIPT = 201;
export const MAX_SCRIPT_SIZE = 10_000;
export const MAX_STACK_SIZE = 1000;
export const MAX_MULTISIG_KEYS = 20;

// Core's relay limits, which a spend must also meet to be broadcast.
export const MAX_STANDARD_TX_WEIGHT = 400_000;
export const MAX_STANDARD_SCRIPT_SIG_SIZE = 1650;
export const MAX_STANDARD_P2SH_SIGOPS = 15;
export const MAX_STANDARD_P2WSH_SCRIPT_SIZE = 3600;
export const MAX_STANDARD_P2WSH_STACK_ITEMS = 100;
export const MAX_STANDARD_NULL_DATA_SIZE = 83;
/** Fees are charged on at least this weight for each unit of BIP 141's sigop cost. */
export const WEIGHT_PER_SIGOP = 20;
