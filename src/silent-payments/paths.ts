import { checkInteger } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { HARDENED } from '../keys/path.ts';

// Where BIP 352 puts the two keys under a master key.

export function accountPath({ coinType }: Network, account: number): number[] {
  return [352, coinType, checkInteger(account, 0, HARDENED - 1, 'The account')].map((step) => step + HARDENED);
}

export const SCAN_STEPS = [HARDENED + 1, 0];
export const SPEND_STEPS = [HARDENED, 0];

/** Of any network and any account. */
export function isScanPath([purpose, , , branch]: readonly number[]): boolean {
  return purpose === HARDENED + 352 && branch === SCAN_STEPS[0];
}
