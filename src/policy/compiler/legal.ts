import { TapwrightError } from '../../bytes/error.ts';
import { miniscriptSizes } from '../../miniscript/analysis.ts';
import type { Miniscript, MiniscriptContext } from '../../miniscript/fragment.ts';
import { CONTEXT_NAMES, maxScriptSize } from '../../miniscript/limits.ts';
import { MAX_OPS_PER_SCRIPT, MAX_STACK_SIZE, MAX_STANDARD_P2WSH_STACK_ITEMS } from '../../script/limits.ts';
import { foldPolicy, isOr, type Policy } from '../policy.ts';
import { Budget } from './budget.ts';
import type { Tolls } from './drafter.ts';
import { type Group, groupPolicy } from './groups.ts';
import { search } from './search.ts';

type Resource = keyof Tolls;

const RESOURCES: readonly Resource[] = ['bytes', 'ops', 'items'];
const NO_TOLLS: Tolls = { ops: 0, bytes: 0, items: 0 };
/** At the highest toll nothing matters but the resource, and at the lowest it only breaks ties. */
const TOLL_RANGE = [2 ** -10, 2 ** 10] as const;
const BISECTIONS = 9;
/** Relieving one limit can break another, so each may need a second turn. */
const TOLL_ROUNDS = 4;
const REFINEMENT_STEPS = 150_000_000;

function limitsIn(context: MiniscriptContext): Tolls {
  const bytes = maxScriptSize(context);
  if (context === 'tapscript') return { bytes, ops: Number.POSITIVE_INFINITY, items: MAX_STACK_SIZE };
  // Core lets the script stand beside its 100 witness items; wallets built on rust-miniscript count it among them.
  return { bytes, ops: MAX_OPS_PER_SCRIPT, items: MAX_STANDARD_P2WSH_STACK_ITEMS - 1 };
}

export interface Script<Key> {
  readonly miniscript: Miniscript<Key>;
  /** Script bytes plus expected witness bytes. */
  readonly cost: number;
  readonly uses: Tolls;
}

/** Searches with ever higher tolls on what the cheapest script overuses, and remembers the cheapest that is legal. */
class LegalSearch<Key> {
  best: Script<Key> | undefined;
  readonly limits: Tolls;
  readonly #root: Group<Key>;
  readonly #context: MiniscriptContext;
  readonly #budget: Budget;

  constructor(root: Group<Key>, context: MiniscriptContext, budget: Budget) {
    this.#root = root;
    this.#context = context;
    this.#budget = budget;
    this.limits = limitsIn(context);
  }

  overused({ uses }: Script<Key>): Resource | undefined {
    return RESOURCES.find((resource) => uses[resource] > this.limits[resource]);
  }

  /** The cheapest script at these tolls, legal or not. */
  run(tolls: Tolls, slack = 0, budget = this.#budget): Script<Key> | undefined {
    const context = this.#context;
    const scripts = search(this.#root, { context, tolls, slack, budget }).map(({ value, cost }) => {
      const miniscript = { context, root: value };
      const { scriptSize, worst } = miniscriptSizes(miniscript);
      const items = context === 'tapscript' ? worst?.stackItems : worst?.witnessItems;
      return { miniscript, cost, uses: { bytes: scriptSize, ops: worst?.ops ?? 0, items: items ?? 0 } };
    });
    const legal = scripts.find((script) => !this.overused(script));
    if (legal && (!this.best || legal.cost < this.best.cost)) this.best = legal;
    return scripts[0];
  }

  /** About the lowest toll at which `resource` is within its limit, with its script; else the highest. */
  relieve(resource: Resource, tolls: Tolls): [Tolls, Script<Key>] {
    const at = (toll: number): [Tolls, Script<Key>] => {
      const raised = { ...tolls, [resource]: toll };
      return [raised, this.run(raised) as Script<Key>];
    };
    const fits = ([, script]: [Tolls, Script<Key>]): boolean => script.uses[resource] <= this.limits[resource];
    let [low, high]: readonly [number, number] = TOLL_RANGE;
    let found = at(high);
    for (let step = 0; step < BISECTIONS && fits(found); step++) {
      const toll = Math.sqrt(low * high);
      const next = at(toll);
      if (fits(next)) [high, found] = [toll, next];
      else low = toll;
    }
    return found;
  }

  /**
   * Tolls can overshoot. A script that beats `script` can gain at most the tolls on what `script` leaves unused, so
   * searching again with that much slack finds it. Narrower searches go first, in case the budget ends.
   */
  refine(tolls: Tolls, script: Script<Key>): void {
    const unused = (resource: Resource): number =>
      tolls[resource] && tolls[resource] * (this.limits[resource] - script.uses[resource]);
    const slack = RESOURCES.reduce((sum, resource) => sum + unused(resource), 0);
    const budget = new Budget(REFINEMENT_STEPS);
    for (const share of slack > 0 ? [1 / 64, 1 / 8, 1] : [])
      budget.ifAffordable(() => this.run(tolls, share * slack, budget));
  }
}

function noLegalScript(context: MiniscriptContext, resource: Resource, least: number | string): TapwrightError {
  const what = { bytes: 'bytes', ops: 'opcodes', items: context === 'tapscript' ? 'stack items' : 'witness items' }[
    resource
  ];
  const message = `No ${CONTEXT_NAMES[context]} script for this policy keeps within ${limitsIn(context)[resource]} ${what}: the nearest takes ${least}.`;
  return new TapwrightError(
    'resource-limit',
    message,
    context === 'tapscript' ? {} : { hint: 'The limits of taproot are far higher.' },
  );
}

/**
 * The stack items that the longest spend takes at the least: one for each signature and preimage, one for each operand
 * that a `thresh` leaves unmet, and one that the script pushes.
 */
function leastStackItems(policy: Policy<unknown>): number {
  const witnessItems = foldPolicy<unknown, number>(policy, (part, subs) => {
    if (part.kind !== 'thresh') return part.kind === 'pk' || ('hash' in part && part.kind !== 'txtmpl') ? 1 : 0;
    const met = subs.toSorted((a, b) => b - a).slice(0, part.threshold);
    return met.reduce((sum, items) => sum + items, isOr(part) ? 0 : subs.length - met.length);
  });
  return witnessItems + 1;
}

export interface Effort {
  /** The most operands of an `and` or `or` for which every regrouping is tried. */
  readonly exhaustive: number;
  readonly budget: Budget;
}

/** The cheapest non-malleable script within the limits of its context, or why there is none. */
export function cheapestScript<Key>(
  policy: Policy<Key>,
  context: MiniscriptContext,
  { exhaustive, budget }: Effort,
): Script<Key> | TapwrightError {
  const items = context === 'tapscript' ? leastStackItems(policy) : 0;
  if (items > MAX_STACK_SIZE) return noLegalScript(context, 'items', `${items} or more`);
  const legal = new LegalSearch(groupPolicy(policy, exhaustive), context, budget);
  let script = legal.run(NO_TOLLS);
  if (!script)
    return new TapwrightError('malleable', `Every ${CONTEXT_NAMES[context]} script for this policy is malleable.`);
  let tolls = NO_TOLLS;
  for (let round = 0, resource = legal.overused(script); resource; round++, resource = legal.overused(script)) {
    if (round < TOLL_ROUNDS) [tolls, script] = legal.relieve(resource, tolls);
    const used = script.uses[resource];
    if (used > legal.limits[resource]) return legal.best ?? noLegalScript(context, resource, used);
  }
  legal.refine(tolls, script);
  return legal.best ?? script;
}
