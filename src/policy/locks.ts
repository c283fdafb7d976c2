import { type AbsoluteLock, decodeLocktime, decodeSequence, type RelativeLock } from '../script/locktime.ts';

/** A timelock in a policy. `value` is a BIP 68 sequence for `older`, and a height or Unix time for `after`. */
export interface LockCondition {
  readonly kind: 'older' | 'after';
  readonly value: number;
}

type Lock = AbsoluteLock | RelativeLock;

/** What the network enforces for a lock. An `older` with BIP 68's disable flag enforces nothing. */
export function lockOf({ kind, value }: LockCondition): Lock {
  return kind === 'after' ? decodeLocktime(value) : (decodeSequence(value) ?? { unit: 'blocks', value: 0 });
}

/** Items that are locks, by unit, each list from the earliest to the latest. Meeting one meets all before it. */
export function lockLadders<Item>(
  items: readonly Item[],
  conditionOf: (item: Item) => LockCondition | undefined,
): Map<Lock['unit'], Item[]> {
  const locks = items.flatMap((item) => {
    const condition = conditionOf(item);
    return condition ? [{ item, ...lockOf(condition) }] : [];
  });
  const ladders = new Map<Lock['unit'], Item[]>();
  for (const { item, unit } of locks.sort((a, b) => a.value - b.value)) {
    if (!ladders.get(unit)?.push(item)) ladders.set(unit, [item]);
  }
  return ladders;
}
