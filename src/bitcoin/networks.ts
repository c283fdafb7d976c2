import { defaultCurve } from '#curve';
import { standardAddresses } from '../address/formats.ts';
import { BITCOIN_UNITS } from '../bytes/amount.ts';
import { parseBlockHash } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { RELAY_POLICIES } from '../chain/relay-policy.ts';
import { MAIN_KEY_VERSIONS, TEST_KEY_VERSIONS } from '../keys/key-network.ts';
import type { BitcoinBlock } from './block.ts';
import { bitcoinChain } from './chain.ts';
import type { BitcoinTransaction } from './transaction.ts';

/** A network that has Bitcoin's transactions and blocks. */
export type BitcoinNetwork = Network<BitcoinTransaction, BitcoinBlock>;

/** Bitcoin's main network. */
export const bitcoin: BitcoinNetwork = {
  name: 'bitcoin',
  chain: bitcoinChain,
  curve: defaultCurve,
  genesisHash: parseBlockHash('000000000019d6689c085ae165831e934ff763ae46a2a6c172b3f1b60a8ce26f'),
  addresses: standardAddresses({ p2pkh: [0x00], p2sh: [0x05], bech32: 'bc' }),
  keyVersions: MAIN_KEY_VERSIONS,
  uriScheme: 'bitcoin',
  coinType: 0,
  units: BITCOIN_UNITS,
  blockSeconds: 600,
  relayPolicy: RELAY_POLICIES['core-31'],
  minRelayRate: RELAY_POLICIES['core-31'].minRelayRate,
  dustRate: { satPerKvb: 3000n },
  softForks: [],
};

function testNetwork(name: string, bech32: string, genesisHash: string): BitcoinNetwork {
  return {
    ...bitcoin,
    name,
    genesisHash: parseBlockHash(genesisHash),
    addresses: standardAddresses({ p2pkh: [0x6f], p2sh: [0xc4], bech32 }),
    keyVersions: TEST_KEY_VERSIONS,
    coinType: 1,
  };
}

/** Bitcoin's third test network, testnet3. */
export const testnet = /* @__PURE__ */ testNetwork(
  'testnet',
  'tb',
  '000000000933ea01ad0ee984209779baaec3ced90fa3f408719526f8d77f4943',
);
/** Bitcoin's fourth test network (BIP 94). */
export const testnet4 = /* @__PURE__ */ testNetwork(
  'testnet4',
  'tb',
  '00000000da84f2bafbbc53dee25a72ae507ff4914b867c565be350b0da8bf043',
);
/** Bitcoin's default signet (BIP 325). */
export const signet = /* @__PURE__ */ testNetwork(
  'signet',
  'tb',
  '00000008819873e925422c1ff0f99f7cc9bbb232af63a077a480a3633bee1ef6',
);
/** Bitcoin's local regression test network. */
export const regtest = /* @__PURE__ */ testNetwork(
  'regtest',
  'bcrt',
  '0f9188f13cb7b2c71f2a335e3a4fc328bf5beb436012afca590b1a11466e2206',
);

/** A signet with 30-second blocks on which BIP 119 is active. All signets share one genesis block (BIP 325). */
export const mutinynet: BitcoinNetwork = /* @__PURE__ */ Object.assign({}, signet, {
  name: 'mutinynet',
  blockSeconds: 30,
  softForks: ['CHECKTEMPLATEVERIFY'],
} as const);

/** All of Bitcoin's networks, with the main network first. */
export const bitcoinNetworks: readonly BitcoinNetwork[] = [bitcoin, testnet, testnet4, signet, mutinynet, regtest];
