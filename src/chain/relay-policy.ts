import { TapwrightError } from '../bytes/error.ts';
import type { FeeRate } from '../bytes/fee-rate.ts';
import type { Network } from './chain.ts';

/**
 * The default relay settings of one release of Bitcoin Core. It lists only the settings that differ between releases.
 */
export interface RelayPolicy {
  readonly name: string;
  /** `-minrelaytxfee`. `withRelayPolicy` makes it the network's. */
  readonly minRelayRate: FeeRate;
  /** `-incrementalrelayfee`: what a replacement pays for its own size, above the fees that it evicts. */
  readonly incrementalRate: FeeRate;
  /** How many OP_RETURN outputs a transaction may have. */
  readonly dataOutputs: number;
  /** The bytes of one OP_RETURN script. */
  readonly dataScriptSize: number;
  /** The bytes of all OP_RETURN scripts together. */
  readonly totalDataSize: number;
  /** The signature checks that a transaction's inputs may run outside witnesses, counted as in BIP 54. */
  readonly legacySigops: number;
  /** Which parents may pay less than the minimum fee rate when their child makes up the difference. */
  readonly carriedParents: 'any' | 'version-3';
  /** Whether the mempool limits and compares whole clusters, or each transaction's ancestors and descendants. */
  readonly mempool: 'clusters' | 'ancestors';
  /** The most unconfirmed transactions in one cluster, or in one set of ancestors or descendants. */
  readonly relatedCount: number;
  /** The largest total virtual size of those transactions. */
  readonly relatedVsize: number;
}

const CORE_29: RelayPolicy = {
  name: 'core-29',
  minRelayRate: { satPerKvb: 1000n },
  incrementalRate: { satPerKvb: 1000n },
  dataOutputs: 1,
  dataScriptSize: 83,
  totalDataSize: Number.POSITIVE_INFINITY,
  legacySigops: Number.POSITIVE_INFINITY,
  carriedParents: 'version-3',
  mempool: 'ancestors',
  relatedCount: 25,
  relatedVsize: 101_000,
};

const CORE_31: RelayPolicy = {
  name: 'core-31',
  minRelayRate: { satPerKvb: 100n },
  incrementalRate: { satPerKvb: 100n },
  dataOutputs: Number.POSITIVE_INFINITY,
  dataScriptSize: Number.POSITIVE_INFINITY,
  totalDataSize: 100_000,
  legacySigops: 2500,
  carriedParents: 'any',
  mempool: 'clusters',
  relatedCount: 64,
  relatedVsize: 101_000,
};

/** The relay policies of Bitcoin Core 31 and 29.0. Bitcoin's networks use `core-31` by default. */
export const RELAY_POLICIES: Readonly<Record<'core-31' | 'core-29', RelayPolicy>> = {
  'core-31': CORE_31,
  'core-29': CORE_29,
};

/** A network without a policy of its own follows Core 29 at its own rate, as Elements does. */
export function relayPolicyOf({ relayPolicy, minRelayRate }: Network): RelayPolicy {
  return { ...(relayPolicy ?? { ...CORE_29, incrementalRate: minRelayRate }), minRelayRate };
}

/**
 * Returns a copy of the network with another relay policy. A network whose nodes are not Bitcoin Core, such as Liquid,
 * is returned unchanged.
 */
export function withRelayPolicy<N extends Network>(network: N, policy: keyof typeof RELAY_POLICIES | RelayPolicy): N {
  const relayPolicy = typeof policy === 'string' ? [CORE_31, CORE_29].find(({ name }) => name === policy) : policy;
  if (!relayPolicy?.minRelayRate) {
    throw new TapwrightError('unknown-relay-policy', "The relay policy is 'core-31', 'core-29' or a RelayPolicy.");
  }
  return network.relayPolicy ? { ...network, relayPolicy, minRelayRate: relayPolicy.minRelayRate } : network;
}

/** Ten times what nodes of every known policy relay: a rate for transactions that are only tried out. */
export function trialFeeRate({ relayPolicy, minRelayRate: { satPerKvb } }: Network): FeeRate {
  const older = relayPolicy ? CORE_29.minRelayRate.satPerKvb : 0n;
  return { satPerKvb: 10n * (satPerKvb > older ? satPerKvb : older) };
}
