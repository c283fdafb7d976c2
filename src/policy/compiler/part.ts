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
export interface Role {
  readonly demanded: Type;
  readonly relevant: Type;
}

function role(demanded: Type, relevant: Type): Role {
  return { demanded, relevant };
}

function roleOfEachType(relevant: Type): readonly [b: Role, v: Role, k: Role] {
  return [role(B, relevant), role(V, relevant), role(K, relevant)];
}

export const ROLES = {
  whole: role(B, 0),
  verified: role(V, ARGS | NONZERO),
  andLeft: role(B, ARGS | NONZERO | FORCED | EXPRESSIVE),
  andRight: role(W, FORCED | EXPRESSIVE),
  orLeft: role(B | EXPRESSIVE, ARGS),
  orRight: role(W | EXPRESSIVE, 0),
  guard: role(B | UNIT | EXPRESSIVE, ARGS),
  term: role(W | UNIT | EXPRESSIVE, 0),
} as const;

export const AND_V_TAILS = roleOfEachType(ARGS | NONZERO | UNIT | FORCED | FREE_VERIFY);
export const IF_BRANCHES = roleOfEachType(ZERO_ARG | UNIT | FORCED | EXPRESSIVE);
export const THEN_BRANCHES = roleOfEachType(ARGS | UNIT | FORCED);
export const ELSE_BRANCHES = roleOfEachType(ARGS | UNIT | FORCED | EXPRESSIVE);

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
    const known = this.#byRole.get(role);
    if (known) return known;
    let drafts = this.#drafts.filter(({ type }) => has(type, role.demanded));
    if (drafts.length > 1) {
      const front = new Front<Fragment<Key>>(this.chance, role.demanded | role.relevant | SIGNED, this.#pruning);
      for (const draft of drafts) front.offer(draft);
      drafts = front.lowestDrafts();
    }
    this.#byRole.set(role, drafts);
    return drafts;
  }
}
