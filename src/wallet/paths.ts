import type { Descriptor } from '../descriptor/descriptor.ts';
import type { DescriptorKey } from '../descriptor/keys/key.ts';
import { liftDescriptor } from '../policy/lift.ts';
import type { SpendingPath } from '../policy/paths/path.ts';
import { spendingPaths } from '../policy/paths/paths.ts';
import { describeWho } from '../policy/paths/sentences.ts';
import { keyNamer } from '../rehearsal/describe.ts';
import { decodeLocktime, decodeSequence } from '../script/locktime.ts';

/** Describes one way to spend a UTXO, as of the last sync. Only a descriptor's first 1,000 paths are considered. */
export interface CoinPath {
  /** Who can take it, with keys named by their fingerprints. */
  readonly who: string;
  /** Whether a transaction that takes it could be in the next block. */
  readonly open: boolean;
  /** Whether it has a timelock, and some other path opens before it. */
  readonly recovery: boolean;
  /** Whether it counts from the coin's confirmation, so that moving the coin starts it again. */
  readonly relative: boolean;
  /** The tip's height, and its median time past, from which it is open. A relative lock has none until confirmation. */
  readonly height?: number | undefined;
  readonly time?: number | undefined;
  /** About how long until it opens. */
  readonly secondsLeft: number;
}

/** The tip, and where a coin stands to it. */
export interface Moment {
  readonly height: number;
  readonly time: number;
  readonly confirmations: number;
  readonly ageSeconds: number | undefined;
}

export interface KnownPath extends SpendingPath<DescriptorKey> {
  readonly who: string;
}

/** A policy may have astronomically many. */
const MOST_PATHS = 1000;
const LONGEST_NOTICE = 30 * 86_400;

const known = new WeakMap<Descriptor, KnownPath[]>();

export function pathsOf(descriptor: Descriptor): KnownPath[] {
  const paths = known.get(descriptor) ?? [];
  if (known.has(descriptor)) return paths;
  const policy = liftDescriptor(descriptor);
  const keyName = keyNamer(descriptor);
  let count = 0;
  for (const path of policy ? spendingPaths(policy) : []) {
    if (count++ === MOST_PATHS) break;
    if (path.possible) paths.push({ ...path, who: describeWho(path, { keyName }) });
  }
  known.set(descriptor, paths);
  return paths;
}

export const isLocked = ({ older, after }: KnownPath): boolean => older !== undefined || after !== undefined;

/** What one lock waits for. `left` is negative once it has passed. */
interface Wait {
  readonly height?: number | undefined;
  readonly time?: number | undefined;
  readonly left: number;
}

/** BIP 68. */
function relativeWait(older: number | undefined, at: Moment, blockSeconds: number): Wait[] {
  const lock = older === undefined ? undefined : decodeSequence(older);
  if (!lock) return [];
  const isConfirmed = at.confirmations > 0;
  if (lock.unit === 'blocks') {
    const blocks = lock.value - at.confirmations;
    return [{ height: isConfirmed ? at.height + blocks : undefined, left: blocks * blockSeconds }];
  }
  const left = lock.value - (at.ageSeconds ?? 0);
  return [{ time: isConfirmed ? at.time + left : undefined, left }];
}

/** A lock time must be below the next block's height, or below the median time past (BIP 113). */
function absoluteWait(after: number | undefined, at: Moment, blockSeconds: number): Wait[] {
  if (after === undefined) return [];
  if (decodeLocktime(after).unit === 'height') return [{ height: after, left: (after - at.height) * blockSeconds }];
  return [{ time: after + 1, left: after + 1 - at.time }];
}

function latest(values: readonly (number | undefined)[]): number | undefined {
  const given = values.filter((value) => value !== undefined);
  return given.length > 0 ? Math.max(...given) : undefined;
}

/** In the order of `pathsOf`. */
export function coinPaths(descriptor: Descriptor, at: Moment): CoinPath[] {
  const { blockSeconds } = descriptor.network;
  const timed = pathsOf(descriptor).map((path) => {
    const waits = [...relativeWait(path.older, at, blockSeconds), ...absoluteWait(path.after, at, blockSeconds)];
    return { path, waits, left: latest(waits.map(({ left }) => left)) ?? Number.NEGATIVE_INFINITY };
  });
  const first = Math.min(...timed.map(({ left }) => left));
  return timed.map(({ path, waits, left }) => ({
    who: path.who,
    open: left <= 0,
    recovery: left > first,
    relative: path.older !== undefined,
    height: latest(waits.map(({ height }) => height)),
    time: latest(waits.map(({ time }) => time)),
    secondsLeft: Math.max(0, left),
  }));
}

/** The recovery paths that are open or near. Near is 30 days, or the last third of a relative lock if that is less. */
export function nearRecoveries(descriptor: Descriptor, paths: readonly CoinPath[], within?: number): CoinPath[] {
  const locks = pathsOf(descriptor);
  return paths.filter(({ recovery, secondsLeft }, at) => {
    const older = locks[at]?.older;
    const lock = older === undefined ? undefined : decodeSequence(older);
    const length = lock && lock.value * (lock.unit === 'blocks' ? descriptor.network.blockSeconds : 1);
    return recovery && secondsLeft <= (within ?? Math.min(LONGEST_NOTICE, (length ?? Number.POSITIVE_INFINITY) / 3));
  });
}
