import { itemAt } from '../bytes/error.ts';

// Coin selection on bare numbers. All of them share one unit, which the caller chooses.

interface Candidate {
  /** The amount less `cost`; above zero. */
  readonly worth: bigint;
  /** The fee for spending it. */
  readonly cost: bigint;
}

interface SelectionGoal {
  readonly target: bigint;
  /** What change costs: the fee to make it now and to spend it later. */
  readonly changeCost: bigint;
  /** The least excess over the target from which change can be made. */
  readonly changeFloor: bigint;
  readonly maxCoins: number;
}

/** Core's bound on the search. */
const MOST_TRIES = 100_000;

function byWorthDescending(a: Candidate, b: Candidate): number {
  return a.worth === b.worth ? Number(a.cost - b.cost) : a.worth > b.worth ? -1 : 1;
}

/** The first index from `start` whose coin is worth at most `limit`. */
function firstAtMost(sorted: readonly Candidate[], limit: bigint, start: number): number {
  let [low, high] = [start, sorted.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (itemAt(sorted, middle).worth > limit) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The fewest coins that reach `target`: the largest ones, and last the smallest that is enough. */
function fewestCoins<Item extends Candidate>(sorted: readonly Item[], target: bigint): Item[] | undefined {
  if (target <= 0n) return [];
  let missing = target;
  for (const [index, { worth }] of sorted.entries()) {
    if (worth >= missing)
      return [...sorted.slice(0, index), itemAt(sorted, firstAtMost(sorted, missing - 1n, index) - 1)];
    missing -= worth;
  }
  return undefined;
}

/** Branch and bound: the cheapest set found that needs no change and costs less than `bound`. */
function exactMatch<Item extends Candidate>(
  sorted: readonly Item[],
  goal: SelectionGoal,
  bound: bigint,
): Item[] | undefined {
  const { target, changeFloor, maxCoins } = goal;
  const worthFrom = new Array<bigint>(sorted.length + 1).fill(0n);
  for (let at = sorted.length - 1; at >= 0; at--) worthFrom[at] = itemAt(worthFrom, at + 1) + itemAt(sorted, at).worth;

  const taken: number[] = [];
  let best: readonly number[] | undefined;
  let [sum, cost, lowest, next] = [0n, 0n, bound, 0];
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    if (sum >= target && cost + sum - target < lowest) [best, lowest] = [[...taken], cost + sum - target];
    next = firstAtMost(sorted, target + changeFloor - 1n - sum, next);
    if (sum < target && cost < lowest && taken.length < maxCoins && sum + itemAt(worthFrom, next) >= target) {
      const coin = itemAt(sorted, next);
      [sum, cost] = [sum + coin.worth, cost + coin.cost];
      taken.push(next++);
      continue;
    }
    const last = taken.pop();
    if (last === undefined) break;
    const dropped = itemAt(sorted, last);
    [sum, cost] = [sum - dropped.worth, cost - dropped.cost];
    // An equal coin in its place would only repeat the search.
    next = firstAtMost(sorted, dropped.worth - 1n, last);
  }
  return best?.map((index) => itemAt(sorted, index));
}

/** The cheaper of a set that needs no change and the fewest coins with change; undefined if the target is out of reach. */
export function selectCoins<Item extends Candidate>(
  candidates: readonly Item[],
  goal: SelectionGoal,
): Item[] | undefined {
  const sorted = [...candidates].sort(byWorthDescending);
  const fewest = (target: bigint): Item[] | undefined => {
    const coins = fewestCoins(sorted, target);
    return coins && coins.length <= goal.maxCoins ? coins : undefined;
  };
  const fallback = fewest(goal.target + goal.changeFloor) ?? fewest(goal.target);
  if (!fallback?.length) return fallback;
  const excess = fallback.reduce((sum, { worth }) => sum + worth, -goal.target);
  const spent = fallback.reduce((sum, { cost }) => sum + cost, excess < goal.changeFloor ? excess : goal.changeCost);
  return exactMatch(sorted, goal, spent + 1n) ?? fallback;
}
