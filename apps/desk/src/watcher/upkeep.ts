import { TapwrightError } from 'tapwright/bytes';
import type { Desk } from '../desk.ts';
import { dueBumps } from './bump.ts';
import { lopsidedAssets, splitLargest } from './pool.ts';
import { sendSigned } from './sender.ts';

/** After the network has refused a split or a bump, the desk makes no other for so long. */
const PAUSE = 10 * 60_000;

async function perform(desk: Desk, kind: 'split' | 'bump', tasks: readonly (() => Promise<unknown>)[]): Promise<void> {
  const { store, log, now } = desk;
  for (const task of tasks) {
    const refused = store
      .selectFrom('settlements')
      .select('txid')
      .where('kind', '=', kind)
      .where('created_at', '>', now() - PAUSE)
      .where('state', '=', 'void');
    if (await refused.executeTakeFirst()) return;
    await task().catch((error: unknown) => {
      if (!(error instanceof TapwrightError)) throw error;
      log.warn({ kind, code: error.code, reason: error.message }, 'a transaction must wait');
    });
    await sendSigned(desk);
  }
}

/** What the desk does for its own coins after a block: it pays for stuck transactions, and refills the pool. */
export async function keepUp(desk: Desk, height: number): Promise<void> {
  await perform(desk, 'bump', await dueBumps(desk, height));
  await perform(
    desk,
    'split',
    (await lopsidedAssets(desk)).map((id) => () => splitLargest(desk, id)),
  );
}
