import { lockLadders } from '../locks.ts';
import { normalizePolicy } from '../normalize.ts';
import { alternativesOf, type Condition, foldPolicy, isCondition, type Policy, policyKeys } from '../policy.ts';
import { type Need, pathOf, type SpendingPath } from './path.ts';

/** The options of `spendingPaths` and `countPaths`. */
export interface PathOptions {
  /** Makes each choice of signers a separate path, with no groups. The number of paths can then be huge. */
  readonly concrete?: boolean | undefined;
}

/** The ways to meet a policy, numbered, so that any one can be produced without those before it. */
interface Ways<Key> {
  readonly count: bigint;
  /** What way `index` needs at once, and the ways of operands that it is made of. */
  at(index: bigint): Part<Key>[];
}

type Part<Key> = Need<Key> | { readonly kind: 'way'; readonly ways: Ways<Key>; readonly index: bigint };

/** Operands of one threshold that are decided together: `taking(n)` is the ways for `n` of them to be met. */
interface Pool<Key> {
  readonly size: number;
  taking(count: number): Ways<Key>;
}

function oneWay<Key>(needs: () => Need<Key>[]): Ways<Key> {
  return { count: 1n, at: needs };
}

function keyPool<Key>(conditions: readonly Condition<Key>[]): Pool<Key> {
  const keys = conditions.flatMap(policyKeys);
  const needs = (threshold: number): Need<Key>[] =>
    threshold === keys.length ? [...conditions] : [{ kind: 'group', threshold, keys }];
  return { size: keys.length, taking: (count) => oneWay(() => needs(count)) };
}

/** Meeting a lock meets the earlier ones too, so there is one way to take any number of them. */
function lockPool<Key>(ladder: readonly Condition<Key>[]): Pool<Key> {
  return { size: ladder.length, taking: (count) => oneWay(() => ladder.slice(count - 1, count)) };
}

function poolsOf<Key>(subs: readonly Policy<Key>[], ways: readonly Ways<Key>[], grouped: boolean): Pool<Key>[] {
  const conditions = subs.filter(isCondition);
  const keys = grouped ? conditions.filter(({ kind }) => kind === 'pk') : [];
  const isPooled = (sub: Policy<Key>): boolean => 'value' in sub || (grouped && sub.kind === 'pk');
  const singles = subs.flatMap((sub, index) =>
    isPooled(sub) ? [] : [{ size: 1, taking: () => ways[index] as Ways<Key> }],
  );
  const ladders = lockLadders(conditions, (condition) => ('value' in condition ? condition : undefined));
  return [...(keys.length > 0 ? [keyPool(keys)] : []), ...singles, ...[...ladders.values()].map(lockPool)];
}

function thresholdWays<Key>(threshold: number, pools: readonly Pool<Key>[]): Ways<Key> {
  const countOf = (pool: Pool<Key>, taken: number): bigint => (taken === 0 ? 1n : pool.taking(taken).count);
  // For each pool, the ways in which the pools after it can supply a given number of operands.
  const later: Map<number, bigint>[] = [];
  let supplied = new Map([[0, 1n]]);
  let earlier = pools.reduce((sum, pool) => sum + pool.size, 0);
  for (const [position, pool] of [...pools.entries()].reverse()) {
    later[position] = supplied;
    earlier -= pool.size;
    const next = new Map<number, bigint>();
    for (const [rest, ways] of supplied) {
      for (
        let taken = Math.max(0, threshold - earlier - rest);
        taken <= Math.min(pool.size, threshold - rest);
        taken++
      ) {
        next.set(rest + taken, (next.get(rest + taken) ?? 0n) + ways * countOf(pool, taken));
      }
    }
    supplied = next;
  }

  function at(start: bigint): Part<Key>[] {
    const parts: Part<Key>[] = [];
    let [index, needed] = [start, threshold];
    for (const [position, pool] of pools.entries()) {
      for (let taken = Math.min(pool.size, needed); taken > 0; taken--) {
        const completions = later[position]?.get(needed - taken) ?? 0n;
        const block = countOf(pool, taken) * completions;
        if (index < block) {
          parts.push({ kind: 'way', ways: pool.taking(taken), index: index / completions });
          [index, needed] = [index % completions, needed - taken];
          break;
        }
        index -= block;
      }
    }
    return parts;
  }
  return { count: supplied.get(threshold) ?? 0n, at };
}

/** The ways of each top-level alternative. Those are listed apart even when each is one key. */
function waysOfAlternatives<Key>(policy: Policy<Key>, { concrete = false }: PathOptions): Ways<Key>[] {
  return alternativesOf(normalizePolicy(policy)).map((alternative) =>
    foldPolicy<Key, Ways<Key>>(alternative, (each, subs) => {
      if (each.kind === 'thresh') return thresholdWays(each.threshold, poolsOf(each.subs, subs, !concrete));
      if (isCondition(each)) return oneWay(() => [each]);
      return { count: each.kind === 'trivial' ? 1n : 0n, at: () => [] };
    }),
  );
}

function needsOf<Key>(ways: Ways<Key>, index: bigint): Need<Key>[] {
  const needs: Need<Key>[] = [];
  const waiting = ways.at(index).reverse();
  for (let part = waiting.pop(); part; part = waiting.pop()) {
    if (part.kind !== 'way') needs.push(part);
    else for (const inner of part.ways.at(part.index).reverse()) waiting.push(inner);
  }
  return needs;
}

/** Yields the ways to meet a policy, one at a time. A threshold of keys stays a group, so 50 of 100 is one path. */
export function* spendingPaths<Key>(policy: Policy<Key>, options: PathOptions = {}): Generator<SpendingPath<Key>> {
  for (const ways of waysOfAlternatives(policy, options)) {
    for (let index = 0n; index < ways.count; index++) yield pathOf(needsOf(ways, index));
  }
}

/** Counts the paths that `spendingPaths` would yield, without listing them. */
export function countPaths<Key>(policy: Policy<Key>, options: PathOptions = {}): bigint {
  return waysOfAlternatives(policy, options).reduce((sum, ways) => sum + ways.count, 0n);
}
