import { feeForWeight, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { RELAY_POLICIES, relayPolicyOf } from '../../chain/relay-policy.ts';
import { isCoinbase } from '../../chain/transaction.ts';
import { MAX_STANDARD_P2SH_SIGOPS, MAX_STANDARD_TX_WEIGHT, WEIGHT_PER_SIGOP } from '../../script/limits.ts';
import { sigopCost, strippedSize } from '../consensus.ts';
import { breaksPolicy, type Failure } from '../report.ts';
import type { Subject } from '../rules.ts';
import { legacySigopFailures, scriptSigFailures, spentScriptFailures, witnessFailures } from './inputs.ts';
import type { RelayLimits, RelayTerms } from './limits.ts';
import { dataCountFailures, dustFailures, dustOutputs, outputScriptFailures } from './outputs.ts';

// Core's relay policy for a transaction on its own, under Core's reject reasons and in the order of its checks.

export const LOW_FEE = 'min relay fee not met';
// BIP 431
export const TRUC_VERSION = 3;
export const MAX_TRUC_VSIZE = 10_000;

const { dataOutputs, dataScriptSize, totalDataSize, legacySigops } = RELAY_POLICIES['core-29'];

export const CORE_29_LIMITS: Required<RelayLimits> = {
  version: 3,
  weight: MAX_STANDARD_TX_WEIGHT,
  leastStrippedSize: 65,
  sigopCost: 16_000,
  redeemScriptSigops: MAX_STANDARD_P2SH_SIGOPS,
  freeDustOutputs: 1,
  dataOutputs,
  dataScriptSize,
  totalDataSize,
  legacySigops,
};

/** The weight that a mempool counts: a transaction of many signature checks counts as larger than it is. */
export function mempoolWeight(subject: Subject, cost = sigopCost(subject)): number {
  return Math.max(subject.network.chain.weight(subject.tx), cost * WEIGHT_PER_SIGOP);
}

/** Whether a child may make up for this transaction's fee. */
export function canBeCarried({ tx, network }: Subject): boolean {
  return tx.version === TRUC_VERSION || relayPolicyOf(network).carriedParents === 'any';
}

function* formFailures({ tx, network }: Subject, limits: RelayLimits): Generator<Failure> {
  if (isCoinbase(tx)) yield breaksPolicy('coinbase', 'A coinbase exists only in its block, and is not relayed.');
  if (tx.version < 1 || tx.version > limits.version) {
    yield breaksPolicy('version', `Nodes relay versions 1 to ${limits.version}, and this is version ${tx.version}.`);
  }
  const weight = network.chain.weight(tx);
  if (weight > limits.weight) {
    yield breaksPolicy('tx-size', `The transaction weighs ${weight}, and nodes relay ${limits.weight}.`);
  }
}

function* feeFailures(subject: Subject, fee: bigint | undefined, weight: number): Generator<Failure> {
  const { minRelayRate } = subject.network;
  const least = feeForWeight(weight, minRelayRate);
  if (fee === undefined || fee >= least) return;
  const asParent = canBeCarried(subject) ? ' It can relay in a package with a child that pays.' : '';
  yield breaksPolicy(LOW_FEE, 'The fee is too low to relay.', {
    cause: `It pays ${fee}, and ${virtualSize(weight)} vbytes at ${formatFeeRate(minRelayRate)} need ${least}.${asParent}`,
  });
}

/** Yields the ways in which a transaction breaks Core's relay policy, as adjusted by a chain's `terms`. */
export function* policyFailures(subject: Subject, terms: RelayTerms): Generator<Failure> {
  const limits = { ...CORE_29_LIMITS, ...terms.limits };
  const dust = dustOutputs(subject, terms);
  yield* formFailures(subject, limits);
  yield* scriptSigFailures(subject);
  yield* outputScriptFailures(subject, terms, limits);
  if (dust.length > limits.freeDustOutputs) yield* dustFailures(subject, dust);
  if (!terms.manyDataOutputs) yield* dataCountFailures(subject, limits.dataOutputs);
  // A transaction of 64 bytes could pass for an inner node of a block's merkle tree (CVE-2017-12842).
  if (strippedSize(subject) < limits.leastStrippedSize) {
    const message = `Without witnesses the transaction is under ${limits.leastStrippedSize} bytes.`;
    yield breaksPolicy('tx-size-small', message);
  }
  yield* legacySigopFailures(subject, limits.legacySigops);
  yield* spentScriptFailures(subject, terms, limits.redeemScriptSigops);
  yield* witnessFailures(subject);
  // Ephemeral dust: with a fee, a miner would take the transaction without the child that sweeps the dust.
  if (terms.fee) yield* dustFailures(subject, dust);

  const cost = sigopCost(subject);
  if (cost > limits.sigopCost) {
    const message = `The signature checks cost ${cost}, and nodes relay ${limits.sigopCost}.`;
    yield breaksPolicy('bad-txns-too-many-sigops', message);
  }
  const weight = mempoolWeight(subject, cost);
  yield* feeFailures(subject, terms.fee, terms.feeWeight ?? weight);
  const vsize = virtualSize(weight);
  if (subject.tx.version === TRUC_VERSION && vsize > MAX_TRUC_VSIZE) {
    yield breaksPolicy('TRUC-violation', `Version 3 allows ${MAX_TRUC_VSIZE} vbytes, and this has ${vsize}.`);
  }
}
