import type { HashKind } from '../../miniscript/fragment.ts';
import { lockOf } from '../locks.ts';
import type { Condition } from '../policy.ts';

/** A choice of signers within a spending path. Any `threshold` of the `keys` must sign. */
export interface KeyGroup<Key> {
  readonly threshold: number;
  readonly keys: readonly Key[];
}

/** One way to meet a policy. The spender needs everything that it lists. */
export interface SpendingPath<Key> {
  readonly keys: readonly Key[];
  readonly groups: readonly KeyGroup<Key>[];
  readonly hashes: readonly { readonly kind: HashKind; readonly hash: Uint8Array }[];
  /** The sequence that the input needs, which is the argument of the longest `older` on the path. */
  readonly older: number | undefined;
  /** The lock time that the transaction needs, which is the argument of the latest `after` on the path. */
  readonly after: number | undefined;
  /** The BIP 119 hash that the transaction must have. */
  readonly template: Uint8Array | undefined;
  /** False if no transaction can take the path, because it mixes timelock units or needs two templates. */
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
