import { once } from '../../bytes/memo.ts';
import type { Network } from '../../chain/chain.ts';
import type { SpentOutputs, Transaction } from '../../chain/shapes.ts';
import type { VerifyOptions } from '../../interpreter/input-judge.ts';
import type { InputReport, TransactionReport } from '../../interpreter/report.ts';
import { transactionJudge } from '../../interpreter/verify.ts';
import { isLiquidNetwork } from '../../liquid/network.ts';
import { indexesOf, type Part } from './assignment.ts';
import { type PartReports, validInputs } from './jobs/inputs.ts';
import { checkThreads, inParts, inputParts, type LongWork, type ThreadOptions } from './parts.ts';
import { portableNetwork } from './portable.ts';

/** Works like `verifyTransaction`, but spreads a large transaction's scripts and range proofs over several threads. */
export async function verifyTransactionInParallel<T extends Transaction>(
  tx: T,
  spent: SpentOutputs<T>,
  network: Network<T>,
  options: VerifyOptions & ThreadOptions & { readonly onProgress?: (done: number, total: number) => void } = {},
): Promise<TransactionReport> {
  checkThreads(options);
  const { rules, flags, trace } = options;
  const judge = transactionJudge(tx, spent, network, options);
  const earlyJudge = once(() => transactionJudge(tx, spent, network, options).input);
  const work: LongWork<Part, PartReports> = {
    ...inputParts(tx.inputs.length),
    task: (part) => part,
    run: (part, inTurn) => (inTurn ? indexesOf(part).map(judge.input) : validInputs(earlyJudge(), part)),
    async assignment() {
      // Traces share one limit on their size.
      const portable = trace ? undefined : await portableNetwork(network);
      return portable && { job: 'verification', input: { tx, spent, network: portable, options: { rules, flags } } };
    },
  };
  const reports: InputReport[] = [];
  for await (const part of inParts(work, options)) {
    for (const report of part) {
      reports.push(report ?? judge.input(reports.length));
      options.onProgress?.(reports.length, tx.inputs.length);
    }
  }
  if (isLiquidNetwork(network) && network.proofs) {
    await (await import('./range-proofs.ts')).checkTransactionProofs(judge.subject, options);
  }
  return judge.whole(reports);
}
