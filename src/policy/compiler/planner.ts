import { TapwrightError } from '../../bytes/error.ts';
import { varBytesLength } from '../../bytes/writer.ts';
import { hashSize } from '../../miniscript/hashes.ts';
import { numberSize } from '../../miniscript/size.ts';
import type { Likely } from '../cost.ts';
import { foldPolicy, type Policy } from '../policy.ts';
import type { Budget } from './budget.ts';
import type { ProofCost } from './depth.ts';
import { type Expansion, expansionsOf } from './expansions.ts';
import { EPSILON } from './front.ts';
import { cheapestScript, type Script } from './legal.ts';

/** Leaves are compared with little regrouping. Those that are chosen get a full search afterwards. */
const EXPLORING_EFFORT = 3;
const STEPS_PER_SHAPE_CHARACTER = 20;
const STEPS_PER_LEAF = 150;

/** How to spread one policy over leaves. It holds no keys, so it serves every policy of the same shape. */
export interface Layout {
  /** The expected bytes of script and witness, the control block aside. Infinite when no script exists. */
  readonly cost: number;
  /** Of each leaf. They add up to 1. */
  readonly chances: readonly number[];
  /** Which expansion to take, and how to go on with its alternatives. Undefined for a single leaf. */
  readonly split?: { readonly most: number; readonly choice: number; readonly parts: readonly Layout[] };
}

/** Equal for policies that differ only in what does not change their cost. */
function shapeOf(policy: Policy<unknown>): string {
  return foldPolicy<unknown, string>(policy, (part, subs) => {
    if (part.kind === 'thresh') return `${part.threshold}(${subs.join()};${part.odds ?? ''})`;
    if ('value' in part) return `l${numberSize(part.value)}`;
    return 'hash' in part && part.kind !== 'txtmpl' ? `h${hashSize(part.kind)}` : part.kind;
  });
}

/** The witness bytes of a spend through a leaf, but for the control block: the item count, the items and the script. */
export function leafBytes({ cost, uses }: Script<unknown>): number {
  return 1 + cost - uses.bytes + varBytesLength(uses.bytes);
}

/** Layouts side by side, each scaled by the chance of the policy that it is for. */
export function combined(parts: readonly { readonly chance: number }[], layouts: readonly Layout[]): Layout {
  const chanceOf = (index: number): number => parts[index]?.chance ?? 0;
  return {
    cost: layouts.reduce((sum, { cost }, index) => sum + (Number.isFinite(cost) ? chanceOf(index) * cost : cost), 0),
    chances: layouts.flatMap(({ chances }, index) => chances.map((chance) => chance * chanceOf(index))),
  };
}

/** One leaf each, and of the rest half by chance and half evenly. Powers of two let shapes share their layouts. */
export function leafAllowance(most: number, chance: number, siblings: number): number {
  const share = 1 + (Math.max(0, most - siblings) * (chance + 1 / siblings)) / 2;
  return 2 ** Math.floor(Math.log2(share));
}

/** Finds the layout with the lightest expected spend. Each shape of policy is worked out once. */
export class Planner<Key> {
  budget: Budget;
  readonly #leaves = new Map<string, Layout>();
  readonly #layouts = new Map<string, Layout>();

  constructor(budget: Budget) {
    this.budget = budget;
  }

  oneLeaf(policy: Policy<Key>, shape = shapeOf(policy)): Layout {
    let layout = this.#leaves.get(shape);
    if (!layout) {
      const script = cheapestScript(policy, 'tapscript', { exhaustive: EXPLORING_EFFORT, budget: this.budget });
      layout = { cost: script instanceof TapwrightError ? Number.POSITIVE_INFINITY : leafBytes(script), chances: [1] };
      this.#leaves.set(shape, layout);
    }
    return layout;
  }

  /** The best layout in at most `most` leaves. Each level at least halves `most`, which bounds the recursion. */
  layout(policy: Policy<Key>, most: number, proofCost: ProofCost): Layout {
    const shape = shapeOf(policy);
    this.budget.spend(STEPS_PER_SHAPE_CHARACTER * shape.length);
    const name = `${most} ${proofCost.name} ${shape}`;
    const known = this.#layouts.get(name);
    if (known) return known;
    let best = this.oneLeaf(policy, shape);
    let lightest = best.cost + proofCost(best.chances);
    for (const [choice, expansion] of expansionsOf(policy, most).entries()) {
      const parts = expansion.map((part) =>
        this.layout(part.policy, leafAllowance(most, part.chance, expansion.length), proofCost),
      );
      const layout = { ...combined(expansion, parts), split: { most, choice, parts } };
      this.budget.spend(STEPS_PER_LEAF * layout.chances.length);
      const weight = layout.cost + proofCost(layout.chances);
      if (weight < lightest - EPSILON) [best, lightest] = [layout, weight];
    }
    this.#layouts.set(name, best);
    return best;
  }
}

/** The policies of the leaves that a layout gives. */
export function leavesOf<Key>({ policy, chance }: Likely<Key>, { split }: Layout): Likely<Key>[] {
  if (!split) return [{ policy, chance }];
  const expansion = expansionsOf(policy, split.most)[split.choice] as Expansion<Key>;
  return expansion.flatMap((part, index) =>
    leavesOf({ ...part, chance: chance * part.chance }, split.parts[index] as Layout),
  );
}
