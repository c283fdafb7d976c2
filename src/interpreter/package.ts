import { TapwrightError } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import { counted } from '../bytes/plural.ts';
import type { Network } from '../chain/chain.ts';
import type { Input, SpentOutputs, Transaction } from '../chain/shapes.ts';
import type { VerifyOptions } from './input-judge.ts';
import { type Member, memberOf, trucFailures, unspentDustFailures } from './relay/family.ts';
import {
  conflictFailures,
  rateFailures,
  relatedSizeFailures,
  shapeFailures,
  totalFee,
  totalVsize,
} from './relay/package-rules.ts';
import { canBeCarried, LOW_FEE } from './relay/policy.ts';
import { breaksConsensus, type Failure, type TransactionReport, type Verdict, verdictOf } from './report.ts';
import { gravest, transactionJudge, verificationRules } from './verify.ts';

/** The result of `verifyPackage`. */
export interface PackageReport {
  readonly verdict: Verdict;
  /** The most serious failure. Its `transaction` is the index of the transaction at fault, if a single one is. */
  readonly error?: Failure | undefined;
  /**
   * A report on each transaction, in the order given. A parent's low fee is a failure only if the package is invalid.
   */
  readonly transactions: readonly TransactionReport[];
  /** The total fee. It is undefined if it is not known, or if the chain does not relay packages. */
  readonly fee: bigint | undefined;
  /** The total size in vbytes, as a mempool counts it. */
  readonly vsize: number;
}

interface Judged extends Member {
  readonly index: number;
  /** An input that names an output which its parent lacks. */
  readonly unfounded: Failure | undefined;
  readonly alone: TransactionReport;
  /** With its fee excused, if that is too low and a package may make up for it. */
  readonly carried: TransactionReport | undefined;
}

const FORM_CODES = [
  'version',
  'tx-size',
  'scriptsig-size',
  'scriptsig-not-pushonly',
  'scriptpubkey',
  'datacarrier',
  'multi-op-return',
  'tx-size-small',
];

function outputsById(txs: readonly Transaction[], network: Network): Map<string, Transaction['outputs']> {
  return new Map(txs.map((tx) => [formatId(network.chain.txid(tx)), tx.outputs]));
}

/** The inputs that spend from outside the package, in its order. */
export function outsideInputs(txs: readonly Transaction[], network: Network): Input[] {
  const inside = outputsById(txs, network);
  return txs.flatMap(({ inputs }) => inputs.filter(({ txid }) => !inside.has(formatId(txid))));
}

function judgeEach(
  txs: readonly Transaction[],
  outside: SpentOutputs<Transaction>,
  network: Network,
  options: VerifyOptions,
): Judged[] {
  const rules = verificationRules(network);
  const inside = outputsById(txs, network);
  let taken = 0;
  return txs.map((tx, index) => {
    const sources = tx.inputs.map(({ txid }) => inside.get(formatId(txid)));
    const spent = tx.inputs.map(({ vout }, at) => (sources[at] ? sources[at][vout] : outside[taken++]));
    const input = spent.findIndex((output, at) => sources[at] && !output);
    const judge = transactionJudge(tx, spent, network, options);
    const inputs = tx.inputs.map((_, at) => judge.input(at));
    const alone = judge.whole(inputs);
    const mayBeCarried = alone.error?.code === LOW_FEE && rules.relayTerms && canBeCarried(judge.subject);
    return {
      ...memberOf(judge.subject, rules),
      index,
      unfounded:
        input < 0
          ? undefined
          : breaksConsensus('bad-txns-inputs-missingorspent', 'The parent has no such output.', { input }),
      alone,
      carried: mayBeCarried ? judge.whole(inputs, LOW_FEE) : undefined,
    };
  });
}

function* placed({ index }: Judged, failures: Iterable<Failure | undefined>): Generator<Failure> {
  for (const failure of failures) if (failure) yield { ...failure, transaction: index };
}

/** Whether a node refuses it before it looks for the spent outputs. */
function failsUnseen({ alone: { error }, dust }: Judged): boolean {
  return error?.code === 'dust' ? dust.length > 1 : FORM_CODES.includes(error?.code ?? '');
}

/** As `submitpackage` goes about it: each parent alone, and then the child with those whose fee was too low. */
function* relayFailures(child: Judged, parents: readonly Judged[]): Generator<Failure> {
  const [carried, paying] = [parents.filter((each) => each.carried), parents.filter((each) => !each.carried)];
  const reportOf = (each: Judged): TransactionReport => (carried.length > 0 && each.carried) || each.alone;
  const together = [...carried, child];
  yield* shapeFailures(child, parents);
  for (const parent of paying) yield* placed(parent, [parent.alone.error]);
  if (failsUnseen(child)) yield* placed(child, [child.alone.error]);
  for (const each of together) {
    const { error, inputs } = reportOf(each);
    // A node runs the scripts last.
    if (!inputs.some((input) => input.error === error)) yield* placed(each, [error]);
  }
  if (verificationRules(child.network).relayTerms) {
    yield* placed(child, trucFailures(child, parents));
    yield* placed(child, rateFailures(child, carried));
    yield* relatedSizeFailures(child, paying, carried);
    yield* placed(child, unspentDustFailures(child, parents));
  }
  for (const each of together) yield* placed(each, [reportOf(each).error]);
}

function* packageFailures(child: Judged, parents: readonly Judged[], options: VerifyOptions): Generator<Failure> {
  const all = [...parents, child];
  yield* conflictFailures(all);
  for (const each of all) {
    const { error } = each.alone;
    const isCertain = error?.breaks === 'consensus' || error?.breaks === 'flags';
    yield* placed(each, [each.unfounded, isCertain || options.rules === 'consensus' ? error : undefined]);
  }
  if (options.rules !== 'consensus') yield* relayFailures(child, parents);
}

/**
 * Verifies a child with its unconfirmed parents, as Core's `submitpackage` does on an empty mempool. The child comes
 * last in `txs`. `outside` lists the prevouts from outside the package, in the order of the transactions and their
 * inputs.
 *
 * Each transaction must be valid, and the package must follow these rules:
 * - `min relay fee not met`: The child and the parents that pay too little meet the minimum together. A parent that
 *   pays more does not help another.
 * - `TRUC-violation`: Version 3 (BIP 431) goes only with version 3, as one parent and a child of at most 1,000 vB.
 * - `dust`: A parent may have one dust output, such as an empty anchor, only if it pays no fee.
 * - `missing-ephemeral-spends`: The child spends that dust.
 * - `package-not-child-with-parents`: The child spends from every parent, and no parent spends from another.
 * - `package-too-many-transactions`, `package-too-large`: There are at most 25 transactions, which weigh at most
 *   404,000.
 * - `too-large-cluster`: They count as at most 101,000 vB. Under `core-29` and on Liquid, the code is
 *   `too-long-mempool-chain` or `package-mempool-limits`.
 * - `conflict-in-package`, `package-contains-duplicates`: No UTXO is spent twice, and no transaction is given twice.
 *
 * Stratis and Bitcoinpay do not relay packages, so there each transaction must pay for itself.
 */
export function verifyPackage<T extends Transaction>(
  txs: readonly T[],
  outside: SpentOutputs<T>,
  network: Network<T>,
  options: VerifyOptions = {},
): PackageReport {
  const { length } = outsideInputs(txs, network);
  if (outside.length !== length) {
    const message = `The package has ${counted(length, 'input')} from outside, and ${outside.length} spent outputs are given.`;
    throw new TapwrightError('wrong-prevout-count', message, {
      hint: "Give the parents' and then the child's, and leave out the outputs of the parents themselves.",
    });
  }
  const all = judgeEach(txs, outside, network, options);
  const child = all.at(-1);
  if (!child) throw new TapwrightError('empty-package', 'A package needs a transaction.');
  const error = gravest(packageFailures(child, all.slice(0, -1), options));
  const verdict = verdictOf(error);
  const transactions = all.map(({ index, alone, carried }) => {
    if (error?.transaction === index) return { verdict, error, inputs: alone.inputs };
    return (verdict !== 'invalid' && carried) || alone;
  });
  return { verdict, ...(error && { error }), transactions, fee: totalFee(all), vsize: totalVsize(all) };
}
