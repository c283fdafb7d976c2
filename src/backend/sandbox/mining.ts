import { TapwrightError } from '../../bytes/error.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { isCoinbase } from '../../chain/transaction.ts';
import { type Entry, parentsFirst } from './ledger.ts';
import { lockFailure } from './locks.ts';
import { addCoinbase, type SandboxState } from './state.ts';

/** Gives a length of time as the sum of its fields. */
export interface Duration {
  readonly days?: number | undefined;
  readonly hours?: number | undefined;
  readonly seconds?: number | undefined;
}

const SECONDS: Readonly<Record<string, number>> = { days: 86_400, hours: 3600, seconds: 1 };
/** What Core's miner leaves for transactions beside the coinbase. */
const BLOCK_ROOM = 3_992_000;

export function secondsOf(duration: Duration): number {
  const parts = Object.entries(duration ?? {}).filter(([, count]) => count !== undefined);
  const seconds = parts.reduce((sum, [unit, count]) => sum + (SECONDS[unit] ?? Number.NaN) * count, 0);
  if (parts.length > 0 && seconds >= 0 && Number.isFinite(seconds)) return Math.ceil(seconds);
  throw new TapwrightError('invalid-duration', 'A duration is a number of days, hours or seconds, zero or more.', {
    hint: 'Write it as { days: 90 }.',
  });
}

/** The mempool in order of arrival, as far as one block holds it. */
function blockContents<T extends Transaction>({ ledger, network }: SandboxState<T>): Entry<T>[] {
  let room = BLOCK_ROOM;
  return parentsFirst(ledger.mempool).filter(({ tx }, index) => {
    room -= network.chain.weight(tx);
    return room >= 0 || index === 0;
  });
}

export function mineBlock<T extends Transaction>(
  state: SandboxState<T>,
  time: number,
  { payee, empty }: { readonly payee?: Uint8Array | undefined; readonly empty?: boolean | undefined },
): void {
  const { blocks, ledger } = state;
  const place = { height: blocks.height + 1, branch: blocks.branch };
  const entries = empty ? [] : blockContents(state);
  for (const entry of entries) ledger.move(entry, place.height);
  blocks.append(time, payee ? [addCoinbase(state, place, payee, entries), ...entries] : entries, payee);
}

/** Makes `height` the tip, and gives the transactions that cannot stay in the mempool. */
export function undoBlocks<T extends Transaction>(
  { blocks, ledger }: SandboxState<T>,
  height: number,
  dropped: readonly Entry<T>[],
): Entry<T>[] {
  for (const entry of blocks.truncate(height)) ledger.move(entry, undefined);
  const unfit = [...ledger.mempool].filter((entry) => isCoinbase(entry.tx) || lockFailure(entry, blocks));
  return ledger.remove([...dropped, ...unfit]);
}
