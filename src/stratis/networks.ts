import { bitcoin } from '../bitcoin/index.ts';
import { type HashFunction, parseBlockHash, SATS } from '../bytes/index.ts';
import type { Network } from '../chain/index.ts';
import { base58Addresses } from '../extend/index.ts';
import { defaultCurve } from '../keys/index.ts';
import { type StratisBlock, stratisHeaderHash } from './block.ts';
import { stratisChain } from './chain.ts';
import type { StratisTransaction } from './transaction.ts';

/**
 * A network that has Stratis transactions and blocks. On such a network, `verifyTransaction` has these gaps:
 *
 * - It checks a coinstake's inputs, but the coinstake as a whole is `undetermined` under consensus rules.
 * - It does not check whether a transaction's time is in the future, or before that of the transactions it spends.
 * - A fee below the relay minimum is `undetermined`, because nodes may relay old coins for free.
 * - It assumes that cold staking is active.
 */
export interface StratisNetwork extends Network<StratisTransaction, StratisBlock> {
  /** The little-endian number that starts each message between peers. */
  readonly magic: number;
}

/** The Stratis main network. Its headers and xpubs look like Bitcoin's, so `decode` needs `--network` for them. */
export const stratis: StratisNetwork = {
  name: 'stratis',
  chain: stratisChain,
  curve: defaultCurve,
  magic: 0x0522_3570,
  genesisHash: parseBlockHash('0000066e91e46e5a264d42c89e1204963b2ee6be230b443e9159020539d972af'),
  addresses: base58Addresses({ p2pkh: [63], p2sh: [125] }),
  // Extended keys have Bitcoin's main versions, on the test networks too.
  keyVersions: { ...bitcoin.keyVersions, wif: 191 },
  coinType: 105,
  units: [{ symbol: 'STRAT', decimals: 8 }, SATS],
  blockSeconds: 64,
  minRelayRate: { satPerKvb: 10_000n },
  dustRate: { satPerKvb: 30_000n },
  softForks: [],
};

/** The Stratis test network. */
export const stratisTestnet: StratisNetwork = {
  ...stratis,
  name: 'stratis-testnet',
  magic: 0x1121_3171,
  genesisHash: parseBlockHash('00000e246d7b73b88c9ab55f2e5e94d9e22d471def3df5ea448f5576b1d156b9'),
  addresses: base58Addresses({ p2pkh: [65], p2sh: [196] }),
  keyVersions: { ...bitcoin.keyVersions, wif: 193 },
  units: [{ symbol: 'TSTRAT', decimals: 8 }, SATS],
};

/** The Stratis regression test network. */
export const stratisRegtest: StratisNetwork = {
  ...stratisTestnet,
  name: 'stratis-regtest',
  magic: 0xefc0_f2cd,
  genesisHash: parseBlockHash('93925104d664314f581bc7ecb7b4bad07bcfabd1cfce4256dbd2faddcf53bd1f'),
};

/** All of the Stratis networks, with the main network first. */
export const stratisNetworks: readonly StratisNetwork[] = [stratis, stratisTestnet, stratisRegtest];

/**
 * Returns a copy of the network that can hash headers before version 7. Your `x13` receives the header's 80 bytes, and
 * returns the 64 bytes of the last stage or their first 32.
 */
export function withX13(network: StratisNetwork, x13: HashFunction): StratisNetwork {
  return { ...network, chain: { ...network.chain, blockHash: ({ header }) => stratisHeaderHash(header, x13) } };
}
