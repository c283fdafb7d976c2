import type { Likely } from '../cost.ts';
import { policyKeys } from '../policy.ts';
import { Budget } from './budget.ts';
import { proofCostAlone, proofCostAmongOthers } from './depth.ts';
import { merged } from './expansions.ts';
import { EPSILON } from './front.ts';
import { combined, type Layout, leafAllowance, leavesOf, Planner } from './planner.ts';

/** Wider searches follow narrower ones while the budget lasts. The last is the most leaves that splitting makes. */
const LEAF_LIMITS = [8, 64, 1024];
const SPLITTING_STEPS = 120_000_000;
/** Beyond this many, trying alternatives one by one against the whole tree gains too little for its time. */
const MAX_FINE_TUNED = 32;

interface LeafOptions<Key> {
  /** Whether an alternative may be split into leaves, which puts some keys in several. */
  readonly split: boolean;
  readonly keyId: (key: Key) => unknown;
  readonly budget: Budget;
}

function weightOf<Key>(parts: readonly Likely<Key>[], layouts: readonly Layout[]): number {
  const { cost, chances } = combined(parts, layouts);
  return cost + proofCostAlone(chances);
}

/** The lightest choice of layouts, the first among equals. */
function lightest<Key>(parts: readonly Likely<Key>[], choices: readonly (readonly Layout[])[]): readonly Layout[] {
  const weights = choices.map((layouts) => weightOf(parts, layouts));
  const least = Math.min(...weights);
  return choices[weights.findIndex((weight) => weight <= least + EPSILON)] as readonly Layout[];
}

/** What a split costs in depth depends on the other leaves, so layouts under both estimates are tried in the real tree. */
function splitLayouts<Key>(
  alternatives: readonly Likely<Key>[],
  unsplit: readonly Layout[],
  planner: Planner<Key>,
): readonly Layout[] {
  const choices = [unsplit];
  const budget = new Budget(SPLITTING_STEPS);
  planner.budget = budget;
  for (const most of LEAF_LIMITS) {
    for (const proofCost of [proofCostAlone, proofCostAmongOthers]) {
      const layoutOf = ({ policy, chance }: Likely<Key>): Layout =>
        planner.layout(policy, leafAllowance(most, chance, alternatives.length), proofCost);
      budget.ifAffordable(() => choices.push(alternatives.map(layoutOf)));
    }
  }
  let best = lightest(alternatives, choices);
  for (const index of alternatives.length <= MAX_FINE_TUNED ? alternatives.keys() : []) {
    const current = best;
    best = lightest(
      alternatives,
      choices.map((layouts) => current.with(index, layouts[index] as Layout)).concat([[...current]]),
    );
  }
  return best;
}

/** A lone key is shorter as a key hash in another leaf than the hash that its own leaf adds to that one's proof. */
function withKeyMerged<Key>(
  leaves: readonly Likely<Key>[],
  planner: Planner<Key>,
  keyId: (key: Key) => unknown,
): readonly Likely<Key>[] | undefined {
  const weight = (parts: readonly Likely<Key>[]): number =>
    weightOf(
      parts,
      parts.map(({ policy }) => planner.oneLeaf(policy)),
    );
  const idsOf = ({ policy }: Likely<Key>): unknown[] => policyKeys(policy).map(keyId);
  const [host, guest] = leaves.toSorted((a, b) => b.chance - a.chance).slice(-2);
  if (!host || !guest || idsOf(guest).length !== 1 || idsOf(host).includes(idsOf(guest)[0])) return undefined;
  const fewer = leaves.filter((leaf) => leaf !== guest).map((leaf) => (leaf === host ? merged([host, guest]) : leaf));
  return weight(fewer) < weight(leaves) - EPSILON ? fewer : undefined;
}

/** The policies of the leaves that make the expected spend lightest, for alternatives whose chances add up to 1. */
export function chooseLeaves<Key>(
  alternatives: readonly Likely<Key>[],
  { split, keyId, budget }: LeafOptions<Key>,
): readonly Likely<Key>[] {
  const planner = new Planner<Key>(budget);
  const unsplit = alternatives.map(({ policy }) => planner.oneLeaf(policy));
  const layouts = split ? splitLayouts(alternatives, unsplit, planner) : unsplit;
  let leaves: readonly Likely<Key>[] = alternatives.flatMap((each, index) => leavesOf(each, layouts[index] as Layout));
  planner.budget = budget;
  while (leaves.length <= MAX_FINE_TUNED) {
    const fewer = withKeyMerged(leaves, planner, keyId);
    if (!fewer) break;
    leaves = fewer;
  }
  return leaves;
}
