import { fold } from '../../miniscript/fold.ts';
import type { Fragment } from '../../miniscript/fragment.ts';
import { multisigIn } from '../../miniscript/limits.ts';
import type { Condition } from '../policy.ts';
import { Drafter, type Settings } from './drafter.ts';
import type { Group } from './groups.ts';
import { type Part, ROLES, type ScriptDraft } from './part.ts';
import { threshDrafts } from './thresh.ts';

/** The steps that a group costs whatever its drafts. */
const STEPS_PER_GROUP = 2000;

function fragmentsOf<Key>(condition: Condition<Key>): Fragment<Key>[] {
  if ('value' in condition) return [{ kind: condition.kind, value: condition.value }];
  if ('hash' in condition) return [{ kind: condition.kind, hash: condition.hash }];
  return (['pk_k', 'pk_h'] as const).map((kind) => ({ kind, key: condition.key }));
}

function multisigOf<Key>({ threshold, operands }: Group<Key>, { context }: Settings): Fragment<Key> | undefined {
  const { kind, maxKeys } = multisigIn(context);
  if (operands.length > maxKeys) return undefined;
  const keys = operands.flatMap(({ condition }) => (condition?.kind === 'pk' ? [condition.key] : []));
  return keys.length === operands.length ? { kind, threshold, keys } : undefined;
}

/** Each split in both orders. */
function orderedSplits<Key>({ splits }: Group<Key>): (readonly [Group<Key>, Group<Key>])[] {
  return splits.flatMap(([first, second]) => [[first, second] as const, [second, first] as const]);
}

function solve<Key>(group: Group<Key>, partOf: (group: Group<Key>) => Part<Key>, settings: Settings): Part<Key> {
  settings.budget.spend(STEPS_PER_GROUP);
  const drafter = new Drafter<Key>(group.chance, settings);
  if (group.condition) {
    for (const fragment of fragmentsOf(group.condition)) drafter.leaf(fragment);
    return drafter.finish();
  }
  const multisig = multisigOf(group, settings);
  if (multisig) drafter.leaf(multisig);
  // For `and` and `or`, a chain of and_b or or_b is always shorter than `thresh`.
  if (group.kind === 'thresh') {
    for (const draft of threshDrafts(group.threshold, group.operands.map(partOf), group.chance, settings))
      drafter.draft(draft);
  }
  for (const [first, second] of orderedSplits(group)) {
    if (group.kind === 'and') drafter.both(partOf(first), partOf(second));
    else drafter.either(partOf(first), partOf(second));
    if (group.kind !== 'or' || first.kind !== 'and') continue;
    for (const [guard, then] of orderedSplits(first)) drafter.guarded(partOf(guard), partOf(then), partOf(second));
  }
  return drafter.finish();
}

/** The best non-malleable scripts for a policy's groups, the cheapest first. Resource limits act only through tolls. */
export function search<Key>(root: Group<Key>, settings: Settings): ScriptDraft<Key>[] {
  const parts = new Map<Group<Key>, Part<Key>>();
  const partOf = (group: Group<Key>): Part<Key> => parts.get(group) as Part<Key>;
  const needed = (group: Group<Key>): readonly Group<Key>[] => {
    if (parts.has(group)) return [];
    return group.kind === 'thresh' ? group.operands : group.splits.flat();
  };
  fold(root, needed, (group) => parts.has(group) || parts.set(group, solve(group, partOf, settings)));
  return partOf(root)
    .as(ROLES.whole)
    .toSorted((a, b) => a.cost - b.cost);
}
