import fc from 'fast-check';
import { toHex } from '../../src/bytes/text.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { hashPreimage } from '../../src/miniscript/hashes.ts';
import { findUnsafety } from '../../src/miniscript/safety.ts';
import { B, fits, has, K, NON_MALLEABLE, typeOf, V, W } from '../../src/miniscript/type.ts';
import { findInvalidity } from '../../src/miniscript/validate.ts';
import { testBytes, testKey } from './seeded.ts';

// Generated expressions and policies name their keys K0, K1, ..., each once.

const HASH_KINDS = ['sha256', 'hash256', 'ripemd160', 'hash160'];
const PREIMAGES = [0, 1, 2].map((index) => testBytes(`preimage ${index}`));
const preimagesByHash = new Map(
  HASH_KINDS.flatMap((kind) => PREIMAGES.map((preimage) => [toHex(hashPreimage(kind, preimage)), preimage])),
);

/** The arguments that generated locks take: in blocks, then in time. */
export const LOCKS = {
  older: [1, 16, 17, 144, 40_000, 0x40_0001, 0x40_1000],
  after: [5, 128, 800_000, 500_000_000, 1_900_000_000],
};

/** The preimage of any generated hash. */
export const preimageOf = (hash) => preimagesByHash.get(toHex(hash));

const keys = new Map();

/** The private key behind a name. */
export function namedKey(name) {
  if (!keys.has(name)) keys.set(name, testKey(name));
  return keys.get(name);
}

/** The key behind a name, as a script in this context holds it. */
export const keyBytesIn = (context) => (name) =>
  context === 'tapscript' ? toXOnly(namedKey(name).publicKey) : namedKey(name).publicKey;

/** Choices that follow from one number, so that a failing case is replayed from its seed. */
function chooser(seed) {
  let state = seed;
  let named = 0;
  const below = (limit) => {
    state = (state + 0x9e37_79b9) | 0;
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0_aaad);
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a_2d97);
    return ((again ^ (again >>> 15)) >>> 0) % limit;
  };
  return { below, among: (items) => items[below(items.length)], key: () => `K${named++}` };
}

const seeds = fc.noBias(fc.integer());

function lockOrHash({ among }, locks = LOCKS) {
  const kind = among(['older', 'older', 'after', 'after', ...HASH_KINDS]);
  return kind in locks ? { kind, value: among(locks[kind]) } : { kind, hash: hashPreimage(kind, among(PREIMAGES)) };
}

function leafOf(basic, context, choose) {
  if (basic === K) return { kind: choose.among(['pk_k', 'pk_h']), key: choose.key() };
  const roll = choose.below(10);
  if (roll === 0) return { kind: choose.among(['0', '1']) };
  if (roll > 3) return lockOrHash(choose);
  const keys = Array.from({ length: 1 + choose.below(4) }, choose.key);
  return { kind: context === 'tapscript' ? 'multi_a' : 'multi', threshold: 1 + choose.below(keys.length), keys };
}

const branching = (basic) => [
  ['and_v', V, basic],
  ['or_i', basic, basic],
  ['andor', B, basic, basic],
];

/** For each basic type, the fragments that give it and the basic types of their children. The first ends a tree. */
const RECIPES = {
  [K]: branching(K),
  [W]: [
    ['a', B],
    ['s', B],
  ],
  [V]: [['v', B], ['v', B], ['or_c', B, V], ...branching(V)],
  [B]: [
    ['c', K],
    ['c', K],
    ['d', V],
    ['j', B],
    ['n', B],
    ['and_b', B, W],
    ['or_b', B, W],
    ['or_d', B, B],
    ['thresh', B, W],
    ['thresh', B, W, W],
    ['thresh', B, W, W, W],
    ...branching(B),
  ],
};

function grow(basic, depth, settings) {
  const { context, choose, safe } = settings;
  const typed = (fragment, subs = []) => ({
    fragment,
    type: typeOf(
      fragment,
      subs.map(({ type }) => type),
      context,
    ),
  });
  for (;;) {
    const ends = depth <= 0 || choose.below(6) === 0;
    if (ends && (basic === K || (basic === B && choose.below(2) === 0))) return typed(leafOf(basic, context, choose));
    const [kind, ...wanted] = ends ? RECIPES[basic][0] : choose.among(RECIPES[basic]);
    const subs = wanted.map((subBasic, index) => {
      for (let left = depth - (subBasic === W ? 0 : 1); ; left--) {
        const sub = grow(subBasic, left, settings);
        if (fits(kind, index, sub.type) || left < -3) return sub;
      }
    });
    const threshold = kind === 'thresh' ? { threshold: 1 + choose.below(subs.length) } : {};
    const node = typed({ kind, ...threshold, subs: subs.map(({ fragment }) => fragment) }, subs);
    if (safe ? has(node.type, NON_MALLEABLE) : node.type !== 0) return node;
  }
}

/** Well-typed expressions with names for keys. With `safe` they are also ones that Core accepts in a descriptor. */
export function miniscripts(context, { safe = true, depth = 3 } = {}) {
  return seeds.map((seed) => {
    const choose = chooser(seed);
    for (;;) {
      const miniscript = { context, root: grow(B, depth, { context, choose, safe }).fragment };
      if (!findInvalidity(miniscript.root, context) && !(safe && findUnsafety(miniscript))) return miniscript;
    }
  });
}

function growPolicy(size, choose, locks) {
  if (size === 1) return choose.below(4) > 0 ? { kind: 'pk', key: choose.key() } : lockOrHash(choose, locks);
  const sizes = Array.from({ length: Math.min(size, choose.among([2, 2, 2, 3, 3, 4, 5])) }, () => 1);
  for (let spare = size - sizes.length; spare > 0; spare--) sizes[choose.below(sizes.length)]++;
  const subs = sizes.map((each) => growPolicy(each, choose, locks));
  const threshold = 1 + choose.below(subs.length);
  const odds = threshold === 1 ? subs.map(() => choose.among([1, 1, 3, 9, 99])) : undefined;
  return { kind: 'thresh', threshold, subs, odds };
}

/** Policies of up to `size` conditions, safe or not. Their locks are all in blocks unless `mixedLocks`. */
export function policies(size, { mixedLocks = false } = {}) {
  const locks = mixedLocks ? LOCKS : { older: LOCKS.older.slice(0, 5), after: LOCKS.after.slice(0, 3) };
  return seeds.map((seed) => {
    const choose = chooser(seed);
    return growPolicy(1 + choose.below(size), choose, locks);
  });
}

/** Every way to spend a policy that its odds foresee, as the conditions used and the chance of that. */
export function scenarios(policy) {
  if (policy.kind !== 'thresh') return [{ conditions: [policy], chance: 1 }];
  const pick = (subs, count) => {
    if (count === 0) return [{ conditions: [], chance: 1 }];
    if (subs.length < count) return [];
    const [first, ...rest] = subs;
    const joined = (a, b) => ({ conditions: [...a.conditions, ...b.conditions], chance: a.chance * b.chance });
    return [...first.flatMap((a) => pick(rest, count - 1).map((b) => joined(a, b))), ...pick(rest, count)];
  };
  const weighted = policy.subs.map((sub, index) =>
    scenarios(sub).map((each) => ({ ...each, chance: each.chance * (policy.odds?.[index] ?? 1) })),
  );
  const all = pick(weighted, policy.threshold);
  const total = all.reduce((sum, { chance }) => sum + chance, 0);
  return all.map((each) => ({ ...each, chance: each.chance / total }));
}
