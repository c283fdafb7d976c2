import { feeForWeight, formatFeeRate, virtualSize } from '../bytes/fee-rate.ts';
import type { Output } from '../chain/shapes.ts';
import { isCoinbase } from '../chain/transaction.ts';
import { MAX_STANDARD_TX_WEIGHT } from '../script/limits.ts';
import { classifyScript } from '../script/templates.ts';
import { sigopCost, strippedSize } from './consensus.ts';
import { scriptSigFailures, spentScriptFailures, witnessFailures } from './policy-inputs.ts';
import { breaksPolicy, type Failure } from './report.ts';
import type { Subject } from './rules.ts';

// Core 29's relay policy with default settings, for a transaction on its own, under Core's reject reasons.

const MAX_VERSION = 3;
const MIN_STRIPPED_SIZE = 65;
const MAX_DATA_SCRIPT_SIZE = 83;
const MAX_BARE_MULTISIG_KEYS = 3;
const MAX_SIGOP_COST = 16_000;
const WEIGHT_PER_SIGOP = 20;
// BIP 431
const TRUC_VERSION = 3;
const MAX_TRUC_VSIZE = 10_000;

/** Where chains that share Core's policy differ. */
export interface RelayTerms {
  /** Undefined when it is not known. */
  readonly fee: bigint | undefined;
  /** The weight that the minimum fee is charged on, if it is not the weight raised for sigops. */
  readonly feeWeight?: number | undefined;
  readonly manyDataOutputs?: boolean;
  /** Scripts that are standard here whatever Core makes of them. */
  isAlsoStandard(script: Uint8Array): boolean;
  /** Whether the dust limit applies. Default: to all. */
  canBeDust?(output: Output): boolean;
}

function whyNotStandard(script: Uint8Array): string | undefined {
  const template = classifyScript(script);
  if (template.type === 'nonstandard') return 'It is of no known type.';
  if (template.type === 'multisig' && template.keys.length > MAX_BARE_MULTISIG_KEYS) {
    return `A bare multisig may have ${MAX_BARE_MULTISIG_KEYS} keys, and this has ${template.keys.length}.`;
  }
  if (template.type === 'null-data' && script.length > MAX_DATA_SCRIPT_SIZE) {
    return `An OP_RETURN script may have ${MAX_DATA_SCRIPT_SIZE} bytes, and this has ${script.length}.`;
  }
  return undefined;
}

function* outputFailures({ tx }: Subject, terms: RelayTerms): Generator<Failure> {
  let dataOutputs = 0;
  for (const [output, { script }] of tx.outputs.entries()) {
    const cause = terms.isAlsoStandard(script) ? undefined : whyNotStandard(script);
    if (cause) yield breaksPolicy('scriptpubkey', "The output's script is not standard.", { output, cause });
    if (!terms.manyDataOutputs && classifyScript(script).type === 'null-data' && ++dataOutputs > 1) {
      yield breaksPolicy('multi-op-return', 'Only one OP_RETURN output is relayed.', { output });
    }
  }
}

/** One dust output is let through in a transaction that pays no fee, for a child to spend at once. */
function* dustFailures({ tx, network }: Subject, terms: RelayTerms): Generator<Failure> {
  const dust = tx.outputs.flatMap((each, output) => {
    const amount = network.chain.amountOf(each);
    if (amount === undefined || terms.canBeDust?.(each) === false) return [];
    const least = network.chain.dustThreshold(each, network.dustRate);
    return amount < least ? [{ output, cause: `It pays ${amount}, and this kind of output needs ${least}.` }] : [];
  });
  if (dust.length > (terms.fee ? 0 : 1)) yield breaksPolicy('dust', 'The output is too small to relay.', dust[0]);
}

function* sizeFailures(subject: Subject, weight: number): Generator<Failure> {
  if (weight > MAX_STANDARD_TX_WEIGHT) {
    yield breaksPolicy('tx-size', `The transaction weighs ${weight}, and nodes relay ${MAX_STANDARD_TX_WEIGHT}.`);
  }
  // A transaction of 64 bytes could pass for an inner node of a block's merkle tree (CVE-2017-12842).
  if (strippedSize(subject) < MIN_STRIPPED_SIZE) {
    yield breaksPolicy('tx-size-small', `Without witnesses the transaction is under ${MIN_STRIPPED_SIZE} bytes.`);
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

export function* policyFailures(subject: Subject, terms: RelayTerms): Generator<Failure> {
  const { tx, network } = subject;
  if (isCoinbase(tx)) yield breaksPolicy('coinbase', 'A coinbase exists only in its block, and is not relayed.');
  if (tx.version < 1 || tx.version > MAX_VERSION) {
    yield breaksPolicy('version', `Nodes relay versions 1 to ${MAX_VERSION}, and this is version ${tx.version}.`);
  }
  const weight = network.chain.weight(tx);
  yield* scriptSigFailures(subject);
  yield* outputFailures(subject, terms);
  yield* sizeFailures(subject, weight);
  yield* spentScriptFailures(subject, terms.isAlsoStandard);
  yield* witnessFailures(subject);
  yield* dustFailures(subject, terms);

  const cost = sigopCost(subject);
  if (cost > MAX_SIGOP_COST) {
    yield breaksPolicy(
      'bad-txns-too-many-sigops',
      `The signature checks cost ${cost}, and nodes relay ${MAX_SIGOP_COST}.`,
    );
  }
  const raisedWeight = Math.max(weight, cost * WEIGHT_PER_SIGOP);
  yield* feeFailures(subject, terms.fee, terms.feeWeight ?? raisedWeight);
  const vsize = virtualSize(raisedWeight);
  if (tx.version === TRUC_VERSION && vsize > MAX_TRUC_VSIZE) {
    yield breaksPolicy('TRUC-violation', `Version 3 allows ${MAX_TRUC_VSIZE} vbytes, and this has ${vsize}.`);
  }
}
