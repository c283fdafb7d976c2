import { toHex } from 'tapwright/bytes';
import { deriveAddresses, deriveOutput } from 'tapwright/descriptor';
import type { WalletPlace } from 'tapwright/wallet';
import { inChunks } from '../store/chunks.ts';
import type { AddressRow, Store } from '../store/schema.ts';
import { CHANGE, RECEIVE, type WalletKeys } from './keys.ts';

export type Branch = Pick<AddressRow, 'account' | 'branch'>;

/** How many addresses past the last paid one are watched: Ocean's gap limit. */
const LOOK_AHEAD = 100;
/** Unconfirmed change may never confirm, so it stays well inside the gap limit. */
const MOST_UNCONFIRMED = 19;

export function scriptsIn(keys: WalletKeys, { account, branch }: Branch, from: number, to: number): string[] {
  // The blinding keys would double the work, and a script does not depend on them.
  const descriptor = { ...keys.account(account), blinding: undefined };
  return Array.from(deriveAddresses(descriptor, { branch, from, to }), ({ script }) => toHex(script));
}

async function lastPosition(store: Store, { account, branch }: Branch, used: 0 | 1): Promise<number> {
  const last = await store
    .selectFrom('addresses')
    .select('position')
    .where((eb) => eb.and({ account, branch, used }))
    .orderBy('position', 'desc')
    .limit(1)
    .executeTakeFirst();
  return last?.position ?? -1;
}

/** Watches a branch up to the look-ahead past `position`. */
export async function watchPast(store: Store, keys: WalletKeys, at: Branch, position: number): Promise<void> {
  const from = Math.max(await lastPosition(store, at, 0), await lastPosition(store, at, 1)) + 1;
  if (from > position + LOOK_AHEAD) return;
  const { account, branch } = at;
  const rows = scriptsIn(keys, at, from, position + LOOK_AHEAD).map((script, offset) => ({
    script,
    account,
    branch,
    position: from + offset,
    used: 0,
  }));
  await inChunks(rows, (chunk) => store.insertInto('addresses').values(chunk).execute());
}

export async function markUsed(store: Store, scripts: Iterable<string>): Promise<void> {
  await inChunks(scripts, (chunk) =>
    store.updateTable('addresses').set({ used: 1 }).where('script', 'in', chunk).execute(),
  );
}

/** A confidential address that no block has paid, for funding the desk. */
export async function receivingAddress(store: Store, keys: WalletKeys): Promise<string> {
  const position = (await lastPosition(store, { account: 0, branch: RECEIVE }, 1)) + 1;
  return deriveOutput(keys.account(0), position, { branch: RECEIVE }).address as string;
}

/** It takes no lock: at worst two instances use one address. */
export async function changePlace(store: Store, keys: WalletKeys): Promise<WalletPlace> {
  const unconfirmed = await store
    .selectFrom('transactions')
    .select('txid')
    .where('height', 'is', null)
    .where((eb) =>
      eb.exists(eb.selectFrom('settlements').select('txid').whereRef('settlements.txid', '=', 'transactions.txid')),
    )
    .limit(MOST_UNCONFIRMED)
    .execute();
  const index = (await lastPosition(store, { account: 0, branch: CHANGE }, 1)) + 1 + unconfirmed.length;
  return { descriptor: keys.account(0), branch: CHANGE, index };
}
