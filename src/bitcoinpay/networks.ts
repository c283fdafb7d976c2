import { parseBlockHash, type Unit } from '../bytes/index.ts';
import type { Network } from '../chain/index.ts';
import { defaultCurve } from '../keys/index.ts';
import { bitcoinpayAddresses } from './address.ts';
import type { BitcoinpayBlock } from './block.ts';
import { bitcoinpayChain } from './chain.ts';
import type { MiningRules } from './coinbase.ts';
import { type BitcoinpayLimits, OUTER_LIMITS } from './limits.ts';
import type { BitcoinpayTransaction } from './transaction.ts';

/**
 * A network that has Bitcoinpay's transactions and blocks. Ids, Merkle trees and address checksums use double
 * BLAKE2b-256, and key hashes use RIPEMD-160 of BLAKE2b-256. Private keys use Bitcoin's WIF, as upstream's tool writes
 * them. On such a network, `verifyTransaction` has these gaps:
 *
 * - It does not check whether a transaction has expired.
 * - It does not add a block's fees to the first output of its coinbase, as nodes do when that output is spent.
 * - The spend of a script-hash output that has a stake tag is `undetermined`.
 * - Nodes remove from the signed script any push that contains an ECDSA signature. tapwright removes only a push that
 *   equals the signature.
 */
export interface BitcoinpayNetwork extends Network<BitcoinpayTransaction, BitcoinpayBlock> {
  /** The little-endian number that starts each message between peers. */
  readonly magic: number;
  readonly limits: BitcoinpayLimits;
  /** The block version and the subsidy, which only a block template needs. */
  readonly mining?: MiningRules | undefined;
}

/** Milli comes before mega, so that `mbtp` is the smaller. */
const UNITS: readonly Unit[] = [
  { symbol: 'BTP', decimals: 8 },
  { symbol: 'mBTP', decimals: 5 },
  { symbol: 'μBTP', decimals: 2, aliases: ['uBTP', 'µBTP'] },
  { symbol: 'AtomBTP', decimals: 0, aliases: ['atom', 'atoms', 'sat', 'sats', 'satoshi', 'satoshis'] },
  { symbol: 'kBTP', decimals: 11 },
  { symbol: 'MBTP', decimals: 14 },
];

/** Bitcoinpay's own tool writes Bitcoin's WIF on every network, and leaves its two-byte key versions unused. */
const WIF = 0x80;

// Upstream publishes no genesis hashes. These are the hashes of the genesis blocks that its source builds.

/** The Bitcoinpay main network. */
export const bitcoinpay: BitcoinpayNetwork = {
  name: 'bitcoinpay',
  chain: bitcoinpayChain,
  curve: defaultCurve,
  magic: 0xb4c3_dce8,
  genesisHash: parseBlockHash('c6c48f50691b04785e2ee0649f6ebbd54cc6f0a5410ef6fa3c2cfa5d2bdd44ca'),
  addresses: bitcoinpayAddresses({
    p2pkh: 0x0c41,
    ed25519: 0x0c30,
    schnorr: 0x0c4e,
    p2sh: 0x0c12,
  }),
  keyVersions: { wif: WIF, xpub: 0x03b8_c858, xprv: 0x03b8_c422 },
  coinType: 223,
  units: UNITS,
  blockSeconds: 300,
  minRelayRate: { satPerKvb: 10_000n },
  dustRate: { satPerKvb: 30_000n },
  softForks: [],
  limits: { ...OUTER_LIMITS, blockSize: 393_216, transactionSize: 393_216 },
  mining: {
    blockVersion: 1,
    subsidy: 3_119_582_664n,
    interval: 6144,
    ratio: [100n, 101n],
    tax: { minerShare: 0.9, script: '76a914c0f0b73c320e1fe38eb1166a57b953e509c8f93e88ac' },
    algorithms: [{ from: 0, types: [0, 1, 2, 6] }],
  },
};

/** The Bitcoinpay test network. */
export const bitcoinpayTestnet: BitcoinpayNetwork = {
  ...bitcoinpay,
  name: 'bitcoinpay-testnet',
  magic: 0x35e0_c424,
  genesisHash: parseBlockHash('138be299f2b968176b82fe7f2779d24ebe952964ac98323e7bf5b6c55d25035a'),
  addresses: bitcoinpayAddresses({
    p2pkh: 0x0f12,
    ed25519: 0x0f01,
    schnorr: 0x0f1e,
    p2sh: 0x0ee2,
  }),
  keyVersions: { wif: WIF, xpub: 0x0435_87d1, xprv: 0x0435_8397 },
  blockSeconds: 60,
  limits: OUTER_LIMITS,
  mining: {
    blockVersion: 12,
    subsidy: 625_000_000n,
    interval: 2_100_000,
    ratio: [100n, 200n],
    algorithms: [{ from: 0, types: [1, 6] }],
  },
};

/** The Bitcoinpay network for private testing, like Bitcoin's regtest. */
export const bitcoinpayPrivnet: BitcoinpayNetwork = {
  ...bitcoinpay,
  name: 'bitcoinpay-privnet',
  magic: 0xf1eb_0001,
  genesisHash: parseBlockHash('92af20d7d839076954e9f144d5609a63625e9f12118a30a49ddafef2ffe8b2bd'),
  addresses: bitcoinpayAddresses({
    p2pkh: 0x0df1,
    ed25519: 0x0ddf,
    schnorr: 0x0dfd,
    p2sh: 0x0dc2,
  }),
  keyVersions: { wif: WIF, xpub: 0x040b_f2a7, xprv: 0x040b_ee6e },
  blockSeconds: 30,
  limits: { ...OUTER_LIMITS, blockSize: 1_000_000 },
  mining: {
    blockVersion: 12,
    subsidy: 50_000_000_000n,
    interval: 128,
    ratio: [100n, 101n],
    algorithms: [
      { from: 0, types: [0, 1, 2, 3, 4, 5, 6] },
      { from: 50, types: [1, 3, 4, 6] },
      { from: 100, types: [3, 6] },
    ],
  },
};

/** The test network for mixed proofs of work. */
export const bitcoinpayMixnet: BitcoinpayNetwork = {
  ...bitcoinpay,
  name: 'bitcoinpay-mixnet',
  magic: 0xc459_b247,
  genesisHash: parseBlockHash('e8381a52af8095113580adce32ed619478b102ac6e4729448eae2421983f9fab'),
  addresses: bitcoinpayAddresses({
    p2pkh: 0x1153,
    ed25519: 0x113c,
    schnorr: 0x115f,
    p2sh: 0x113e,
  }),
  keyVersions: { wif: WIF, xpub: 0x019d_0d62, xprv: 0x019d_0be1 },
  blockSeconds: 15,
  limits: OUTER_LIMITS,
  mining: {
    blockVersion: 18,
    subsidy: 12_000_000_000n,
    interval: 1_669_066,
    ratio: [100n, 10_000_000_000_000n],
    algorithms: [{ from: 0, types: [0, 1, 2, 6] }],
  },
};

/** All of the Bitcoinpay networks, with the main network first. */
export const bitcoinpayNetworks: readonly BitcoinpayNetwork[] = [
  bitcoinpay,
  bitcoinpayTestnet,
  bitcoinpayPrivnet,
  bitcoinpayMixnet,
];
