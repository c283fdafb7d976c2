import { EXPRESSIVE, type Type } from '../../miniscript/type.ts';
import type { Budget } from './budget.ts';

/** Differences below this are rounding. The draft that came first then stays, which keeps the policy's own order. */
export const EPSILON = 1e-9;

/**
 * One way to write part of a policy. How often that part is satisfied is fixed by the policy; how often it is
 * dissatisfied depends on the script around it. So a draft's price is a line, `cost + chance of that * dsat`, and each
 * part is searched once for all surroundings.
 */
export interface Draft<Value> {
  readonly type: Type;
  /** Script bytes plus the bytes of its satisfactions, averaged over all spends. */
  readonly cost: number;
  /** The bytes of its dissatisfaction. They count only if it is expressive: no other may be dissatisfied. */
  readonly dsat: number;
  /** The toll for what it uses of a scarce resource. Zero unless the cheapest script broke a limit. */
  readonly toll: number;
  readonly value: Value;
}

export interface Pruning {
  readonly budget: Budget;
  /** How far behind, tolls included, a draft may be and still stay because it trades cost against toll. */
  readonly slack: number;
}

interface Entry<Value> {
  readonly draft: Draft<Value>;
  readonly type: Type;
  /** The two ends of its line. */
  readonly near: number;
  readonly far: number;
}

function isBelowChord<Value>(a: Entry<Value>, b: Entry<Value>, c: Entry<Value>): boolean {
  return (b.near - a.near) * (c.far - a.far) - (b.far - a.far) * (c.near - a.near) > EPSILON;
}

/** The drafts of one part that no other beats both in type and at both ends of its line. */
export class Front<Value> {
  readonly #reach: number;
  readonly #relevant: Type;
  readonly #pruning: Pruning;
  readonly #entries: Entry<Value>[] = [];

  /** `chance` is how often the part is satisfied; `relevant` are the properties that make one type better. */
  constructor(chance: number, relevant: Type, pruning: Pruning) {
    this.#reach = Math.max(0, 1 - chance);
    this.#relevant = relevant;
    this.#pruning = pruning;
  }

  /** Asked before a draft is built, since most are beaten. */
  admits(type: Type, cost: number, dsat: number, toll: number): boolean {
    const wanted = type & this.#relevant;
    const far = this.#far(wanted, cost + toll, dsat);
    this.#pruning.budget.spend(1 + this.#entries.length);
    for (const entry of this.#entries) {
      if (this.#beats(entry, wanted, cost + toll, far, toll)) return false;
    }
    return true;
  }

  add(draft: Draft<Value>): void {
    const type = draft.type & this.#relevant;
    const near = draft.cost + draft.toll;
    const added = { draft, type, near, far: this.#far(type, near, draft.dsat) };
    const entries = this.#entries;
    let kept = 0;
    for (const each of entries)
      if (!this.#beats(added, each.type, each.near, each.far, each.draft.toll)) entries[kept++] = each;
    entries[kept] = added;
    if (entries.length > kept + 1) entries.length = kept + 1;
  }

  offer(draft: Draft<Value>): void {
    if (this.admits(draft.type, draft.cost, draft.dsat, draft.toll)) this.add(draft);
  }

  drafts(): Draft<Value>[] {
    return this.#entries.map(({ draft }) => draft);
  }

  /** The drafts, less those whose line is nowhere the lowest of its type. That keeps wide thresholds cheap. */
  lowestDrafts(): Draft<Value>[] {
    if (this.#entries.length < 3 || this.#pruning.slack > 0) return this.drafts();
    const above = new Set<Entry<Value>>();
    const hulls = new Map<Type, Entry<Value>[]>();
    for (const entry of this.#entries.filter(({ type }) => type & EXPRESSIVE).sort((a, b) => a.near - b.near)) {
      const hull = hulls.get(entry.type) ?? [];
      while (hull.length >= 2 && !isBelowChord(hull.at(-2) as Entry<Value>, hull.at(-1) as Entry<Value>, entry)) {
        above.add(hull.pop() as Entry<Value>);
      }
      hull.push(entry);
      hulls.set(entry.type, hull);
    }
    return this.#entries.filter((entry) => !above.has(entry)).map(({ draft }) => draft);
  }

  #far(type: Type, near: number, dsat: number): number {
    return type & EXPRESSIVE ? near + this.#reach * dsat : Number.POSITIVE_INFINITY;
  }

  #beats(entry: Entry<Value>, type: Type, near: number, far: number, toll: number): boolean {
    if ((entry.type & type) !== type) return false;
    const { slack } = this.#pruning;
    const saved = toll - entry.draft.toll;
    const margin = (saved > -EPSILON && saved < slack ? saved : slack) - EPSILON;
    return entry.near + margin <= near && entry.far + margin <= far;
  }
}
