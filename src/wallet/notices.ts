import { counted } from '../bytes/plural.ts';
import { roughly } from '../policy/paths/sentences.ts';
import { momentOf, openCoins } from './coins.ts';
import type { Layout } from './layout.ts';
import { type Owned, staleDays, unspentOutputs } from './ledger.ts';
import { isInFlight, undecided } from './outgoing.ts';
import { type CoinPath, coinPaths, isLocked, nearRecoveries, pathsOf } from './paths.ts';
import type { WalletState } from './state.ts';

/** Describes something that the wallet's owner should act on. */
export interface WalletNotice {
  readonly code: 'not-synced' | 'recovery-open' | 'recovery-near' | 'payment-missing' | 'cannot-unblind';
  readonly message: string;
  /** The coins that it is about, as `txid:vout`. */
  readonly coins: readonly string[];
  /** Whether `refresh` would put it right. */
  readonly refreshable?: boolean | undefined;
}

interface Due {
  readonly owned: Owned;
  readonly paths: readonly CoinPath[];
}

/** The coins with a recovery path that is open or near, or will be so many seconds `later`. */
export function dueCoins({ ledger }: WalletState, { descriptor }: Layout, within?: number, later = 0): Due[] {
  if (!pathsOf(descriptor).some(isLocked)) return [];
  const aged = (path: CoinPath): CoinPath => ({ ...path, secondsLeft: Math.max(0, path.secondsLeft - later) });
  const byHeight = new Map<number | undefined, CoinPath[]>();
  return openCoins(ledger).flatMap((owned) => {
    const { record } = owned;
    const paths =
      byHeight.get(record.height) ??
      nearRecoveries(descriptor, coinPaths(descriptor, momentOf(record, ledger)).map(aged), within);
    byHeight.set(record.height, paths);
    return paths.length > 0 ? [{ owned, paths }] : [];
  });
}

/** The paths that open first, split by their kind of timelock, because a refresh restarts only a relative one. */
function firstToOpen(paths: readonly CoinPath[]): CoinPath[][] {
  const soonest = Math.min(...paths.map(({ secondsLeft }) => secondsLeft));
  const first = paths.filter(({ secondsLeft }) => secondsLeft === soonest);
  return [true, false].map((kind) => first.filter(({ relative }) => relative === kind));
}

const MOST_NAMED = 3;

function alsoFor(others: readonly string[]): string {
  if (others.length === 0) return '';
  const named = others.slice(0, MOST_NAMED).map((who) => `the path of ${who}`);
  const more = others.length > MOST_NAMED ? [counted(others.length - MOST_NAMED, 'other path')] : [];
  return ` The same holds for ${[...named, ...more].join(', and for ')}.`;
}

function* recoveryNotices(state: WalletState, layout: Layout): Generator<WalletNotice> {
  const groups = new Map<string, { path: CoinPath; others: string[]; coins: string[] }>();
  for (const { owned, paths } of dueCoins(state, layout)) {
    for (const [path, ...rest] of firstToOpen(paths)) {
      if (!path) continue;
      const others = [...new Set(rest.map(({ who }) => who))].filter((who) => who !== path.who);
      const key = [path.open, path.relative, path.who, ...others].join('\n');
      const group = groups.get(key) ?? { path, others, coins: [] };
      if (path.secondsLeft < group.path.secondsLeft) group.path = path;
      group.coins.push(owned.outpoint);
      groups.set(key, group);
    }
  }
  for (const { path, others, coins } of groups.values()) {
    const when = path.open ? 'is open' : `opens in about ${roughly(path.secondsLeft)}`;
    const remedy = path.relative
      ? ''
      : ' Its timelock is absolute, so only moving the coins to another descriptor closes it.';
    const message = `The recovery path of ${path.who} ${when} for ${counted(coins.length, 'coin')}.${remedy}${alsoFor(others)}`;
    yield { code: path.open ? 'recovery-open' : 'recovery-near', message, coins, refreshable: path.relative };
  }
}

/** What the last sync stored stands still, and the locks do not. */
function* overdueNotices(state: WalletState, layout: Layout): Generator<WalletNotice> {
  const days = staleDays(state.ledger, layout.descriptor.network);
  if (days === 0) return;
  const known = new Set(dueCoins(state, layout).map(({ owned }) => owned.outpoint));
  const due = dueCoins(state, layout, undefined, days * 86_400).map(({ owned }) => owned.outpoint);
  const coins = due.filter((coin) => !known.has(coin));
  if (coins.length === 0) return;
  const message = `The wallet's newest block is ${counted(days, 'day')} old. By the clock, a recovery path is near or open for ${counted(coins.length, 'coin')}. Sync it.`;
  yield { code: 'recovery-near', message, coins };
}

export function* listNotices(state: WalletState, layout: Layout): Generator<WalletNotice> {
  const { ledger } = state;
  if (ledger.status === 'partial') {
    const what = ledger.blocks.length === 0 ? 'The wallet has not been synced yet' : 'The last sync did not finish';
    yield { code: 'not-synced', message: `${what}, so it may not know all its coins and used addresses.`, coins: [] };
  }
  yield* recoveryNotices(state, layout);
  yield* overdueNotices(state, layout);
  for (const { id, inputs } of undecided(state).filter((entry) => entry.stage === 'sent' && !isInFlight(entry))) {
    const message = `The backend does not show the payment ${id}, which was sent and may still confirm. Its coins are held.`;
    yield { code: 'payment-missing', message, coins: inputs };
  }
  const closed = unspentOutputs(ledger).filter(({ output }) => output.amount === undefined);
  if (closed.length === 0) return;
  const message = `The balance leaves out ${counted(closed.length, 'blinded output')} that the view key does not open.`;
  yield { code: 'cannot-unblind', message, coins: closed.map(({ outpoint }) => outpoint) };
}
