import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { exceedsBlock } from '../../interpreter/consensus.ts';
import type { Subject } from '../../interpreter/rules.ts';
import { unlessInvalid } from '../../keys/curve.ts';
import { rangeStatements } from '../../liquid/confidential/balance.ts';
import { ledgerOf } from '../../liquid/confidential/ledger.ts';
import type { RangeStatement } from '../../liquid/confidential/proof-header.ts';
import { ownProofLibrary, type RangeRequest } from '../../liquid/confidential/proof-library.ts';
import { isMadeHere, isProved, noteProved } from '../../liquid/confidential/range-check.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../../liquid/network.ts';
import type { Pset } from '../../liquid/pset/pset.ts';
import { psetStatements } from '../../liquid/pset/transaction-proofs.ts';
import type { LiquidOutput, LiquidTransaction } from '../../liquid/shapes.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { prepareRangeChecks, prepareRangeProofs, rangeTask, wipeRangeTask } from './jobs/proofs.ts';
import { inParts, type ThreadOptions } from './parts.ts';

// Range proofs are checked ahead, and those that hold are noted. The usual code then runs as ever and finds them
// proved; whatever is wrong, it meets and reports itself.

/** Fewer are soon checked where they are needed, which may spare loading the proof library. */
const FEWEST_PROOFS = 4;

function eachOf<Task, Result>(
  tasks: readonly Task[],
  job: 'range-proofs' | 'range-checks',
  run: (task: Task) => Result,
  options: ThreadOptions,
): AsyncGenerator<Result> {
  const range = { from: 0, to: tasks.length - 1 };
  return inParts(
    { range, partSize: 1, task: ({ from }) => itemAt(tasks, from), run, assignment: () => ({ job }) },
    options,
  );
}

const PARTS = ['proof', 'commitment', 'generator', 'script'] as const;

function copyOf(statement: RangeStatement): RangeStatement {
  const copy = { ...statement };
  for (const part of PARTS) copy[part] = new Uint8Array(statement[part]);
  return copy;
}

async function checkAhead(list: () => RangeStatement[], network: LiquidNetwork, options: ThreadOptions): Promise<void> {
  // Threads have only the built-in library.
  if (ownProofLibrary(network)) return;
  const statements = unlessInvalid(() => list().filter((statement) => !isProved(statement, network))) ?? [];
  if (statements.length < FEWEST_PROOFS) return;
  // Without WebAssembly a signer can still check them.
  const check = await prepareRangeChecks().catch(() => undefined);
  if (!check) return;
  // The caller's code runs meanwhile and may write to its bytes, so an answer counts only if they are still the same.
  const copies = statements.map(copyOf);
  let at = 0;
  for await (const holds of eachOf(copies, 'range-checks', check, options)) {
    const [statement, copy] = [itemAt(statements, at), itemAt(copies, at++)];
    if (!holds || !PARTS.every((part) => equalBytes(statement[part], copy[part]))) return;
    noteProved(statement, network);
  }
}

export async function checkTransactionProofs(subject: Subject, options: ThreadOptions): Promise<void> {
  const { tx, spent } = subject;
  const network = asLiquidNetwork(subject.network);
  if (spent.includes(undefined) || exceedsBlock(subject)) return;
  const list = (): RangeStatement[] =>
    rangeStatements(ledgerOf(tx as LiquidTransaction, spent as LiquidOutput[], network));
  await checkAhead(list, network, options);
}

export function checkPsetProofs(pset: Psbt, options: ThreadOptions): Promise<void> {
  const list = (): RangeStatement[] => psetStatements(pset as Pset).filter((statement) => !isMadeHere(statement));
  return checkAhead(list, asLiquidNetwork(pset.network), options);
}

export async function makeRangeProofs(
  requests: readonly RangeRequest[],
  options: ThreadOptions,
): Promise<(Uint8Array | null)[]> {
  const proofs: (Uint8Array | null)[] = [];
  const prove = await prepareRangeProofs();
  const tasks = requests.map(rangeTask);
  try {
    for await (const proof of eachOf(tasks, 'range-proofs', prove, options)) proofs.push(proof);
  } finally {
    for (const task of tasks) wipeRangeTask(task);
  }
  return proofs;
}
