import type { HashKind } from '../../miniscript/fragment.ts';
import { lockOf } from '../locks.ts';
import type { Condition } from '../policy.ts';

/** Any `threshold` of `keys`, which are more than that. */
export interface KeyGroup<Key> {
  readonly threshold: number;
  readonly keys: readonly Key[];
}

/** One way to spend: everything in it is needed. */
export interface SpendingPath<Key> {
  readonly keys: readonly Key[];
  readonly groups: readonly KeyGroup<Key>[];
  readonly hashes: readonly { readonly kind: HashKind; readonly hash: Uint8Array }[];
  /** The argument of the latest `older` on the path: the sequence that it needs. */
  readonly older: number | undefined;
  /** The argument of the latest `after` on the path: the lock time that it needs. */
  readonly after: number | undefined;
  /** The BIP 119 hash that the transaction must have. */
  readonly template: Uint8Array | undefined;
  /** False when it needs locks in two units, or two templates. No transaction can take such a path. */
  readonly possible: boolean;
}

export type Need<Key> = Condition<Key> | ({ readonly kind: 'group' } & KeyGroup<Key>);

function latest<Key>(
  kind: 'older' | 'after',
  needs: readonly Need<Key>[],
): { value: number | undefined; mixed: boolean } {
  const locks = needs.flatMap((need) =>
    'value' in need && need.kind === kind ? [{ argument: need.value, ...lockOf(need) }] : [],
  );
  locks.sort((a, b) => b.value - a.value);
  return { value: locks[0]?.argument, mixed: locks.some(({ unit }) => unit !== locks[0]?.unit) };
}

export function pathOf<Key>(needs: readonly Need<Key>[]): SpendingPath<Key> {
  const [older, after] = [latest('older', needs), latest('after', needs)];
  const templates = needs.flatMap((need) => (need.kind === 'txtmpl' ? [need.hash] : []));
  return {
    keys: needs.flatMap((need) => (need.kind === 'pk' ? [need.key] : [])),
    groups: needs.flatMap((need) => (need.kind === 'group' ? [{ threshold: need.threshold, keys: need.keys }] : [])),
    hashes: needs.flatMap((need) =>
      'hash' in need && need.kind !== 'txtmpl' ? [{ kind: need.kind, hash: need.hash }] : [],
    ),
    older: older.value,
    after: after.value,
    template: templates[0],
    possible: !older.mixed && !after.mixed && new Set(templates.map(String)).size <= 1,
  };
}
