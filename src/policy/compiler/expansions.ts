import { walk } from '../../miniscript/fold.ts';
import { type Likely, likelyOperands } from '../cost.ts';
import { allOf, anyOf, atLeast, isAnd, isOr, type Policy, subPolicies, type Threshold } from '../policy.ts';

/** Policies whose `or` is the policy that they came from. Their chances add up to 1. */
export type Expansion<Key> = readonly Likely<Key>[];

/** Opening several operands of an `and` gives the same leaves in any order, so only the first few are tried. */
const MAX_OPENED_OPERANDS = 3;

/** The alternatives of nested `or`s. */
export function likelyAlternatives<Key>(policy: Policy<Key>): Likely<Key>[] {
  const all = walk<Likely<Key>>({ policy, chance: 1 }, (each) => (isOr(each.policy) ? likelyOperands(each) : []));
  return [...all].filter((each) => !isOr(each.policy));
}

/** Alternatives as one policy. */
export function merged<Key>(alternatives: Expansion<Key>): Likely<Key> {
  const [first] = alternatives;
  if (first && alternatives.length === 1) return first;
  // Long odds, multiplied, can round to zero, and odds must be positive.
  const chances = alternatives.map(({ chance }) => Math.max(chance, Number.MIN_VALUE));
  const policies = alternatives.map(({ policy }) => policy);
  return { policy: anyOf(policies, chances), chance: chances.reduce((sum, chance) => sum + chance) };
}

function conjunction<Key>(parts: readonly Policy<Key>[]): Policy<Key> {
  const flat = parts.flatMap((part) => (isAnd(part) ? subPolicies(part) : [part]));
  return flat.length === 1 ? (flat[0] as Policy<Key>) : allOf(flat);
}

function binomial(n: number, k: number): number {
  let ways = 1;
  for (let i = 1; i <= Math.min(k, n - k); i++) ways = (ways * (n - i + 1)) / i;
  return ways;
}

function* subsets<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  const picks = Array.from({ length: size }, (_, index) => index);
  for (;;) {
    yield picks.map((pick) => items[pick] as Item);
    const movable = picks.findLastIndex((pick, index) => pick < items.length - size + index);
    if (movable < 0) return;
    const start = (picks[movable] as number) + 1;
    for (let index = movable; index < size; index++) picks[index] = start + index - movable;
  }
}

/** One alternative for each choice of operands. */
function everyChoice<Key>({ threshold, subs }: Threshold<Key>): Expansion<Key> {
  const chance = 1 / binomial(subs.length, threshold);
  return Array.from(subsets(subs, threshold), (chosen) => ({ policy: conjunction(chosen), chance }));
}

/** One alternative for each way to share the threshold between the first `cut` operands and the rest. */
function everyShare<Key>({ threshold, subs }: Threshold<Key>, cut: number): Expansion<Key> {
  const [left, right] = [subs.slice(0, cut), subs.slice(cut)];
  const side = (count: number, operands: readonly Policy<Key>[]): Policy<Key>[] =>
    count === 0 ? [] : [atLeast(count, operands)];
  const shares: Likely<Key>[] = [];
  for (let count = Math.min(threshold, cut); count >= Math.max(0, threshold - right.length); count--) {
    const ways = binomial(cut, count) * binomial(right.length, threshold - count);
    const policy = conjunction([...side(count, left), ...side(threshold - count, right)]);
    shares.push({ policy, chance: ways / binomial(subs.length, threshold) });
  }
  return shares;
}

function thresholdExpansions<Key>(policy: Threshold<Key>, most: number): Expansion<Key>[] {
  const { threshold, subs } = policy;
  // Keys are alike and split best in even halves. Any other operand is worth deciding by itself.
  const other = subs.find(({ kind }) => kind !== 'pk');
  const shares = other
    ? everyShare(atLeast(threshold, [other, ...subs.toSpliced(subs.indexOf(other), 1)]), 1)
    : everyShare(policy, subs.length >> 1);
  return binomial(subs.length, threshold) <= most ? [everyChoice(policy), shares] : [shares];
}

function alternativeExpansions<Key>(policy: Policy<Key>, most: number): Expansion<Key>[] {
  const alternatives = likelyAlternatives(policy);
  if (alternatives.length <= most) return [alternatives];
  const half = alternatives.length >> 1;
  return [[merged(alternatives.slice(0, half)), merged(alternatives.slice(half))]];
}

/** Ways to write a policy as at most `most` alternatives, each of which could be a leaf or be expanded in turn. */
export function expansionsOf<Key>(policy: Policy<Key>, most: number): Expansion<Key>[] {
  const operands = [...walk(policy, (each) => (isAnd(each) ? subPolicies(each) : []))].filter((each) => !isAnd(each));
  const choices = operands.flatMap((operand, index) => (operand.kind === 'thresh' ? [{ operand, index }] : []));
  return choices.slice(0, MAX_OPENED_OPERANDS).flatMap(({ operand, index }) =>
    (isOr(operand) ? alternativeExpansions(operand, most) : thresholdExpansions(operand, most))
      .filter((expansion) => expansion.length <= most)
      .map((expansion) =>
        expansion.map(({ policy: chosen, chance }) => ({
          policy: conjunction(operands.with(index, chosen)),
          chance,
        })),
      ),
  );
}
