import { sha256, toHex } from 'tapwright/bytes';
import { decodeTransaction, encodeTransaction } from 'tapwright/chain';
import type { ScanResult } from '../chain/source.ts';
import type { Desk } from '../desk.ts';
import type { Store } from '../store/schema.ts';
import type { Scanner } from './discovery.ts';

// A search for the wallet's coins can need more requests than a public server allows in an hour. Its answers are
// stored, so that it gets further each time. They stay true for a height that was reached before the first of them.

/** After so long without an answer, starting again costs less than reading the blocks since. */
const ABANDONED = 24 * 3_600_000;

/** The height of a search that can go on. */
export async function unfinishedScan({ store, now }: Desk): Promise<number | undefined> {
  const recent = store
    .selectFrom('scan_answers')
    .select('height')
    .where('given_at', '>', now() - ABANDONED);
  const height = (await recent.orderBy('given_at', 'desc').limit(1).executeTakeFirst())?.height;
  if (height === undefined) await forgetScan(store);
  return height;
}

export async function forgetScan(store: Store): Promise<void> {
  await store.deleteFrom('scan_answers').execute();
}

export function resumable({ store, source, network, now }: Desk, height: number): Scanner {
  async function kept<Value>(question: string, ask: () => Promise<Value>): Promise<Value> {
    const known = await store
      .selectFrom('scan_answers')
      .select('answer')
      .where((eb) => eb.and({ height, question }))
      .executeTakeFirst();
    if (known) return JSON.parse(known.answer) as Value;
    const answer = await ask();
    if (answer === undefined) return answer;
    await store
      .insertInto('scan_answers')
      .values({ height, question, answer: JSON.stringify(answer), given_at: now() })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    return answer;
  }
  const { traits } = source;
  return {
    traits,
    async scan(scripts) {
      const parts: ScanResult[] = [];
      for (let at = 0; at < scripts.length; at += traits.scanWidth) {
        const part = scripts.slice(at, at + traits.scanWidth);
        parts.push(await kept(`scripts ${toHex(sha256(Buffer.from(part.join())))}`, () => source.scan(part)));
      }
      return { used: parts.flatMap(({ used }) => used), unspent: parts.flatMap(({ unspent }) => unspent) };
    },
    async transaction(txid, place) {
      const hex = await kept(`transaction ${txid}`, async () => {
        const found = await source.transaction(txid, place);
        return found && toHex(encodeTransaction(found.tx, network));
      });
      return hex === undefined ? undefined : { txid, tx: decodeTransaction(hex, network) };
    },
  };
}
