import { FALSE, type Fragment, type MiniscriptContext, TRUE, type WrapperKind } from '../../miniscript/fragment.ts';
import { usualKeySize } from '../../miniscript/limits.ts';
import { GLUE, ownOps, ownPushBytes } from '../../miniscript/size.ts';
import {
  andOrType,
  B,
  binaryType,
  EXPRESSIVE,
  FORCED,
  FREE_VERIFY,
  has,
  NON_MALLEABLE,
  type Type,
  typeOf,
  V,
  wrapperType,
} from '../../miniscript/type.ts';
import { type ItemSizes, itemSizes, leafWitness } from '../cost.ts';
import { Front, type Pruning } from './front.ts';
import {
  ALL_PROPERTIES,
  AND_V_TAILS,
  ELSE_BRANCHES,
  IF_BRANCHES,
  Part,
  ROLES,
  type Role,
  type ScriptDraft,
  THEN_BRANCHES,
} from './part.ts';

/** What one opcode, one byte of script and one witness item are charged beside their size. */
export interface Tolls {
  readonly ops: number;
  readonly bytes: number;
  readonly items: number;
}

export interface Settings extends Pruning {
  readonly context: MiniscriptContext;
  readonly tolls: Tolls;
}

const WRAPPERS: readonly WrapperKind[] = ['c', 'v', 's', 'a', 'n', 'd', 'j'];
const NEVER = Number.POSITIVE_INFINITY;
const FALSE_TYPE = /* @__PURE__ */ typeOf(FALSE, [], 'segwitV0');
const TRUE_TYPE = /* @__PURE__ */ typeOf(TRUE, [], 'segwitV0');

function witnessItems(fragment: Fragment<unknown>): number {
  if ('keys' in fragment) return fragment.kind === 'multi' ? fragment.threshold + 1 : fragment.keys.length;
  return fragment.kind === 'pk_h' ? 2 : 'key' in fragment || 'hash' in fragment ? 1 : 0;
}

/** A fragment without children as a draft, for a part that is satisfied with this chance. */
function leafDraft<Key>(value: Fragment<Key>, chance: number, { context, tolls }: Settings): ScriptDraft<Key> {
  const [sat, dsat] = leafWitness(value, itemSizes(context));
  const size = ownOps(value, 0) + ownPushBytes(value, () => usualKeySize(context));
  const ops = ownOps(value, 0) + (value.kind === 'multi' ? value.keys.length : 0);
  const toll = tolls.ops * ops + tolls.bytes * size + tolls.items * witnessItems(value);
  return { type: typeOf(value, [], context), cost: size + chance * sat, dsat, toll, value };
}

/** Collects the drafts of one group: every combinator of BIP 379 over its parts, then every useful wrapper. */
export class Drafter<Key> {
  readonly #chance: number;
  readonly #settings: Settings;
  readonly #sizes: ItemSizes;
  readonly #front: Front<Fragment<Key>>;
  readonly #false: ScriptDraft<Key>;
  readonly #true: ScriptDraft<Key>;

  constructor(chance: number, settings: Settings) {
    this.#chance = chance;
    this.#settings = settings;
    this.#sizes = itemSizes(settings.context);
    this.#front = new Front(chance, ALL_PROPERTIES, settings);
    this.#false = { type: FALSE_TYPE, cost: 1, dsat: 0, toll: settings.tolls.bytes, value: FALSE };
    this.#true = { type: TRUE_TYPE, cost: 1, dsat: NEVER, toll: settings.tolls.bytes, value: TRUE };
  }

  leaf(fragment: Fragment<Key>): void {
    this.#front.offer(leafDraft(fragment, this.#chance, this.#settings));
  }

  draft(draft: ScriptDraft<Key>): void {
    if (has(draft.type, NON_MALLEABLE)) this.#front.offer(draft);
  }

  /** `first` and `second`, in this order. */
  both(first: Part<Key>, second: Part<Key>): void {
    for (const x of first.as(ROLES.verified)) {
      for (const tail of AND_V_TAILS) for (const y of second.as(tail)) this.#binary('and_v', x, y, 0, NEVER);
    }
    for (const x of first.as(ROLES.andLeft)) {
      for (const y of second.as(ROLES.andRight)) this.#binary('and_b', x, y, 0, x.dsat + y.dsat);
    }
    // and_n holds a 0, which is not safe before segwit.
    if (this.#settings.context === 'legacy') return;
    for (const x of first.as(ROLES.guard)) {
      for (const y of second.as(THEN_BRANCHES[0])) this.#andOr(x, y, this.#false, 0);
    }
  }

  /** `first` or `second`, in this order. */
  either(first: Part<Key>, second: Part<Key>): void {
    for (const x of first.as(ROLES.guard)) {
      const skipped = second.chance * x.dsat;
      for (const z of second.as(ELSE_BRANCHES[0])) {
        this.#binary('or_d', x, z, skipped, x.dsat + z.dsat);
        this.#andOr(x, this.#true, z, second.chance);
      }
      for (const z of second.as(ROLES.verified)) this.#binary('or_c', x, z, skipped, NEVER);
    }
    for (const x of first.as(ROLES.orLeft)) {
      for (const z of second.as(ROLES.orRight)) {
        this.#binary('or_b', x, z, second.chance * x.dsat + first.chance * z.dsat, x.dsat + z.dsat);
      }
    }
    for (const branch of IF_BRANCHES) {
      for (const x of first.as(branch))
        for (const z of second.as(branch)) this.#orIf(x, first.chance, z, second.chance);
    }
  }

  /** `guard` and `then`, or else `otherwise`. */
  guarded(guard: Part<Key>, then: Part<Key>, otherwise: Part<Key>): void {
    for (let basic = 0; basic < THEN_BRANCHES.length; basic++) {
      const thens = then.as(THEN_BRANCHES[basic] as Role);
      const others = otherwise.as(ELSE_BRANCHES[basic] as Role);
      for (const x of guard.as(ROLES.guard)) {
        for (const y of thens) for (const z of others) this.#andOr(x, y, z, otherwise.chance);
      }
    }
  }

  /** Wraps until no wrapper gives anything better. */
  finish(): Part<Key> {
    const wrapped = new Set<ScriptDraft<Key>>();
    for (;;) {
      const drafts = this.#front.drafts();
      const fresh = drafts.filter((draft) => !wrapped.has(draft));
      if (fresh.length === 0) return new Part(this.#chance, drafts, this.#settings);
      for (const draft of fresh) this.#wrap(draft);
      for (const draft of fresh) wrapped.add(draft);
    }
  }

  #wrap(x: ScriptDraft<Key>): void {
    for (const kind of WRAPPERS) {
      const type = wrapperType(kind, x.type, this.#settings.context);
      const glue = kind !== 'v' ? GLUE[kind] : has(x.type, FREE_VERIFY) ? 0 : 1;
      const witness = kind === 'd' ? this.#chance * this.#sizes.one : 0;
      this.#combine(kind, type, glue, witness, kind === 'd' || kind === 'j' ? 1 : x.dsat, x);
    }
    if (has(x.type, V)) this.#binary('and_v', x, this.#true, 0, NEVER);
    if (!has(x.type, B | FORCED)) return;
    this.#orIf(this.#false, 0, x, this.#chance);
    this.#orIf(x, this.#chance, this.#false, 0);
  }

  #orIf(x: ScriptDraft<Key>, xChance: number, z: ScriptDraft<Key>, zChance: number): void {
    const { one } = this.#sizes;
    this.#binary('or_i', x, z, xChance * one + zChance, has(x.type, EXPRESSIVE) ? x.dsat + one : z.dsat + 1);
  }

  #binary(
    kind: Parameters<typeof binaryType>[0],
    x: ScriptDraft<Key>,
    y: ScriptDraft<Key>,
    witness: number,
    dsat: number,
  ): void {
    this.#combine(kind, binaryType(kind, x.type, y.type, this.#settings.context), GLUE[kind], witness, dsat, x, y);
  }

  #andOr(x: ScriptDraft<Key>, y: ScriptDraft<Key>, z: ScriptDraft<Key>, zChance: number): void {
    this.#combine('andor', andOrType(x.type, y.type, z.type), GLUE.andor, zChance * x.dsat, x.dsat + z.dsat, x, y, z);
  }

  /** `glue` and `witness` are the script and expected witness bytes that the node adds to its children's. */
  #combine(
    kind: Fragment<Key>['kind'],
    type: Type,
    glue: number,
    witness: number,
    dsat: number,
    x: ScriptDraft<Key>,
    y?: ScriptDraft<Key>,
    z?: ScriptDraft<Key>,
  ): void {
    if (!has(type, NON_MALLEABLE)) return;
    const { ops, bytes, items } = this.#settings.tolls;
    const cost = glue + witness + x.cost + (y?.cost ?? 0) + (z?.cost ?? 0);
    const toll =
      glue * (ops + bytes) + (kind === 'or_i' || kind === 'd' ? items : 0) + x.toll + (y?.toll ?? 0) + (z?.toll ?? 0);
    if (!this.#front.admits(type, cost, dsat, toll)) return;
    const subs = !y ? [x.value] : !z ? [x.value, y.value] : [x.value, y.value, z.value];
    this.#front.add({ type, cost, dsat, toll, value: { kind, subs } as unknown as Fragment<Key> });
  }
}
