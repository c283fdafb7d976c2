import { EMPTY, equalBytes } from '../bytes/bytes.ts';
import { type Candidate, join, malleable, piecesOf, type Stack, safer, smaller, stackOf } from './candidate.ts';
import { isKeyIn } from './encode.ts';
import {
  type Fragment,
  foldMiniscript,
  type HashKind,
  type Miniscript,
  type MiniscriptContext,
  miniscriptFragments,
} from './fragment.ts';
import { hashPreimage, PREIMAGE_SIZE } from './hashes.ts';

/**
 * Supplies `satisfyMiniscript` with signatures, preimages and timelocks. Leave out a callback if you have nothing of
 * its kind. Placeholders of the right size are enough to plan a spend.
 */
export interface SatisfactionProvider<Key> {
  /** Returns the key's signature as the witness holds it, including any sighash type. */
  signature?(key: Key): Uint8Array | undefined;
  /** Returns the key that a `pk_h` must reveal, even if it does not sign. A key that is bytes needs no callback. */
  publicKey?(key: Key): Uint8Array | undefined;
  preimage?(kind: HashKind, hash: Uint8Array): Uint8Array | undefined;
  /** Tells whether the spend meets `older(value)`. */
  older?(value: number): boolean;
  /** Tells whether the spend meets `after(value)`. */
  after?(value: number): boolean;
  /** Whether the spending transaction has this BIP 119 hash. */
  template?(hash: Uint8Array): boolean;
}

/** A witness for a script, with the keys, hashes and timelocks that it relies on. */
export interface Satisfaction<Key> {
  /** The items from the bottom of the stack up, without the script or the control block. */
  readonly witness: Uint8Array[];
  /** The keys whose signatures are in the witness. */
  readonly keys: Key[];
  readonly hashes: { readonly kind: HashKind; readonly hash: Uint8Array }[];
  /** The arguments of the `older` timelocks on the chosen path. `after` lists the absolute ones. */
  readonly older: number[];
  readonly after: number[];
  readonly templates: Uint8Array[];
}

/** The options of `satisfyMiniscript` and `satisfyOutput`. */
export interface SatisfyOptions {
  /**
   * Takes the smallest witness even if it has no signature, a third party could alter it, or in P2SH it is not relayed.
   */
  readonly allowMalleable?: boolean | undefined;
}

interface Options<Key> {
  readonly sat: Candidate<Key>;
  readonly dsat: Candidate<Key>;
}

interface Rules<Key> {
  readonly provider: SatisfactionProvider<Key>;
  readonly context: MiniscriptContext;
  /** Whether a signature check may be failed with an empty signature. */
  readonly skipsKeys: boolean;
  readonly choose: (a: Candidate<Key>, b: Candidate<Key>) => Candidate<Key>;
  /** A non-canonical option of BIP 379. It is never used: it only shows what a stranger could do. */
  readonly rival: (candidate: Candidate<Key>) => Candidate<Key>;
}

const NOTHING: Stack<never> = /* @__PURE__ */ stackOf({});
const ZERO: Stack<never> = /* @__PURE__ */ stackOf({ item: EMPTY });

function one(): Stack<never> {
  return stackOf({ item: Uint8Array.of(1) });
}

function joinAll<Key>(stacks: readonly Candidate<Key>[]): Candidate<Key> {
  return stacks.reduce(join, NOTHING);
}

function signatureOf<Key>(key: Key, { provider }: Rules<Key>): Candidate<Key> {
  const item = provider.signature?.(key);
  return item?.length ? stackOf({ item, signer: { key } }, true) : undefined;
}

function keyOptions<Key>(kind: 'pk_k' | 'pk_h', key: Key, rules: Rules<Key>): Options<Key> {
  const signature = signatureOf(key, rules);
  const blank = rules.skipsKeys ? ZERO : undefined;
  if (kind === 'pk_k') return { sat: signature, dsat: blank };
  const { provider, context } = rules;
  const own =
    ArrayBuffer.isView(key) && isKeyIn(context, key as unknown as Uint8Array)
      ? (key as unknown as Uint8Array)
      : undefined;
  const item = provider.publicKey?.(key) ?? own;
  const revealed = item && stackOf<Key>({ item });
  return { sat: join(signature, revealed), dsat: join(blank, revealed) };
}

function multisigOptions<Key>(
  { kind, threshold, keys }: Extract<Fragment<Key>, { keys: unknown }>,
  rules: Rules<Key>,
): Options<Key> {
  // In witness order, which for CHECKSIGADD has the first key on top. Among equal sizes the lowest win, as in Core.
  const slots = (kind === 'multi' ? keys : keys.toReversed()).map((key) => signatureOf(key, rules));
  const bySize = slots.filter((slot) => slot !== undefined).sort((a, b) => a.size - b.size);
  const chosen = new Set<Candidate<Key>>(bySize.slice(0, threshold));
  // CHECKMULTISIG takes one item too many.
  const used =
    kind === 'multi'
      ? [ZERO, ...slots.filter((slot) => chosen.has(slot))]
      : slots.map((slot) => (chosen.has(slot) ? slot : ZERO));
  const blanks = Array.from({ length: kind === 'multi' ? threshold + 1 : keys.length }, () => ZERO);
  return {
    sat: chosen.size === threshold ? joinAll(used) : undefined,
    dsat: rules.skipsKeys ? joinAll<Key>(blanks) : undefined,
  };
}

function hashOptions<Key>(fragment: Extract<Fragment<Key>, { hash: unknown }>, { provider }: Rules<Key>): Options<Key> {
  const { kind, hash } = fragment;
  if (kind === 'txtmpl') {
    return { sat: provider.template?.(hash) ? stackOf({ meets: fragment }, true) : undefined, dsat: undefined };
  }
  const item = provider.preimage?.(kind, hash);
  const wrong = new Uint8Array(PREIMAGE_SIZE);
  if (equalBytes(hashPreimage(kind, wrong), hash)) wrong.fill(1);
  return {
    sat: item?.length === PREIMAGE_SIZE ? stackOf({ item, meets: fragment }) : undefined,
    dsat: malleable(stackOf<Key>({ item: wrong })),
  };
}

function threshOptions<Key>(
  threshold: number,
  subs: readonly Options<Key>[],
  { choose, rival }: Rules<Key>,
): Options<Key> {
  // The best witness so far for each number of satisfied children. The last child's items lie at the bottom.
  const best: Candidate<Key>[] = [NOTHING];
  for (const { sat, dsat } of subs.toReversed()) {
    for (let count = best.length - (sat ? 0 : 1); count >= 0; count--) {
      best[count] = choose(join(best[count], dsat), join(best[count - 1], sat));
    }
  }
  const failures = best.map((each, count) =>
    count === 0 ? each : count === threshold ? undefined : rival(malleable(each)),
  );
  return { sat: best[threshold], dsat: failures.reduce(choose) };
}

/** The satisfaction table of BIP 379. */
function combinedOptions<Key>(
  kind: Fragment<Key>['kind'],
  subs: readonly Options<Key>[],
  { choose, rival }: Rules<Key>,
): Options<Key> {
  const [x, y, z] = subs as readonly [Options<Key>, Options<Key>, Options<Key>];
  switch (kind) {
    case 'd':
      return { sat: join(x.sat, one()), dsat: ZERO };
    case 'v':
      return { sat: x.sat, dsat: undefined };
    case 'j':
      // If the child can fail without a signature, it may do so on a non-empty item, which is a second way to fail.
      return { sat: x.sat, dsat: x.dsat && !x.dsat.signed ? malleable<Key>(ZERO) : ZERO };
    case 'and_v':
      return { sat: join(y.sat, x.sat), dsat: rival(join(y.dsat, x.sat)) };
    case 'and_b': {
      const halves = [join(y.sat, x.dsat), join(y.dsat, x.sat)].map((half) => rival(malleable(half)));
      return { sat: join(y.sat, x.sat), dsat: halves.reduce(choose, join(y.dsat, x.dsat)) };
    }
    case 'or_b': {
      const both = rival(malleable(join(y.sat, x.sat)));
      return { sat: choose(choose(join(y.dsat, x.sat), join(y.sat, x.dsat)), both), dsat: join(y.dsat, x.dsat) };
    }
    case 'or_c':
      return { sat: choose(x.sat, join(y.sat, x.dsat)), dsat: undefined };
    case 'or_d':
      return { sat: choose(x.sat, join(y.sat, x.dsat)), dsat: join(y.dsat, x.dsat) };
    case 'or_i':
      return {
        sat: choose(join(x.sat, one()), join(y.sat, ZERO)),
        dsat: choose(join(x.dsat, one()), join(y.dsat, ZERO)),
      };
    case 'andor':
      return {
        sat: choose(join(y.sat, x.sat), join(z.sat, x.dsat)),
        dsat: choose(rival(join(y.dsat, x.sat)), join(z.dsat, x.dsat)),
      };
    default:
      return x;
  }
}

function optionsOf<Key>(fragment: Fragment<Key>, subs: readonly Options<Key>[], rules: Rules<Key>): Options<Key> {
  if (fragment.kind === 'thresh') return threshOptions(fragment.threshold, subs, rules);
  if ('subs' in fragment) return combinedOptions(fragment.kind, subs, rules);
  if ('key' in fragment) return keyOptions(fragment.kind, fragment.key, rules);
  if ('keys' in fragment) return multisigOptions(fragment, rules);
  if ('hash' in fragment) return hashOptions(fragment, rules);
  if ('value' in fragment) {
    return {
      sat: rules.provider[fragment.kind]?.(fragment.value) ? stackOf({ meets: fragment }) : undefined,
      dsat: undefined,
    };
  }
  return fragment.kind === '1' ? { sat: NOTHING, dsat: undefined } : { sat: undefined, dsat: NOTHING };
}

function satisfactionOf<Key>(stack: Stack<Key>): Satisfaction<Key> {
  const result: Satisfaction<Key> = { witness: [], keys: [], hashes: [], older: [], after: [], templates: [] };
  for (const { item, signer, meets } of piecesOf(stack)) {
    if (item) result.witness.push(item);
    if (signer) result.keys.push(signer.key);
    if (meets && 'value' in meets) result[meets.kind].push(meets.value);
    if (!meets || !('hash' in meets)) continue;
    if (meets.kind === 'txtmpl') result.templates.push(meets.hash);
    else result.hashes.push({ kind: meets.kind, hash: meets.hash });
  }
  return result;
}

/** Before segwit, nodes relay no spend whose signature stands in the script, and a `0` there is the empty signature. */
function relaysEmptySignatures(miniscript: Miniscript<unknown>): boolean {
  return miniscript.context !== 'legacy' || [...miniscriptFragments(miniscript)].every(({ kind }) => kind !== '0');
}

/**
 * Builds the smallest non-malleable witness, which is the one that Core picks. It returns undefined if the provider has
 * too little. Signatures are not verified.
 */
export function satisfyMiniscript<Key>(
  miniscript: Miniscript<Key>,
  provider: SatisfactionProvider<Key>,
  options: SatisfyOptions = {},
): Satisfaction<Key> | undefined {
  const { context } = miniscript;
  const rules: Rules<Key> = options.allowMalleable
    ? { provider, context, skipsKeys: true, choose: smaller, rival: () => undefined }
    : {
        provider,
        context,
        skipsKeys: relaysEmptySignatures(miniscript),
        choose: safer,
        rival: (candidate) => candidate,
      };
  const { sat } = foldMiniscript<Key, Options<Key>>(miniscript, (fragment, subs) => optionsOf(fragment, subs, rules));
  return sat && (options.allowMalleable || (sat.signed && !sat.malleable)) ? satisfactionOf(sat) : undefined;
}
