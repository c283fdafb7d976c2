import { toHex } from '../bytes/text.ts';
import { type DescriptorKey, keyId } from '../descriptor/keys/key.ts';
import { walk } from '../miniscript/fold.ts';
import { defaultKeyId, type KeyIdentity } from '../miniscript/safety.ts';
import { ALWAYS, Diagram, type Formula, NEVER } from './diagram.ts';
import { lockLadders, lockOf } from './locks.ts';
import { normalizePolicy } from './normalize.ts';
import { alternativesOf, type Condition, foldPolicy, isCondition, type Policy, subPolicies } from './policy.ts';

/** Key expressions by the keys that they give, bytes by content, and all else by `===`. */
export function policyKeyId(key: unknown): unknown {
  const isExpression =
    typeof key === 'object' &&
    key !== null &&
    'kind' in key &&
    ('publicKey' in key || 'xpub' in key || 'participants' in key);
  return isExpression ? keyId(key as DescriptorKey) : defaultKeyId(key);
}

/** Gives equal conditions the same number, counting from 0. */
export function conditionNumberer<Key>({
  keyId = policyKeyId,
}: KeyIdentity<Key>): (condition: Condition<Key>) => number {
  const [keys, others] = [new Map<unknown, number>(), new Map<unknown, number>()];
  const idOf = (condition: Condition<Key>): unknown => {
    if (condition.kind === 'pk') return keyId(condition.key);
    return 'hash' in condition ? condition.kind + toHex(condition.hash) : Object.values(lockOf(condition)).join();
  };
  return (condition) => {
    const [numbers, id] = [condition.kind === 'pk' ? keys : others, idOf(condition)];
    if (!numbers.has(id)) numbers.set(id, keys.size + others.size);
    return numbers.get(id) as number;
  };
}

/** Policies as formulas over their conditions. */
class Logic<Key> {
  readonly diagram = new Diagram();
  /** By variable. */
  readonly conditions: Condition<Key>[] = [];
  readonly #numberOf: (condition: Condition<Key>) => number;

  constructor(options: KeyIdentity<Key>) {
    this.#numberOf = conditionNumberer(options);
  }

  formulaOf(policy: Policy<Key>): Formula {
    // Numbering each node's own conditions before its deeper ones keeps long chains linear.
    for (const each of walk(policy, subPolicies)) {
      for (const sub of [each, ...subPolicies(each)].filter(isCondition)) this.conditions[this.#numberOf(sub)] = sub;
    }
    return foldPolicy<Key, Formula>(policy, (each, subs) => {
      if (each.kind === 'thresh') return this.diagram.atLeast(each.threshold, subs);
      if (isCondition(each)) return this.diagram.variable(this.#numberOf(each));
      return each.kind === 'trivial' ? ALWAYS : NEVER;
    });
  }

  /** `formula`, limited to what one transaction can do: it has one sequence, one lock time and one template hash. */
  inOneTransaction(formula: Formula): Formula {
    const { diagram, conditions } = this;
    const formulaOf = (condition: Condition<Key> | undefined): Formula =>
      condition ? diagram.variable(this.#numberOf(condition)) : NEVER;
    const ladders = lockLadders(conditions, (condition) => ('value' in condition ? condition : undefined));
    const rules = [...ladders.values()].flatMap((ladder) =>
      ladder.slice(1).map((later, index) => diagram.choose(formulaOf(later), formulaOf(ladder[index]), ALWAYS)),
    );
    const exclusive = [
      [ladders.get('blocks')?.[0], ladders.get('seconds')?.[0]],
      [ladders.get('height')?.[0], ladders.get('time')?.[0]],
      conditions.filter(({ kind }) => kind === 'txtmpl'),
    ];
    for (const group of exclusive) rules.push(diagram.choose(diagram.atLeast(2, group.map(formulaOf)), NEVER, ALWAYS));
    return diagram.atLeast(rules.length + 1, [formula, ...rules]);
  }

  implies(a: Formula, b: Formula): boolean {
    const aWithoutB = a === b ? NEVER : this.diagram.choose(b, NEVER, a);
    return aWithoutB === NEVER || this.inOneTransaction(aWithoutB) === NEVER;
  }
}

/**
 * Tells whether policy `b` allows every spend that policy `a` allows. The answer is exact, and takes into account that
 * a later timelock implies an earlier one. It throws `limit-exceeded` if the policies are too complex to compare.
 */
export function policyImplies<Key>(a: Policy<Key>, b: Policy<Key>, options: KeyIdentity<Key> = {}): boolean {
  const logic = new Logic(options);
  return logic.implies(logic.formulaOf(normalizePolicy(a)), logic.formulaOf(normalizePolicy(b)));
}

/** Tells whether two policies allow the same spends, however they are written. */
export function policiesEquivalent<Key>(a: Policy<Key>, b: Policy<Key>, options: KeyIdentity<Key> = {}): boolean {
  const logic = new Logic(options);
  const [first, second] = [logic.formulaOf(normalizePolicy(a)), logic.formulaOf(normalizePolicy(b))];
  return logic.implies(first, second) && logic.implies(second, first);
}

function fewestKeysOf<Key>(policy: Policy<Key>, options: KeyIdentity<Key>): number {
  const logic = new Logic(options);
  const root = logic.inOneTransaction(logic.formulaOf(policy));
  const fewest = [Number.POSITIVE_INFINITY, 0];
  for (const { variable, when, otherwise } of logic.diagram.nodes.slice(fewest.length)) {
    const price = logic.conditions[variable]?.kind === 'pk' ? 1 : 0;
    fewest.push(Math.min(fewest[otherwise] as number, price + (fewest[when] as number)));
  }
  return fewest[root] as number;
}

/**
 * Returns the fewest distinct keys that can spend once all timelocks have expired and all preimages are known. The
 * result is undefined if nobody can spend.
 */
export function fewestKeys<Key>(policy: Policy<Key>, options: KeyIdentity<Key> = {}): number | undefined {
  const counts = alternativesOf(normalizePolicy(policy)).map((each) => fewestKeysOf(each, options));
  const fewest = counts.reduce((a, b) => Math.min(a, b));
  return Number.isFinite(fewest) ? fewest : undefined;
}
