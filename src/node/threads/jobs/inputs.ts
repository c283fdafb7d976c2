import type { InputReport } from '../../../interpreter/report.ts';
import { transactionJudge } from '../../../interpreter/verify.ts';
import { indexesOf, type Part, type VerificationInput } from '../assignment.ts';
import { networkFrom } from '../portable.ts';

/** A gap is an input that must be judged again, in its turn. */
export type PartReports = (InputReport | undefined)[];

/**
 * Out of turn, only valid inputs are reported. Explaining failures has one budget for the whole transaction, so they
 * are judged again in order, and the report is the same on any number of threads.
 */
export function validInputs(judge: (index: number) => InputReport, part: Part): PartReports {
  return indexesOf(part)
    .map(judge)
    .map((report) => (report.verdict === 'valid' ? report : undefined));
}

export async function prepareInputChecks(input: VerificationInput): Promise<(part: Part) => PartReports> {
  const judge = transactionJudge(input.tx, input.spent, await networkFrom(input.network), input.options);
  return (part) => validInputs(judge.input, part);
}
