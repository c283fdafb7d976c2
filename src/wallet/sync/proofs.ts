import { provesInclusion } from '../../backend/inclusion.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { parseTxid } from '../../bytes/ids.ts';
import { indexLedger } from '../ledger.ts';
import type { Ledger, TxRecord } from '../state.ts';
import { POLL_BUDGET } from './histories.ts';
import { chainChanged, chunksOf, type Job } from './job.ts';

// Holding a server's word that a coin has confirmed to a Merkle proof, where a header is costly to forge.

/** From Esplora: a page of blocks, the header and the path. */
const REQUESTS_PER_PROOF = 3;
/** So many fit within a sync's requests even after a whole poll. */
const LEAST_PROOFS = 3;
const PROOFS_AT_ONCE = 8;

/** The confirmed transactions that hold coins on a server's word alone. */
export function unproven(ledger: Pick<Ledger, 'transactions'>): TxRecord[] {
  const { spenders } = indexLedger(ledger);
  const holdsCoins = ({ txid, outputs }: TxRecord): boolean =>
    outputs.some(({ vout }) => spenders.get(`${txid}:${vout}`)?.height === undefined);
  return ledger.transactions.filter((record) => record.height !== undefined && !record.proven && holdsCoins(record));
}

/** Those that have just confirmed come first, and then the largest. */
function byUrgency(records: readonly TxRecord[], { state }: Job): TxRecord[] {
  const before = indexLedger(state.ledger).records;
  return records
    .map((record) => ({
      record,
      isNew: before.get(record.txid)?.height === undefined,
      amount: sumAmounts(record.outputs.map(({ amount = 0 }) => BigInt(amount))),
    }))
    .sort((a, b) => Number(b.isNew) - Number(a.isNew) || Number(b.amount - a.amount))
    .map(({ record }) => record);
}

async function prove({ backend, call }: Job, records: readonly TxRecord[]): Promise<boolean[]> {
  const heights = records.map(({ height = 0 }) => height);
  const blocks = await backend.headers(heights, call);
  return Promise.all(
    records.map(async (record, at) => {
      const [txid, block] = [parseTxid(record.txid), blocks[at]];
      if (!block) throw chainChanged();
      const found = await backend.inclusion?.(txid, block, call);
      return found !== undefined && provesInclusion(found, txid, block.hash);
    }),
  );
}

/** One that fails counts as unconfirmed, and then every other is asked for too. */
export async function proveCoins(job: Job, all: boolean): Promise<void> {
  const { backend, scan } = job;
  const from = backend.workHeight;
  if (from === undefined) return;
  const provable = unproven({ transactions: scan.settle() }).filter(({ height = 0 }) => height >= from);
  for (const { txid } of provable) if (job.mined.has(txid)) scan.amend(txid, { proven: true });
  const unread = provable.filter(({ txid }) => !job.mined.has(txid));
  const waiting = byUrgency(unread, job);
  const spare = Math.floor(Math.max(0, POLL_BUDGET - scan.polled.size) / REQUESTS_PER_PROOF);
  // A backend with no blocks has every address polled anyway.
  const first = all || !backend.block ? waiting.length : LEAST_PROOFS + spare;
  let hasFailed = false;
  for (const round of [waiting.slice(0, first), waiting.slice(first)]) {
    for (const records of chunksOf(round, PROOFS_AT_ONCE)) {
      const results = await prove(job, records);
      for (const [at, { txid }] of records.entries()) {
        if (results[at]) scan.amend(txid, { proven: true });
        else scan.doubts.add(scan.sight(txid, {}).txid);
      }
      hasFailed ||= results.includes(false);
      await job.reached();
    }
    if (!hasFailed) return;
  }
}
