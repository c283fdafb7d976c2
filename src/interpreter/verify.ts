import { TapwrightError } from '../bytes/error.ts';
import { counted } from '../bytes/plural.ts';
import type { Network } from '../chain/chain.ts';
import type { SpentOutputs, Transaction } from '../chain/shapes.ts';
import { bitcoinVerification } from './bitcoin-rules.ts';
import { exceedsBlock } from './consensus.ts';
import { inputJudge, type VerifyOptions } from './input-judge.ts';
import { cannotJudge, type Failure, type InputReport, type TransactionReport, verdictOf } from './report.ts';
import type { Subject, VerificationRules } from './rules.ts';

export function verificationRules(network: Network): VerificationRules {
  return network.chain.verification ?? bitcoinVerification;
}

function subjectOf(tx: Transaction, given: SpentOutputs<Transaction>, network: Network): Subject {
  if (given.length !== tx.inputs.length) {
    const message = `The transaction has ${counted(tx.inputs.length, 'input')}, and ${given.length} spent outputs are given.`;
    throw new TapwrightError('wrong-prevout-count', message, {
      hint: 'Give one for each input, in order, with undefined for any that is not known.',
    });
  }
  const subject = { tx, spent: Array.from(given, (output) => output ?? undefined), network };
  return { ...subject, spent: verificationRules(network).completeSpent?.(subject) ?? subject.spent };
}

/** The first failure that is certain, else the first doubt. */
export function gravest(failures: Iterable<Failure | undefined>): Failure | undefined {
  let doubt: Failure | undefined;
  for (const failure of failures) {
    if (failure?.breaks) return failure;
    doubt ??= failure;
  }
  return doubt;
}

function* allFailures(
  subject: Subject,
  inputs: readonly InputReport[],
  options: VerifyOptions,
  excused?: string,
): Generator<Failure> {
  const rules = verificationRules(subject.network);
  const scriptFailures = inputs.flatMap(({ error }) => error ?? []);
  yield* rules.consensus(subject);
  yield* scriptFailures.filter(({ breaks }) => breaks !== 'standard');
  if (options.rules !== 'consensus') {
    for (const failure of rules.policy(subject)) if (failure.code !== excused) yield failure;
  }
  yield* scriptFailures;
}

/** The two steps of `verifyTransaction`. */
interface TransactionJudge {
  readonly subject: Subject;
  input(index: number): InputReport;
  /** Given the reports of all inputs. `excused` is the code of a relay rule that is not to count. */
  whole(inputs: InputReport[], excused?: string): TransactionReport;
}

export function transactionJudge(
  tx: Transaction,
  spent: SpentOutputs<Transaction>,
  network: Network,
  options: VerifyOptions,
): TransactionJudge {
  const subject = subjectOf(tx, spent, network);
  const judge = inputJudge(subject, verificationRules(network), options);
  const tooLarge = exceedsBlock(subject);
  const notRun = (index: number): InputReport => ({
    index,
    verdict: 'undetermined',
    error: cannotJudge('not-run', 'The transaction exceeds the limits of a block, so its scripts were not run.', {
      input: index,
    }),
  });
  return {
    subject,
    input: tooLarge ? notRun : judge,
    whole(inputs, excused) {
      const error = tooLarge ?? gravest(allFailures(subject, inputs, options, excused));
      return { verdict: verdictOf(error), ...(error && { error }), inputs };
    },
  };
}

/**
 * Verifies a transaction as a node would, and returns a report. `spent` lists its prevouts in input order, with
 * undefined for any that is unknown. It cannot check that the prevouts exist and are unspent, or that timelocks have
 * expired. For a confidential transaction, call `prepareVerification` first.
 */
export function verifyTransaction<T extends Transaction>(
  tx: T,
  spent: SpentOutputs<T>,
  network: Network<T>,
  options: VerifyOptions & { readonly onProgress?: (done: number, total: number) => void } = {},
): TransactionReport {
  const judge = transactionJudge(tx, spent, network, options);
  const inputs = tx.inputs.map((_, index) => {
    const report = judge.input(index);
    options.onProgress?.(index + 1, tx.inputs.length);
    return report;
  });
  return judge.whole(inputs);
}

/**
 * Verifies only the scripts of the given `inputs`, or of all inputs by default. It is faster than calling `verifyInput`
 * for each, because shared hashes are computed once.
 */
export function verifyInputs<T extends Transaction>(
  tx: T,
  spent: SpentOutputs<T>,
  network: Network<T>,
  options: VerifyOptions & { readonly inputs?: readonly number[] | undefined } = {},
): InputReport[] {
  const judge = inputJudge(subjectOf(tx, spent, network), verificationRules(network), options);
  return (options.inputs ?? [...tx.inputs.keys()]).map(judge);
}

/** Verifies only the scripts of one input. It does not check the transaction's amounts or form. */
export function verifyInput<T extends Transaction>(
  tx: T,
  index: number,
  spent: SpentOutputs<T>,
  network: Network<T>,
  options: VerifyOptions = {},
): InputReport {
  return inputJudge(subjectOf(tx, spent, network), verificationRules(network), options)(index);
}

/**
 * Loads whatever is needed to verify a transaction in full, and returns the network to pass to `verifyTransaction`. It
 * loads the proof library for a confidential transaction, and nothing for any other.
 */
export async function prepareVerification<T extends Transaction>(
  tx: T,
  spent: SpentOutputs<T>,
  network: Network<T>,
): Promise<Network<T>> {
  const subject = { tx, spent, network };
  return (await network.chain.verification?.prepare?.(subject)) ?? network;
}
