import { Reader } from '../bytes/reader.ts';
import type { Network } from '../chain/chain.ts';
import { type DerivationPath, HARDENED } from '../keys/path.ts';
import { keyOrigins, type Psbt, type PsbtInput } from './psbt.ts';

// A PSBT does not name its network, and no signature of Bitcoin's covers one. Its maker chooses every hint.

/** The purposes whose next step is a coin type: BIP 44, 48, 49, 84, 86, 87 and 352. */
const PURPOSES = [44, 48, 49, 84, 86, 87, 352];

/** SLIP 44 gives this one to the test networks of all coins. */
export const TEST_COIN_TYPE = 1;

/** Undefined for a path that has none. */
export function coinTypeOf([purpose = 0, coin = 0]: DerivationPath): number | undefined {
  return PURPOSES.includes(purpose - HARDENED) && coin >= HARDENED ? coin - HARDENED : undefined;
}

/** The purpose and coin type in each PSBT_IN_SP_SPEND_BIP32_DERIVATION (BIP 376), which stays among the unknown entries. */
function silentSpendPaths({ unknown = [] }: PsbtInput): DerivationPath[] {
  return unknown.flatMap(({ key, value }) => {
    if (key[0] !== 0x1f || key.length !== 34 || value.length < 12) return [];
    const afterFingerprint = new Reader(value.subarray(4));
    return [[afterFingerprint.u32(), afterFingerprint.u32()]];
  });
}

/** Whether a network agrees with one thing that a PSBT says. */
export type NetworkHint = (network: Network) => boolean;

/** One hint for each version among the extended keys, and for each coin type in their paths and the inputs'. */
export function keyHints({ xpubs = [], inputs }: Psbt): NetworkHint[] {
  const versions = new Set(xpubs.map(({ xpub }) => new Reader(xpub).u32be()));
  const paths = [...xpubs, ...inputs.flatMap(keyOrigins)].map(({ path }) => path);
  const coins = new Set([...paths, ...inputs.flatMap(silentSpendPaths)].flatMap((path) => coinTypeOf(path) ?? []));
  return [
    ...[...versions].map((version) => (network: Network) => network.keyVersions.xpub === version),
    ...[...coins].map((coin) => (network: Network) => network.coinType === coin),
  ];
}
