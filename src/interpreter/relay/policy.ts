import { feeForWeight, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { counted } from '../../bytes/plural.ts';
import { isCoinbase } from '../../chain/transaction.ts';
import {
  MAX_STANDARD_NULL_DATA_SIZE,
  MAX_STANDARD_P2SH_SIGOPS,
  MAX_STANDARD_TX_WEIGHT,
  WEIGHT_PER_SIGOP,
} from '../../script/limits.ts';
import { classifyScript } from '../../script/templates.ts';
import { sigopCost, strippedSize } from '../consensus.ts';
import { breaksPolicy, type Failure } from '../report.ts';
import type { Subject } from '../rules.ts';
import { scriptSigFailures, spentScriptFailures, witnessFailures } from './inputs.ts';
import type { RelayLimits, RelayTerms } from './limits.ts';

// Core 29's relay policy with default settings, for a transaction on its own, under Core's reject reasons.

const MAX_BARE_MULTISIG_KEYS = 3;
// BIP 431
const TRUC_VERSION = 3;
const MAX_TRUC_VSIZE = 10_000;

const CORE_LIMITS: RelayLimits = {
  version: 3,
  weight: MAX_STANDARD_TX_WEIGHT,
  leastStrippedSize: 65,
  sigopCost: 16_000,
  redeemScriptSigops: MAX_STANDARD_P2SH_SIGOPS,
  dataOutputs: 1,
  freeDustOutputs: 1,
};

function whyNotStandard(script: Uint8Array): string | undefined {
  const template = classifyScript(script);
  if (template.type === 'nonstandard') return 'It is of no known type.';
  if (template.type === 'multisig' && template.keys.length > MAX_BARE_MULTISIG_KEYS) {
    return `A bare multisig may have ${MAX_BARE_MULTISIG_KEYS} keys, and this has ${template.keys.length}.`;
  }
  if (template.type === 'null-data' && script.length > MAX_STANDARD_NULL_DATA_SIZE) {
    return `An OP_RETURN script may have ${MAX_STANDARD_NULL_DATA_SIZE} bytes, and this has ${script.length}.`;
  }
  return undefined;
}

function* outputFailures({ tx }: Subject, terms: RelayTerms, limits: RelayLimits): Generator<Failure> {
  let dataOutputs = 0;
  for (const [output, { script }] of tx.outputs.entries()) {
    const cause = terms.isAlsoStandard(script) ? undefined : (terms.whyRefused?.(script) ?? whyNotStandard(script));
    if (cause) yield breaksPolicy('scriptpubkey', "The output's script is not standard.", { output, cause });
    if (!terms.manyDataOutputs && classifyScript(script).type === 'null-data' && ++dataOutputs > limits.dataOutputs) {
      yield breaksPolicy('multi-op-return', `Nodes relay only ${counted(limits.dataOutputs, 'OP_RETURN output')}.`, {
        output,
      });
    }
  }
}

function* dustFailures({ tx, network }: Subject, terms: RelayTerms, limits: RelayLimits): Generator<Failure> {
  const dust = tx.outputs.flatMap((each, output) => {
    const amount = network.chain.amountOf(each);
    if (amount === undefined || terms.canBeDust?.(each) === false) return [];
    const least = network.chain.dustThreshold(each, network.dustRate);
    return amount < least ? [{ output, cause: `It pays ${amount}, and this kind of output needs ${least}.` }] : [];
  });
  if (dust.length > (terms.fee ? 0 : limits.freeDustOutputs))
    yield breaksPolicy('dust', 'The output is too small to relay.', dust[0]);
}

function* sizeFailures(subject: Subject, weight: number, limits: RelayLimits): Generator<Failure> {
  if (weight > limits.weight) {
    yield breaksPolicy('tx-size', `The transaction weighs ${weight}, and nodes relay ${limits.weight}.`);
  }
  // A transaction of 64 bytes could pass for an inner node of a block's merkle tree (CVE-2017-12842).
  if (strippedSize(subject) < limits.leastStrippedSize) {
    yield breaksPolicy(
      'tx-size-small',
      `Without witnesses the transaction is under ${limits.leastStrippedSize} bytes.`,
    );
  }
}

function* feeFailures({ tx, network }: Subject, fee: bigint | undefined, weight: number): Generator<Failure> {
  const least = feeForWeight(weight, network.minRelayRate);
  if (fee === undefined || fee >= least) return;
  const rate = formatFeeRate(network.minRelayRate);
  const asParent =
    tx.version === TRUC_VERSION ? ' As version 3, it can relay in a package with a child that pays.' : '';
  yield breaksPolicy('min relay fee not met', 'The fee is too low to relay.', {
    cause: `It pays ${fee}, and ${virtualSize(weight)} vbytes at ${rate} need ${least}.${asParent}`,
  });
}

/** Core's relay policy, on a chain's own terms. */
export function* policyFailures(subject: Subject, terms: RelayTerms): Generator<Failure> {
  const { tx, network } = subject;
  const limits = { ...CORE_LIMITS, ...terms.limits };
  if (isCoinbase(tx)) yield breaksPolicy('coinbase', 'A coinbase exists only in its block, and is not relayed.');
  if (tx.version < 1 || tx.version > limits.version) {
    yield breaksPolicy('version', `Nodes relay versions 1 to ${limits.version}, and this is version ${tx.version}.`);
  }
  const weight = network.chain.weight(tx);
  yield* scriptSigFailures(subject);
  yield* outputFailures(subject, terms, limits);
  yield* sizeFailures(subject, weight, limits);
  yield* spentScriptFailures(subject, terms, limits.redeemScriptSigops);
  yield* witnessFailures(subject);
  yield* dustFailures(subject, terms, limits);

  const cost = sigopCost(subject);
  if (cost > limits.sigopCost) {
    yield breaksPolicy(
      'bad-txns-too-many-sigops',
      `The signature checks cost ${cost}, and nodes relay ${limits.sigopCost}.`,
    );
  }
  const raisedWeight = Math.max(weight, cost * WEIGHT_PER_SIGOP);
  yield* feeFailures(subject, terms.fee, terms.feeWeight ?? raisedWeight);
  const vsize = virtualSize(raisedWeight);
  if (tx.version === TRUC_VERSION && vsize > MAX_TRUC_VSIZE) {
    yield breaksPolicy('TRUC-violation', `Version 3 allows ${MAX_TRUC_VSIZE} vbytes, and this has ${vsize}.`);
  }
}
