import { formatAmount, sumAmounts } from '../bytes/amount.ts';
import { encodeTransaction, formatOutpoint, isCoinbase, isNullOutpoint } from '../chain/transaction.ts';
import { countSigops, spendSigops } from '../script/sigops.ts';
import { breaksConsensus, cannotJudge, type Failure } from './report.ts';
import type { Subject } from './rules.ts';

// The consensus rules that need no chain, under Core's reject reasons. Other chains reuse those that they share.

const MAX_BLOCK_WEIGHT = 4_000_000;
const MAX_BLOCK_SIGOP_COST = 80_000;
const LEGACY_SCALE = 4;

/** The size without witnesses. */
export function strippedSize({ tx, network }: Subject): number {
  return encodeTransaction(tx, network, 'stripped').length;
}

/** BIP 141's count. Inputs whose spent output is not known add only what their scriptSig shows. */
export function sigopCost({ tx, spent }: Subject): number {
  let cost = tx.outputs.reduce((sum, { script }) => sum + LEGACY_SCALE * countSigops(script, 'legacy'), 0);
  for (const [index, { scriptSig, witness }] of tx.inputs.entries()) {
    const script = spent[index]?.script;
    const revealed = script ? spendSigops(script, scriptSig, witness) : { p2sh: 0, witness: 0 };
    cost += LEGACY_SCALE * (countSigops(scriptSig, 'legacy') + revealed.p2sh) + revealed.witness;
  }
  return cost;
}

/** Whether no block could hold the transaction. Its scripts are then not run, which bounds the work on any input. */
export function exceedsBlock(subject: Subject): Failure | undefined {
  const weight = subject.network.chain.weight(subject.tx);
  if (weight > MAX_BLOCK_WEIGHT) {
    const code = LEGACY_SCALE * strippedSize(subject) > MAX_BLOCK_WEIGHT ? 'bad-txns-oversize' : 'bad-blk-weight';
    return breaksConsensus(code, `The transaction weighs ${weight}, and a block holds ${MAX_BLOCK_WEIGHT}.`);
  }
  const cost = sigopCost(subject);
  if (cost <= MAX_BLOCK_SIGOP_COST) return undefined;
  return breaksConsensus(
    'bad-blk-sigops',
    `The signature checks cost ${cost}, and a block holds ${MAX_BLOCK_SIGOP_COST}.`,
  );
}

function* outputAmountFailures({ tx, network }: Subject, maxMoney: bigint): Generator<Failure> {
  let total = 0n;
  for (const [output, each] of tx.outputs.entries()) {
    const amount = network.chain.amountOf(each) ?? 0n;
    total += amount;
    if (amount < 0n) yield breaksConsensus('bad-txns-vout-negative', 'The amount is negative.', { output });
    if (amount > maxMoney) {
      yield breaksConsensus('bad-txns-vout-toolarge', `The amount ${amount} is above ${maxMoney}.`, { output });
    }
    if (total > maxMoney) {
      yield breaksConsensus('bad-txns-txouttotal-toolarge', `The outputs add up to more than ${maxMoney}.`);
    }
  }
}

function* outpointFailures({ tx }: Subject): Generator<Failure> {
  const firstUse = new Map<string, number>();
  for (const [input, outpoint] of tx.inputs.entries()) {
    const name = formatOutpoint(outpoint);
    const earlier = firstUse.get(name);
    if (earlier === undefined) firstUse.set(name, input);
    else yield breaksConsensus('bad-txns-inputs-duplicate', `It spends the same coin as input ${earlier}.`, { input });
  }
  const input = tx.inputs.findIndex(isNullOutpoint);
  if (input >= 0 && !isCoinbase(tx)) {
    yield breaksConsensus('bad-txns-prevout-null', 'Only a coinbase may have the null outpoint.', { input });
  }
}

/** Yields the consensus failures that show in the transaction alone, such as a duplicate input. */
export function* formFailures(subject: Subject, maxMoney: bigint): Generator<Failure> {
  const { tx } = subject;
  if (tx.inputs.length === 0) yield breaksConsensus('bad-txns-vin-empty', 'The transaction has no inputs.');
  if (tx.outputs.length === 0) yield breaksConsensus('bad-txns-vout-empty', 'The transaction has no outputs.');
  yield* outputAmountFailures(subject, maxMoney);
  yield* outpointFailures(subject);
  if (!isCoinbase(tx)) return;
  if (tx.inputs.some(({ scriptSig: { length } }) => length < 2 || length > 100)) {
    yield breaksConsensus('bad-cb-length', "A coinbase's scriptSig must be from 2 to 100 bytes.", { input: 0 });
  }
  yield cannotJudge('coinbase', 'A coinbase can be verified only with its block.');
}

function totals({ tx, spent, network: { chain } }: Subject): { inputs: bigint; outputs: bigint } | undefined {
  const amounts = spent.map((output) => output && chain.amountOf(output));
  if (!amounts.every((amount) => amount !== undefined)) return undefined;
  return { inputs: sumAmounts(amounts), outputs: sumAmounts(tx.outputs.map((output) => chain.amountOf(output) ?? 0n)) };
}

/** Returns the inputs minus the outputs, on a chain with one asset. It is undefined unless every prevout is known. */
export function impliedFee(subject: Subject): bigint | undefined {
  const sums = totals(subject);
  return sums && sums.inputs - sums.outputs;
}

/** Yields the failures in a transaction's amounts against its prevouts, on a chain with one asset. */
export function* balanceFailures(subject: Subject, maxMoney: bigint): Generator<Failure> {
  const { tx, spent, network } = subject;
  if (isCoinbase(tx)) return;
  let total = 0n;
  for (const [input, output] of spent.entries()) {
    const amount = (output && network.chain.amountOf(output)) ?? 0n;
    total += amount;
    if (amount < 0n || total > maxMoney) {
      const message = `The spent amounts must be from 0 to ${maxMoney}, each and together.`;
      yield breaksConsensus('bad-txns-inputvalues-outofrange', message, { input });
    }
  }
  const sums = totals(subject);
  if (!sums || sums.inputs >= sums.outputs) return;
  const show = (amount: bigint): string => formatAmount(amount, network.units[0]);
  yield breaksConsensus('bad-txns-in-belowout', 'The outputs pay more than the inputs hold.', {
    cause: `They pay ${show(sums.outputs)} from ${show(sums.inputs)}.`,
  });
}
