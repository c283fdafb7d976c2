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
  const conditions = operands.map(({ condition }) => condition);
  if (conditions.length > maxKeys || !conditions.every((condition) => condition?.kind === 'pk')) return undefined;
  return { kind, threshold, keys: conditions.map(({ key }) => key) };
}

function inBothOrders<Key>({ splits }: Group<Key>, visit: (first: Group<Key>, second: Group<Key>) => void): void {
  for (const split of splits) {
    visit(split[0], split[1]);
    visit(split[1], split[0]);
  }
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
  inBothOrders(group, (first, second) => {
    if (group.kind === 'and') return drafter.both(partOf(first), partOf(second));
    drafter.either(partOf(first), partOf(second));
    if (first.kind === 'and')
      inBothOrders(first, (guard, then) => drafter.guarded(partOf(guard), partOf(then), partOf(second)));
  });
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
