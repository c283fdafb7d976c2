import { type FeeRate, TapwrightError } from 'tapwright/bytes';
import { decodeOutput, parseOutpoint } from 'tapwright/chain';
import { parseOffer } from 'tapwright/swap';
import type { Desk } from '../desk.ts';
import { storedOpening } from '../orders/opening.ts';
import type { Reason, Store } from '../store/schema.ts';
import { decide, type Job, type Situation } from './decide.ts';
import { settle } from './settle.ts';

// The taker never waits for a lock: it skips what another instance holds. So it cannot be part of a deadlock.

type Kind = 'fill' | 'refund';

/** Nodes allow a transaction 24 unconfirmed ancestors, and each deposit may be one. */
const BATCH = 10;

const REASONS: ReadonlyMap<string, Reason> = new Map([
  ['insufficient-funds', 'no-funds'],
  ['unbound-output', 'no-funds'],
  ['coins-in-use', 'no-funds'],
  ['fee-cap', 'fee-cap'],
]);

const MINUTE = 60_000;
/** Anyone can leave deposits that cannot be refunded yet, and each try builds a transaction. */
const LONGEST_WAIT = { fill: MINUTE, refund: 60 * MINUTE } as const;

/** A deposit that must wait is looked at again after a tenth of its age, and a second at least. */
function nextLook({ seen_at }: Job, now: number, longest = MINUTE): number {
  return now + Math.min(longest, Math.max(1000, Math.round((now - seen_at) / 10)));
}

/** Locks the orders too, so that two deposits of one quote are never filled side by side. */
async function claimJobs({ store, network }: Desk, dueBy: number): Promise<Job[]> {
  const rows = await store
    .selectFrom('deposits')
    .innerJoin('orders', 'orders.id', 'order_id')
    .select(['outpoint', 'output', 'opening', 'order_id', 'seen_at', 'failures', 'offer', 'origin', 'expires_at'])
    .where('spent_by', 'is', null)
    .where('due_at', '<=', dueBy)
    .where('settlement', 'is', null)
    .orderBy('due_at')
    .limit(BATCH)
    .forUpdate()
    .skipLocked()
    .execute();
  return rows.map(({ output, opening, offer, ...row }) => ({
    ...row,
    deposit: {
      ...parseOutpoint(row.outpoint),
      output: decodeOutput(output, network),
      opening: storedOpening(opening),
      offer: parseOffer(offer, network),
    },
  }));
}

async function filledOrders(store: Store, jobs: readonly Job[]): Promise<Set<string>> {
  const rows = await store
    .selectFrom('deposits')
    .leftJoin('settlements', 'settlements.txid', 'settlement')
    .select(['order_id', 'outcome', 'kind'])
    .where(
      'order_id',
      'in',
      jobs.map((job) => job.order_id),
    )
    .execute();
  return new Set(
    rows.filter(({ outcome, kind }) => outcome === 'filled' || kind === 'fill').map((row) => row.order_id),
  );
}

async function note(
  store: Store,
  { outpoint }: Job,
  change: { reason?: Reason | null; due_at?: number | null; failures?: number },
): Promise<void> {
  await store.updateTable('deposits').set(change).where('outpoint', '=', outpoint).execute();
}

/** A full mempool refuses a low fee, so each failure doubles it. */
function rateAfter({ failures }: Job, { config: { feeRate, maxFeeRate } }: Desk): FeeRate {
  const satPerKvb = feeRate.satPerKvb << BigInt(Math.min(failures, 10));
  return satPerKvb < maxFeeRate.satPerKvb ? { satPerKvb } : maxFeeRate;
}

/** If the group fails, its halves are tried, so that one deposit cannot hold up the others. */
async function settleGroup(desk: Desk, kind: Kind, jobs: readonly Job[]): Promise<void> {
  const { store, log, now } = desk;
  const [first, second] = jobs;
  if (!first) return;
  try {
    await settle(
      desk,
      kind,
      jobs.map(({ deposit }) => deposit),
      rateAfter(first, desk),
    );
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    if (error.code === 'busy') {
      for (const job of jobs) await note(store, job, { due_at: nextLook(job, now()) });
    } else if (second) {
      const half = Math.ceil(jobs.length / 2);
      for (const part of [jobs.slice(0, half), jobs.slice(half)]) await settleGroup(desk, kind, part);
    } else {
      const reason = REASONS.get(error.code) ?? 'unsettleable';
      // Anyone can make a deposit that cannot be refunded, but a fill that cannot be built is the desk's own fault.
      const failures = first.failures + (kind === 'fill' && reason === 'unsettleable' ? 1 : 0);
      await note(store, first, { reason, failures, due_at: nextLook(first, now(), LONGEST_WAIT[kind]) });
      const level = error.code === 'coins-in-use' ? 'info' : 'warn';
      log[level]({ deposit: first.outpoint, kind, code: error.code, reason: error.message }, 'a deposit must wait');
    }
  }
}

/** The network's refusal does not say which deposit was at fault, so after one each goes alone. */
function groups(jobs: readonly Job[]): Job[][] {
  return [
    jobs.filter(({ failures }) => failures === 0),
    ...jobs.filter(({ failures }) => failures > 0).map((job) => [job]),
  ];
}

async function work(desk: Desk, jobs: readonly Job[], prices: Situation['prices']): Promise<void> {
  const { store, markets, now } = desk;
  const situation = { now: now(), markets, prices, filled: await filledOrders(store, jobs) };
  const chosen: Record<Kind, Job[]> = { fill: [], refund: [] };
  for (const job of jobs) {
    const { action, reason = null } = decide(job, situation);
    // Whether a quote's second deposit is a repeat depends on how its first fares, so it is judged next time.
    if (action === 'fill' && job.origin === 'quote' && chosen.fill.some(({ order_id }) => order_id === job.order_id))
      continue;
    if (action === 'fill' || action === 'refund') chosen[action].push(job);
    const due = { fill: 0, refund: 0, wait: nextLook(job, situation.now), leave: null };
    await note(store, job, { reason, due_at: due[action] });
  }
  for (const kind of ['fill', 'refund'] as const) {
    for (const group of groups(chosen[kind])) await settleGroup(desk, kind, group);
  }
}

/** Deals with one batch of deposits that are due, and gives how many there were. What it signs is stored, not sent. */
export function takeBatch(desk: Desk, prices: Situation['prices'], dueBy = desk.now()): Promise<number> {
  return desk.store.transaction().execute(async (store) => {
    const jobs = await claimJobs({ ...desk, store }, dueBy);
    if (jobs.length > 0) await work({ ...desk, store }, jobs, prices);
    return jobs.length;
  });
}
