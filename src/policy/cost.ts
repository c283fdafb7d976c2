import { miniscriptSizes } from '../miniscript/analysis.ts';
import { fold } from '../miniscript/fold.ts';
import {
  type Fragment,
  foldMiniscript,
  type Miniscript,
  type MiniscriptContext,
  subsOf,
} from '../miniscript/fragment.ts';
import { PREIMAGE_SIZE } from '../miniscript/hashes.ts';
import { usualKeySize } from '../miniscript/limits.ts';
import type { KeyIdentity } from '../miniscript/safety.ts';
import { conditionNumberer } from './logic.ts';
import { withoutConstants } from './normalize.ts';
import { type Condition, isCondition, isOr, type Policy } from './policy.ts';

/** The witness bytes of each kind of item, its length included. An empty item is 1. */
export interface ItemSizes {
  readonly signature: number;
  readonly key: number;
  readonly preimage: number;
  readonly one: number;
}

export function itemSizes(context: MiniscriptContext): ItemSizes {
  return {
    signature: context === 'tapscript' ? 66 : 73,
    key: 1 + usualKeySize(context),
    preimage: 1 + PREIMAGE_SIZE,
    one: context === 'legacy' ? 1 : 2,
  };
}

/** A policy with the share of all spends that use it, from 0 to 1. */
export interface Likely<Key> {
  readonly policy: Policy<Key>;
  readonly chance: number;
}

/** An `or` divides its chance by the odds. In any other threshold, every choice of operands is as likely. */
export function likelyOperands<Key>({ policy, chance }: Likely<Key>): Likely<Key>[] {
  if (policy.kind !== 'thresh') return [];
  const odds = (isOr(policy) ? policy.odds : undefined) ?? policy.subs.map(() => policy.threshold);
  const total = odds.reduce((sum, each) => sum + each) / policy.threshold;
  return policy.subs.map((sub, index) => ({ policy: sub, chance: (chance * (odds[index] as number)) / total }));
}

/** The witness bytes that satisfy and that dissatisfy a fragment without children. */
export function leafWitness(fragment: Fragment<unknown>, sizes: ItemSizes): [sat: number, dsat: number] {
  const never = Number.POSITIVE_INFINITY;
  if ('keys' in fragment) {
    const blanks = fragment.kind === 'multi' ? 1 : fragment.keys.length - fragment.threshold;
    return [blanks + fragment.threshold * sizes.signature, blanks + fragment.threshold];
  }
  if ('key' in fragment)
    return fragment.kind === 'pk_k' ? [sizes.signature, 1] : [sizes.signature + sizes.key, 1 + sizes.key];
  if ('hash' in fragment && fragment.kind !== 'txtmpl') return [sizes.preimage, sizes.preimage];
  return [0, fragment.kind === '0' ? 0 : never];
}

/** The chance of each condition that occurs once in the policy. */
function conditionChances<Key>(
  policy: Policy<Key>,
  options: KeyIdentity<Key>,
): (condition: Condition<Key>) => number | undefined {
  const numberOf = conditionNumberer(options);
  const chances = new Map<number, number | undefined>();
  fold({ policy: withoutConstants(policy), chance: 1 }, likelyOperands, (each: Likely<Key>) => {
    if (!isCondition(each.policy)) return;
    const number = numberOf(each.policy);
    chances.set(number, chances.has(number) ? undefined : each.chance);
  });
  return (condition) => chances.get(numberOf(condition));
}

type Chance = number | undefined;

function sumOf(chances: readonly Chance[]): Chance {
  return chances.includes(undefined) ? undefined : chances.reduce((sum: number, each) => sum + (each as number), 0);
}

/** How many children a satisfied node satisfies, for nodes that choose among them. */
function chosenOf(fragment: Fragment<unknown>): number | undefined {
  return 'threshold' in fragment ? fragment.threshold : fragment.kind.startsWith('or_') ? 1 : undefined;
}

/** How often each node is satisfied, as far as the conditions beneath it tell. */
function knownChances<Key>(
  miniscript: Miniscript<Key>,
  chanceOf: (condition: Condition<Key>) => Chance,
): Map<Fragment<Key>, Chance> {
  const known = new Map<Fragment<Key>, Chance>();
  const ofNode = (fragment: Fragment<Key>, subs: readonly Chance[]): Chance => {
    if ('key' in fragment) return chanceOf({ kind: 'pk', key: fragment.key });
    if ('value' in fragment || 'hash' in fragment) return chanceOf(fragment);
    if (fragment.kind === '0') return 0;
    if (fragment.kind === 'andor') return sumOf([subs[0] ?? subs[1], subs[2]]);
    const parts = 'keys' in fragment ? fragment.keys.map((key) => chanceOf({ kind: 'pk', key })) : subs;
    const [chosen, sum, any] = [
      chosenOf(fragment) ?? parts.length,
      sumOf(parts),
      parts.find((part) => part !== undefined),
    ];
    if (sum !== undefined && chosen > 0) return sum / chosen;
    return any === undefined || (chosen === 1 && parts.length > 1) ? undefined : (any * parts.length) / chosen;
  };
  foldMiniscript<Key, Chance>(miniscript, (fragment, subs) =>
    known.set(fragment, ofNode(fragment, subs)).get(fragment),
  );
  return known;
}

/** Children that are not known to have a chance share what the others leave of `total`. */
function shareOut(total: number, known: readonly Chance[]): number[] {
  const rest = known.reduce((left: number, each) => left - (each ?? 0), total);
  const share = Math.max(0, rest) / known.filter((each) => each === undefined).length;
  return known.map((each) => each ?? share);
}

interface Used<Key> {
  readonly fragment: Fragment<Key>;
  readonly chance: number;
}

interface Priced {
  readonly chance: number;
  /** The bytes of its satisfactions, averaged over all spends. */
  readonly expected: number;
  readonly dsat: number;
}

function usedSubs<Key>({ fragment, chance }: Used<Key>, known: ReadonlyMap<Fragment<Key>, Chance>): Used<Key>[] {
  const subs = subsOf(fragment);
  const own = subs.map((sub) => known.get(sub));
  const chosen = chosenOf(fragment);
  let chances = chosen === undefined ? subs.map(() => chance) : shareOut(chance * chosen, own);
  if (fragment.kind === 'andor') {
    const [both = 0, other = 0] = shareOut(chance, [own[0] ?? own[1], own[2]]);
    chances = [both, both, other];
  }
  return subs.map((sub, index) => ({ fragment: sub, chance: chances[index] as number }));
}

/** What a node adds to the expected witness beside its children's satisfactions, and its own dissatisfaction. */
function ownWitness(
  { fragment, chance }: Used<unknown>,
  subs: readonly Priced[],
  sizes: ItemSizes,
): [expected: number, dsat: number] {
  const [x, y, z] = subs as readonly [Priced, Priced, Priced];
  const skipping = (sub: Priced): number => (chance - sub.chance > 0 ? (chance - sub.chance) * sub.dsat : 0);
  const allFail = subs.reduce((sum, sub) => sum + sub.dsat, 0);
  switch (fragment.kind) {
    case 'd':
      return [chance * sizes.one, 1];
    case 'j':
      return [0, 1];
    case 'v':
    case 'and_v':
      return [0, Number.POSITIVE_INFINITY];
    case 'or_b':
    case 'thresh':
      return [subs.reduce((sum, sub) => sum + skipping(sub), 0), allFail];
    case 'or_c':
    case 'or_d':
      return [skipping(x), allFail];
    case 'or_i':
      return [x.chance * sizes.one + y.chance, Math.min(x.dsat + sizes.one, y.dsat + 1)];
    case 'andor':
      return [skipping(x), x.dsat + z.dsat];
    default: {
      const [sat, dsat] = subs.length > 0 ? [0, allFail] : leafWitness(fragment, sizes);
      return [chance * sat, dsat];
    }
  }
}

/**
 * Returns the bytes of the script plus the expected bytes of its witness, when it is spent as the policy's odds say. It
 * reads only the finished script, so it can price the result of any compiler. A signature counts as 73 bytes (66 in
 * tapscript), a key as 34 (33 in tapscript), a preimage as 33, an empty item as 1, and the number one as 2.
 */
export function expectedCost<Key>(
  miniscript: Miniscript<Key>,
  policy: Policy<Key>,
  options: KeyIdentity<Key> = {},
): number {
  const known = knownChances(miniscript, conditionChances(policy, options));
  const sizes = itemSizes(miniscript.context);
  const { expected } = fold<Used<Key>, Priced>(
    { fragment: miniscript.root, chance: 1 },
    (used) => usedSubs(used, known),
    (used, subs) => {
      const [own, dsat] = ownWitness(used, subs, sizes);
      return { chance: used.chance, expected: subs.reduce((sum, sub) => sum + sub.expected, own), dsat };
    },
  );
  return miniscriptSizes(miniscript).scriptSize + expected;
}
