import { fold } from '../../miniscript/fold.ts';
import { MAX_MULTISIG_KEYS } from '../../script/limits.ts';
import { type Likely, likelyOperands } from '../cost.ts';
import { type Condition, isAnd, isOr, type Policy } from '../policy.ts';

type Split<Key> = readonly [Group<Key>, Group<Key>];

/** A part of the policy that may become one sub-expression: for `and` and `or`, any subset of the flat operands. */
export interface Group<Key> {
  readonly id: number;
  readonly kind: 'condition' | 'and' | 'or' | 'thresh';
  readonly condition: Condition<Key> | undefined;
  readonly threshold: number;
  /** In the order of the text. */
  readonly operands: readonly Group<Key>[];
  /** The share of spends that satisfy it. */
  readonly chance: number;
  /** The ways to write an `and` or `or` as two parts that are tried. */
  readonly splits: Split<Key>[];
}

type Junction = 'and' | 'or';

function isKey<Key>(group: Group<Key>): boolean {
  return group.condition?.kind === 'pk';
}

function totalChance<Key>(groups: readonly Group<Key>[]): number {
  return groups.reduce((sum, { chance }) => sum + chance, 0);
}

/** Every way to divide the operands in two, as the part that holds the first. */
function allDivisions<Key>(operands: readonly Group<Key>[]): Group<Key>[][] {
  return Array.from({ length: 2 ** (operands.length - 1) - 1 }, (_, others) =>
    operands.filter((_operand, index) => index === 0 || others & (1 << (index - 1))),
  );
}

/** For operands too many to try every division: the likeliest alone, even halves, and keys that fill a multisig. */
function likelyDivisions<Key>(operands: readonly Group<Key>[]): Group<Key>[][] {
  const sorted = operands.toSorted((a, b) => b.chance - a.chance);
  const total = totalChance(sorted);
  let sum = 0;
  const half = sorted.filter(({ chance }, index) => {
    sum += chance;
    return index === 0 || sum - chance / 2 <= total / 2;
  });
  const likeliest = sorted.slice(0, 1).filter(({ chance }) => chance > total / 8);
  const keys = sorted.filter(isKey);
  const multisig = keys.length < sorted.length ? keys : keys.slice(-MAX_MULTISIG_KEYS);
  return [likeliest, half, multisig].filter((part) => part.length > 0 && part.length < operands.length);
}

class Grouper<Key> {
  readonly #exhaustive: number;
  readonly #junctions = new Map<string, Group<Key>>();
  readonly #divided = new Set<Group<Key>>();
  #count = 0;

  constructor(exhaustive: number) {
    this.#exhaustive = exhaustive;
  }

  /** The grouping as written is always among those tried, so regrouping never costs more. */
  written({ policy, chance }: Likely<Key>, subs: Group<Key>[]): Group<Key> {
    const kind = isAnd(policy) ? 'and' : isOr(policy) ? 'or' : undefined;
    for (const sub of subs) if (sub.kind !== kind) this.divide(sub);
    if (kind) return subs.reduceRight((rest, first) => this.#joined(kind, first, rest));
    if (policy.kind === 'thresh') return this.#group('thresh', policy.threshold, subs, chance);
    return this.#group('condition', 0, subs, chance, policy as Condition<Key>);
  }

  /** Adds other groupings of a whole `and` or `or`. */
  divide(whole: Group<Key>): void {
    const waiting = [whole];
    for (let group = waiting.pop(); group; group = waiting.pop()) {
      const { kind, operands } = group;
      if ((kind !== 'and' && kind !== 'or') || this.#divided.has(group)) continue;
      this.#divided.add(group);
      for (const division of operands.length <= this.#exhaustive ? allDivisions(operands) : likelyDivisions(operands)) {
        const split = this.#split(kind, operands, new Set(division));
        if (!group.splits.some(([first]) => first === split[0])) group.splits.push(split);
        waiting.push(...split);
      }
    }
  }

  /** The part that holds the first operand comes first, so that one division has one form. */
  #split(kind: Junction, operands: readonly Group<Key>[], taken: ReadonlySet<Group<Key>>): Split<Key> {
    const isWithFirst = (operand: Group<Key>): boolean => taken.has(operand) === taken.has(operands[0] as Group<Key>);
    const rest = operands.filter((operand) => !isWithFirst(operand));
    return [this.#junction(kind, operands.filter(isWithFirst)), this.#junction(kind, rest)];
  }

  #joined(kind: Junction, first: Group<Key>, second: Group<Key>): Group<Key> {
    const flat = (part: Group<Key>): readonly Group<Key>[] => (part.kind === kind ? part.operands : [part]);
    const group = this.#junction(kind, flat(first).concat(flat(second)));
    group.splits.push([first, second]);
    return group;
  }

  #junction(kind: Junction, operands: readonly Group<Key>[]): Group<Key> {
    const first = operands[0] as Group<Key>;
    if (operands.length === 1) return first;
    const name = operands.map(({ id }) => id).join();
    const group =
      this.#junctions.get(name) ??
      (kind === 'or'
        ? this.#group(kind, 1, operands, totalChance(operands))
        : this.#group(kind, operands.length, operands, first.chance));
    this.#junctions.set(name, group);
    return group;
  }

  #group(
    kind: Group<Key>['kind'],
    threshold: number,
    operands: readonly Group<Key>[],
    chance: number,
    condition?: Condition<Key>,
  ): Group<Key> {
    return { id: this.#count++, kind, condition, threshold, operands, chance, splits: [] };
  }
}

/** The groups of a policy without constants. An `and` or `or` of up to `exhaustive` operands is regrouped in every way. */
export function groupPolicy<Key>(policy: Policy<Key>, exhaustive: number): Group<Key> {
  const grouper = new Grouper<Key>(exhaustive);
  const root = fold<Likely<Key>, Group<Key>>({ policy, chance: 1 }, likelyOperands, (each, subs) =>
    grouper.written(each, subs),
  );
  grouper.divide(root);
  return root;
}
