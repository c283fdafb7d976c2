import { itemAt } from '../../bytes/error.ts';

// Coin selection on bare numbers. All of them share one unit, which the caller chooses.

interface Candidate {
  /** The amount less the fee for spending it; above zero. */
  readonly worth: bigint;
  /** That fee less what spending it later would cost: below zero while fees are low. */
  readonly cost: bigint;
}

interface SelectionGoal {
  readonly target: bigint;
  /** What change costs: the fee to make it now and to spend it later. */
  readonly changeCost: bigint;
  /** The least excess over the target from which change can be made. */
  readonly changeFloor: bigint;
  readonly maxCoins: number;
  /** How many coins may be taken because they are cheaper to spend now than later. */
  readonly maxMerged?: number | undefined;
  /** Whether to take them also where that does not save the change. */
  readonly merges?: boolean | undefined;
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
  // Where a further coin can lower the cost, a dear start rules nothing out.
  const costsOnlyRise = sorted.every(({ cost }) => cost >= 0n);
  const worthFrom = new Array<bigint>(sorted.length + 1).fill(0n);
  for (let at = sorted.length - 1; at >= 0; at--) worthFrom[at] = itemAt(worthFrom, at + 1) + itemAt(sorted, at).worth;

  const taken: number[] = [];
  let best: readonly number[] | undefined;
  let [sum, cost, lowest, next] = [0n, 0n, bound, 0];
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    if (sum >= target && cost + sum - target < lowest) [best, lowest] = [[...taken], cost + sum - target];
    next = firstAtMost(sorted, target + changeFloor - 1n - sum, next);
    const mayWin = cost < lowest || !costsOnlyRise;
    if (sum < target && mayWin && taken.length < maxCoins && sum + itemAt(worthFrom, next) >= target) {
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

/** Core's measure: what the inputs cost above their later price, and the change or else the excess given up. */
function wasteOf(coins: readonly Candidate[], { target, changeFloor, changeCost }: SelectionGoal): bigint {
  const excess = coins.reduce((sum, { worth }) => sum + worth, -target);
  return coins.reduce((sum, { cost }) => sum + cost, excess < changeFloor ? excess : changeCost);
}

/** The smallest of the coins that are cheap to spend now, as far as the target needs them, and the fewest others. */
function merging<Item extends Candidate>(sorted: readonly Item[], goal: SelectionGoal): Item[] | undefined {
  const small = new Set<Item>();
  let missing = goal.target + goal.changeFloor;
  for (const coin of sorted.filter(({ cost }) => cost < 0n).reverse()) {
    if (small.size >= (goal.maxMerged ?? 0) || coin.worth >= missing) break;
    small.add(coin);
    missing -= coin.worth;
  }
  if (small.size === 0) return undefined;
  const rest = fewestCoins(
    sorted.filter((coin) => !small.has(coin)),
    missing,
  );
  return rest && rest.length + small.size <= goal.maxCoins ? [...rest, ...small] : undefined;
}

/**
 * Whichever wastes least of a set that needs no change, the fewest coins with change, and a set that merges small
 * coins. Undefined if the target is out of reach.
 */
export function selectCoins<Item extends Candidate>(
  candidates: readonly Item[],
  goal: SelectionGoal,
): Item[] | undefined {
  const sorted = [...candidates].sort(byWorthDescending);
  const fewest = (target: bigint): Item[] | undefined => {
    const coins = fewestCoins(sorted, target);
    return coins && coins.length <= goal.maxCoins ? coins : undefined;
  };
  const few = fewest(goal.target + goal.changeFloor) ?? fewest(goal.target);
  if (!few?.length) return few;
  const many = goal.merges && merging(sorted, goal);
  const fallback = many && wasteOf(many, goal) < wasteOf(few, goal) ? many : few;
  const maxCoins = sorted.some(({ cost }) => cost < 0n)
    ? Math.min(goal.maxCoins, few.length + (goal.maxMerged ?? 0))
    : goal.maxCoins;
  return exactMatch(sorted, { ...goal, maxCoins }, wasteOf(fallback, goal) + 1n) ?? fallback;
}
