import { standardAddresses } from '../address/formats.ts';
import { type BitcoinNetwork, bitcoinNetworks, regtest } from '../bitcoin/networks.ts';
import { TapwrightError } from '../bytes/error.ts';
import { parseBlockHash } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';

/** The private test network of btcd, on which tapd also runs. */
export const simnet: BitcoinNetwork = {
  ...regtest,
  name: 'simnet',
  genesisHash: parseBlockHash('683e86bd5c6d110d91b94b97137ba6bfe02dbbdb8e3dff722a669b5d69d77af6'),
  addresses: standardAddresses({ p2pkh: [0x3f], p2sh: [0x7b], bech32: 'sb' }),
  keyVersions: { wif: 0x64, xpub: 0x0420bd3a, xprv: 0x0420b900 },
  coinType: 115,
};

export const ASSET_NETWORKS: readonly BitcoinNetwork[] = [...bitcoinNetworks, simnet];

const PREFIXES: ReadonlyMap<string, string> = new Map([
  ['bitcoin', 'tapbc'],
  ['testnet', 'taptb'],
  ['testnet4', 'taptb'],
  ['signet', 'taptb'],
  ['mutinynet', 'taptb'],
  ['regtest', 'taprt'],
  ['simnet', 'tapsb'],
]);

/** What the network's asset addresses start with, and its virtual packets state. */
export function assetPrefix({ name }: Pick<Network, 'name'>): string {
  const prefix = PREFIXES.get(name);
  if (prefix) return prefix;
  throw new TapwrightError('no-taproot-assets', `${name} has no Taproot Assets.`, {
    hint: `They live on: ${[...PREFIXES.keys()].join(', ')}.`,
  });
}

/** The first network with this prefix. The public test networks share one. */
export function networkOfPrefix(prefix: string): BitcoinNetwork {
  const network = ASSET_NETWORKS.find((each) => assetPrefix(each) === prefix);
  if (network) return network;
  const problem = prefix ? 'The network prefix is not that of Taproot Assets' : 'The network prefix is missing';
  throw new TapwrightError(prefix ? 'unknown-asset-prefix' : 'missing-asset-prefix', `${problem}.`, {
    hint: `It is one of: ${[...new Set(PREFIXES.values())].join(', ')}.`,
  });
}

/** `network` if the prefix is its own; without one, the network that the prefix names. */
export function checkPrefix(prefix: string, network: BitcoinNetwork | undefined): BitcoinNetwork {
  const named = networkOfPrefix(prefix);
  if (!network || assetPrefix(network) === prefix) return network ?? named;
  throw new TapwrightError('wrong-network', `It is for ${named.name}, not for ${network.name}.`);
}
