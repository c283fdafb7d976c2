import { unavailable } from '../chain/source.ts';
import type { Desk } from '../desk.ts';
import { discover, storeDiscovery } from '../wallet/discovery.ts';
import { forgetScan, resumable, unfinishedScan } from '../wallet/scan-progress.ts';
import { changeLedger, heightRead } from './ledger.ts';
import { rewind } from './undo.ts';

/** Liquid's blocks are final after two. */
const SAFE_DEPTH = 6;

/**
 * Searches the wallet's addresses for coins: at the first start, and again for those that the gap limit missed. The
 * blocks that came meanwhile are left to be read afterwards, with the addresses that it found. Gives whether it was
 * stored, which it is not if the ledger has changed since `revision`.
 */
export async function scanWallet(desk: Desk, revision?: number): Promise<boolean> {
  const { store, source, keys, config, log, now } = desk;
  const height =
    (await unfinishedScan(desk)) ?? (await heightRead(store)) ?? Math.max(0, (await source.tip()).height - SAFE_DEPTH);
  log.info("searching for the wallet's coins");
  const found = await discover(resumable(desk, height), keys, height, config.RESTORE_GAP);
  const [header] = await source.headers([height]);
  if (!header) throw unavailable(`The backend has no block ${height}.`);
  return changeLedger(desk, revision, async (locked) => {
    await rewind(locked.store, height);
    await storeDiscovery(locked.store, locked, found, now());
    await locked.store
      .insertInto('blocks')
      .values({ height, hash: header.hash })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    await forgetScan(locked.store);
  });
}
