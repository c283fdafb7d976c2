import { lockLadders } from '../locks.ts';
import { normalizePolicy } from '../normalize.ts';
import { allOf, foldPolicy, isOr, type Policy, policyConditions, type Threshold } from '../policy.ts';
import { pathOf, type SpendingPath } from './path.ts';

/** The sets of locks worth a path: none, then each lock with the earlier ones of its unit, while they fit. */
function lockSteps<Key>(ladders: readonly Policy<Key>[][], threshold: number, others: number): Policy<Key>[][] {
  const steps = ladders.flatMap((ladder) => {
    const prefixes = ladder.slice(0, threshold).map((_, index) => ladder.slice(0, index + 1));
    return prefixes.filter((prefix, index) => prefix.length + others >= threshold || index === prefixes.length - 1);
  });
  return others >= threshold ? [[], ...steps] : steps;
}

/** Each row is a conjunction that meets the threshold. Together they use every row of every operand. */
function thresholdRows<Key>({ threshold, subs }: Threshold<Key>, rowsOfSubs: readonly Policy<Key>[][]): Policy<Key>[] {
  const ladders = [...lockLadders(subs, (sub) => ('value' in sub ? sub : undefined)).values()];
  const others = rowsOfSubs
    .filter((_, index) => !('value' in (subs[index] as Policy<Key>)))
    .map((rows) => ({ rows, used: 0 }));
  const left = (other: (typeof others)[number]): number => other.rows.length - other.used;
  const steps = lockSteps(ladders, threshold, others.length);
  const rows: Policy<Key>[] = [];
  while (rows.length < steps.length || others.some((other) => left(other) > 0)) {
    const locks = steps[rows.length] ?? [];
    // Serving the operands with the most rows left gives the fewest rows in all.
    const chosen = new Set(others.toSorted((a, b) => left(b) - left(a)).slice(0, threshold - locks.length));
    const parts = others
      .filter((other) => chosen.has(other))
      .map((other) => other.rows[other.used++ % other.rows.length] as Policy<Key>);
    const spare = ladders.flat().filter((lock) => !locks.includes(lock));
    rows.push(allOf([...parts, ...locks, ...spare].slice(0, threshold)));
  }
  return rows;
}

/**
 * Returns a few spending paths that together use every branch and key at least once. For 50 of 100 keys, that is two
 * paths.
 */
export function coveringPaths<Key>(policy: Policy<Key>): SpendingPath<Key>[] {
  const normal = normalizePolicy(policy);
  if (normal.kind === 'unsatisfiable') return [];
  const rows = foldPolicy<Key, Policy<Key>[]>(normal, (each, subs) => {
    if (each.kind !== 'thresh') return [each];
    return isOr(each) ? subs.flat() : thresholdRows(each, subs);
  });
  return rows.map((row) => pathOf(policyConditions(row)));
}
