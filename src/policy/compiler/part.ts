import type { Fragment } from '../../miniscript/fragment.ts';
import {
  B,
  BASIC,
  EXPRESSIVE,
  FORCED,
  FREE_VERIFY,
  has,
  K,
  NONZERO,
  ONE_ARG,
  SIGNED,
  type Type,
  UNIT,
  V,
  W,
  ZERO_ARG,
} from '../../miniscript/type.ts';
import { type Draft, Front, type Pruning } from './front.ts';

export type ScriptDraft<Key> = Draft<Fragment<Key>>;

const ARGS = ZERO_ARG | ONE_ARG;

/** Every property that a parent can use. `d` is of no use without `e`, and all drafts are non-malleable. */
export const ALL_PROPERTIES = BASIC | ARGS | NONZERO | UNIT | FORCED | EXPRESSIVE | SIGNED | FREE_VERIFY;

/** A place in a parent: what it demands, and which further properties pass on to the parent's type. */
export type Role = readonly [demanded: Type, relevant: Type];

function roleForEach(basics: readonly Type[], relevant: Type): Role[] {
  return basics.map((basic) => [basic, relevant]);
}

export const ROLES = {
  whole: [B, 0],
  verified: [V, ARGS | NONZERO],
  andLeft: [B, ARGS | NONZERO | FORCED | EXPRESSIVE],
  andRight: [W, FORCED | EXPRESSIVE],
  orLeft: [B | EXPRESSIVE, ARGS],
  orRight: [W | EXPRESSIVE, 0],
  guard: [B | UNIT | EXPRESSIVE, ARGS],
  term: [W | UNIT | EXPRESSIVE, 0],
} as const satisfies Record<string, Role>;

// These come once for each of B, V and K, in that order.
export const AND_V_TAILS = roleForEach([B, V, K], ARGS | NONZERO | UNIT | FORCED | FREE_VERIFY);
export const IF_BRANCHES = roleForEach([B, V, K], ZERO_ARG | UNIT | FORCED | EXPRESSIVE);
export const THEN_BRANCHES = roleForEach([B, V, K], ARGS | UNIT | FORCED);
export const ELSE_BRANCHES = roleForEach([B, V, K], ARGS | UNIT | FORCED | EXPRESSIVE);

/** The finished drafts of one group. */
export class Part<Key> {
  readonly chance: number;
  readonly #drafts: readonly ScriptDraft<Key>[];
  readonly #pruning: Pruning;
  readonly #byRole = new Map<Role, ScriptDraft<Key>[]>();

  constructor(chance: number, drafts: readonly ScriptDraft<Key>[], pruning: Pruning) {
    this.chance = chance;
    this.#drafts = drafts;
    this.#pruning = pruning;
  }

  /** The few drafts that can be best in a role. */
  as(role: Role): readonly ScriptDraft<Key>[] {
    let drafts = this.#byRole.get(role);
    if (!drafts) {
      const [demanded, relevant] = role;
      const front = new Front<Fragment<Key>>(this.chance, demanded | relevant | SIGNED, this.#pruning);
      for (const draft of this.#drafts) if (has(draft.type, demanded)) front.offer(draft);
      drafts = front.drafts();
      this.#byRole.set(role, drafts);
    }
    return drafts;
  }
}
