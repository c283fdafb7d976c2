import { defaultCurve } from '#curve';
import { bitcoin, regtest } from '../bitcoin/networks.ts';
import { SATS, type Unit } from '../bytes/amount.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { parseBlockHash } from '../bytes/ids.ts';
import { MAIN_KEY_VERSIONS, TEST_KEY_VERSIONS } from '../keys/key-network.ts';
import { type LiquidPrefixes, liquidAddresses } from './address.ts';
import { liquidChain } from './chain.ts';
import { parseAssetId } from './fields.ts';
import type { LiquidNetwork } from './network.ts';

const LBTC: Unit = { symbol: 'LBTC', decimals: 8, aliases: ['L-BTC', 'BTC'] };

/** The Liquid main network. Its segwit addresses start with `ex1`, or with `lq1` if they are confidential. */
export const liquid: LiquidNetwork = {
  name: 'liquid',
  chain: liquidChain,
  curve: defaultCurve,
  genesisHash: parseBlockHash('1466275836220db2944ca059a3a10ef6fd2ea684b0688d2c379296888a206003'),
  policyAsset: parseAssetId('6f0279e9ed041c3d710a9f57d0c02928416460c4b722ae3457a11eec381c526d'),
  parentGenesisHash: bitcoin.genesisHash,
  parentIsKnown: true,
  isPublic: true,
  addresses: liquidAddresses({ p2pkh: 57, p2sh: 39, blinded: 12, bech32: 'ex', blech32: 'lq' }),
  uriScheme: 'liquidnetwork',
  keyVersions: MAIN_KEY_VERSIONS,
  coinType: 1776,
  units: [LBTC, SATS],
  blockSeconds: 60,
  minRelayRate: { satPerKvb: 100n },
  dustRate: { satPerKvb: 100n },
  softForks: [],
  relay: { multipleData: true, unlimitedIssuance: true, enforcePak: true, anyoneCanSpend: false },
};

/** The Liquid test network, which has no parent chain. Its segwit addresses start with `tex1` or `tlq1`. */
export const liquidTestnet: LiquidNetwork = {
  ...liquid,
  name: 'liquid-testnet',
  genesisHash: parseBlockHash('a771da8e52ee6ad581ed1e9a99825e5b3b7992225534eaa2ae23244fe26ab1c1'),
  policyAsset: parseAssetId('144c654344aa716d6f3abcc1ca90e5641e4e2a7f633bc09fe3baf64585819a49'),
  parentGenesisHash: undefined,
  addresses: liquidAddresses({ p2pkh: 36, p2sh: 19, blinded: 23, bech32: 'tex', blech32: 'tlq' }),
  uriScheme: 'liquidtestnet',
  keyVersions: TEST_KEY_VERSIONS,
  coinType: 1,
  relay: { ...liquid.relay, enforcePak: false },
};

/**
 * The network of `elementsd -chain=elementsregtest -initialfreecoins=2100000000000000`. Its segwit addresses start with
 * `ert1` or `el1`. For a node with other options, use `elementsNetwork`.
 */
export const liquidRegtest: LiquidNetwork = {
  ...liquidTestnet,
  name: 'liquid-regtest',
  genesisHash: parseBlockHash('209577bda6bf4b5804bd46f8621580dd6d4e8bfa2d190e1c50e932492baca07d'),
  policyAsset: parseAssetId('b2e15d0d7a0c94e4e2ce0fe6e8691b9e451377f6e46e8045a86f7c4b5d4f0f23'),
  parentGenesisHash: regtest.genesisHash,
  isPublic: false,
  addresses: liquidAddresses({ p2pkh: 235, p2sh: 75, blinded: 4, bech32: 'ert', blech32: 'el' }),
  // Elements and GDK write the main network's scheme on regtest.
  otherUriSchemes: ['liquidnetwork'],
  relay: { multipleData: false, unlimitedIssuance: false, enforcePak: false, anyoneCanSpend: true },
};

/** The three built-in Liquid networks. */
export const liquidNetworks: readonly LiquidNetwork[] = [liquid, liquidTestnet, liquidRegtest];

/**
 * The settings of a private Elements chain. Ids are hex, as nodes show them. A field that is left out keeps the base
 * network's value.
 */
export interface ElementsChain {
  /** From `getblockhash 0`. Taproot signatures commit to it. */
  readonly genesis?: string | undefined;
  /** `pegged_asset` in `getsidechaininfo`. */
  readonly policyAsset?: string | undefined;
  /** `parent_blockhash` in `getsidechaininfo`. Without it, a peg-in from any chain is `undetermined`. */
  readonly parentGenesis?: string | undefined;
  readonly prefixes?: LiquidPrefixes | undefined;
}

/** The named network with that genesis hash or, if none is given, with that policy asset. */
function namedNetworkOf({ genesis, policyAsset }: ElementsChain): LiquidNetwork | undefined {
  return liquidNetworks.find((network) =>
    genesis === undefined
      ? policyAsset !== undefined && equalBytes(network.policyAsset, parseAssetId(policyAsset))
      : equalBytes(network.genesisHash, parseBlockHash(genesis)),
  );
}

/**
 * Builds the network of a private Elements chain. By default, `base` is the built-in network that has the given genesis
 * hash or policy asset, or else `liquidRegtest`.
 */
export function elementsNetwork(
  chain: ElementsChain,
  base: LiquidNetwork = namedNetworkOf(chain) ?? liquidRegtest,
): LiquidNetwork {
  const { genesis, policyAsset, parentGenesis, prefixes } = chain;
  const genesisHash = genesis === undefined ? base.genesisHash : parseBlockHash(genesis);
  const isBase = equalBytes(genesisHash, base.genesisHash);
  return {
    ...base,
    genesisHash,
    policyAsset: policyAsset === undefined ? base.policyAsset : parseAssetId(policyAsset),
    parentGenesisHash: parentGenesis === undefined ? base.parentGenesisHash : parseBlockHash(parentGenesis),
    parentIsKnown: parentGenesis !== undefined || (isBase && base.parentIsKnown),
    isPublic: isBase && base.isPublic,
    addresses: prefixes ? liquidAddresses(prefixes) : base.addresses,
  };
}

/** The networks that a user's `--genesis` and `--policy-asset` leave open, the likeliest first. */
export function liquidNetworksFor({ genesis, policyAsset }: ElementsChain): readonly LiquidNetwork[] {
  if (genesis === undefined && policyAsset === undefined) return liquidNetworks;
  const chain = { genesis, policyAsset };
  const bases = new Set([namedNetworkOf(chain) ?? liquidRegtest, ...liquidNetworks.toReversed()]);
  return [...bases].map((base) => elementsNetwork(chain, base));
}
