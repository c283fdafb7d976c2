import type { Network } from '../../chain/chain.ts';
import { findNetwork } from '../../decode/networks.ts';
import type { InputReport, TransactionReport } from '../../interpreter/report.ts';
import { transactionJudge } from '../../interpreter/verify.ts';
import type { Part, VerificationInput } from './assignment.ts';
import { inParts, type PartOptions } from './parts.ts';

/** A gap is an input that is left to the main thread. */
type PartReports = (InputReport | undefined)[];

const LARGEST_PART = 256;
/** Few inputs can still be long work, when each checks many signatures. */
const FEWEST_PARTS = 32;

function indexesOf({ from, to }: Part): number[] {
  return Array.from({ length: to - from + 1 }, (_, at) => from + at);
}

/**
 * A thread reports valid inputs alone. Explaining failures has one budget for the whole transaction, so the main
 * thread judges those again in order, and the report is the same on any number of threads.
 */
export async function prepareInputChecks(input: VerificationInput): Promise<(part: Part) => PartReports> {
  const judge = transactionJudge(input.tx, input.spent, await findNetwork(input.choice), input.options);
  return (part) =>
    indexesOf(part)
      .map(judge.input)
      .map((report) => (report.verdict === 'valid' ? report : undefined));
}

/** `verifyTransaction`, with the scripts of a long one spread over threads. */
export async function verifyInParts(
  input: VerificationInput,
  network: Network,
  partOptions: PartOptions,
): Promise<TransactionReport> {
  const { tx, spent, options } = input;
  const judge = transactionJudge(tx, spent, network, options);
  const work = {
    range: { from: 0, to: tx.inputs.length - 1 },
    partSize: Math.min(LARGEST_PART, 1 + Math.floor(tx.inputs.length / FEWEST_PARTS)),
    run: (part: Part): PartReports => indexesOf(part).map(judge.input),
    assignment: { job: 'verification', input } as const,
  };
  const reports: InputReport[] = [];
  // Traces share one limit on their size.
  for await (const part of inParts(work, options.trace ? { ...partOptions, threads: 1 } : partOptions)) {
    for (const report of part) reports.push(report ?? judge.input(reports.length));
  }
  return judge.whole(reports);
}
