import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { ScriptExpression } from '../../descriptor/descriptor.ts';
import { createMiniscript } from '../../miniscript/create.ts';
import { walk } from '../../miniscript/fold.ts';
import type { Miniscript } from '../../miniscript/fragment.ts';
import { mapTree, type Tree, treeLeaves } from '../../taproot/tree.ts';
import { checkNonMalleable, type PolicyOptions } from '../check.ts';
import { itemSizes, type Likely } from '../cost.ts';
import { policyKeyId } from '../logic.ts';
import { isAnd, type Policy, policyKeys, subPolicies } from '../policy.ts';
import { Budget } from './budget.ts';
import { controlBlockBytes, type Numbered, treeByChance } from './depth.ts';
import { likelyAlternatives } from './expansions.ts';
import { chooseLeaves } from './leaves.ts';
import { cheapestScript, type Effort } from './legal.ts';
import { leafBytes } from './planner.ts';
import { effortFor, MAX_SEARCH_STEPS } from './script.ts';

/** One way to spend a compiled output: the key path, a taproot leaf or the P2WSH script. */
export interface CompiledPath<Key> extends Likely<Key> {
  /** The script, or undefined for the key path. */
  readonly miniscript: Miniscript<Key> | undefined;
  /** The depth of the leaf in the taproot tree. */
  readonly depth: number | undefined;
  /** The expected weight of the witness, with its item count, script and control block. */
  readonly weight: number;
}

interface TaprootParts<Key> {
  /** Undefined when no key can spend alone. */
  readonly internalKey: Key | undefined;
  readonly tree: Tree<ScriptExpression<Key>> | undefined;
  readonly paths: readonly CompiledPath<Key>[];
}

interface TaprootOptions<Key> extends PolicyOptions<Key> {
  readonly split: boolean;
  /** Makes one key of several that all must sign, so that they can take the key path. */
  readonly aggregate?: ((keys: readonly Key[]) => Key) | undefined;
}

/** The keys of an alternative that asks for nothing but all of them. */
function onlyKeys<Key>(policy: Policy<Key>): Key[] | undefined {
  const parts = [...walk(policy, subPolicies)];
  return parts.every((part) => part.kind === 'pk' || isAnd(part)) ? policyKeys(policy) : undefined;
}

/** The key path is the lightest spend by far, so it goes to the likeliest alternative that can take it. */
function keyPathOf<Key>(
  alternatives: readonly Likely<Key>[],
  { aggregate }: TaprootOptions<Key>,
): { readonly alternative: Likely<Key>; readonly key: Key } | undefined {
  const candidates = alternatives.flatMap((alternative) => {
    const keys = aggregate || alternative.policy.kind === 'pk' ? onlyKeys(alternative.policy) : undefined;
    return keys ? [{ alternative, keys }] : [];
  });
  // At equal odds, more keys would have made the heavier leaf.
  const [best] = candidates.sort(
    (a, b) => b.alternative.chance - a.alternative.chance || b.keys.length - a.keys.length,
  );
  if (!best) return undefined;
  const { alternative, keys } = best;
  return { alternative, key: aggregate && keys.length > 1 ? aggregate(keys) : itemAt(keys, 0) };
}

function leafPath<Key>(
  leaf: Likely<Key>,
  depth: number,
  effort: Effort,
  options: PolicyOptions<Key>,
): CompiledPath<Key> {
  checkNonMalleable(leaf.policy);
  const script = cheapestScript(leaf.policy, 'tapscript', effort);
  if (script instanceof TapwrightError) throw script;
  const miniscript = createMiniscript(script.miniscript.root, 'tapscript', options);
  return { ...leaf, miniscript, depth, weight: leafBytes(script) + controlBlockBytes(depth) };
}

function scriptTree<Key>(
  alternatives: readonly Likely<Key>[],
  options: TaprootOptions<Key>,
): Omit<TaprootParts<Key>, 'internalKey'> {
  if (alternatives.length === 0) return { tree: undefined, paths: [] };
  const budget = new Budget(MAX_SEARCH_STEPS);
  const share = alternatives.reduce((sum, { chance }) => sum + chance, 0);
  const scaled = alternatives.map(({ policy, chance }) => ({
    policy,
    chance: share > 0 ? chance / share : 1 / alternatives.length,
  }));
  const leaves = chooseLeaves(scaled, { split: options.split, keyId: options.keyId ?? policyKeyId, budget });
  const effort = effortFor(
    leaves.map(({ policy }) => policy),
    budget,
  );
  const shape = treeByChance(leaves.map(({ chance }) => chance));
  const paths: CompiledPath<Key>[] = [];
  for (const { leaf, depth } of treeLeaves(shape)) {
    const { policy, chance } = itemAt(leaves, leaf.index);
    paths[leaf.index] = leafPath({ policy, chance: chance * share }, depth, effort, options);
  }
  const scriptAt = ({ index }: Numbered): ScriptExpression<Key> => ({
    kind: 'miniscript',
    miniscript: itemAt(paths, index).miniscript as Miniscript<Key>,
  });
  return { tree: mapTree(shape, scriptAt), paths };
}

/** The internal key and tree with the lightest expected spend, for a policy that has passed `checkPolicy`. */
export function compileTaproot<Key>(policy: Policy<Key>, options: TaprootOptions<Key>): TaprootParts<Key> {
  const alternatives = likelyAlternatives(policy);
  const keyPath = keyPathOf(alternatives, options);
  const { tree, paths } = scriptTree(
    alternatives.filter((each) => each !== keyPath?.alternative),
    options,
  );
  if (!keyPath) return { internalKey: undefined, tree, paths };
  const byKey = {
    ...keyPath.alternative,
    miniscript: undefined,
    depth: undefined,
    weight: 1 + itemSizes('tapscript').signature,
  };
  return { internalKey: keyPath.key, tree, paths: [byKey, ...paths] };
}
