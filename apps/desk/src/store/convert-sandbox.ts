import { formatId } from 'tapwright/bytes';
import { decodeOutput, decodeTransaction, parseOutpoint } from 'tapwright/chain';
import { liquidRegtest as network } from 'tapwright/liquid';
import { type LiquidSandbox, newSandbox, writeEntry } from '../chain/sandbox-journal.ts';
import type { Store } from './schema.ts';

// Rebuilds the chain that `002-sandbox` kept in tables. Txids and heights stay as they are, and block hashes change.

type OldTables = {
  sandbox_blocks: { height: number; hash: string };
  sandbox_transactions: { txid: string; hex: string; height: number | null };
  sandbox_outputs: { outpoint: string; txid: string; output: string };
};
const tables = (store: Store) => store.withTables<OldTables>();

/** The faucet's reserves are the outputs that no transaction made. */
async function plantReserves(store: Store, sandbox: LiquidSandbox): Promise<void> {
  const reserves = await tables(store)
    .selectFrom('sandbox_outputs as output')
    .leftJoin('sandbox_transactions as maker', 'maker.txid', 'output.txid')
    .select(['outpoint', 'output'])
    .where('maker.txid', 'is', null)
    .execute();
  for (const { outpoint, output } of reserves) sandbox.plant(parseOutpoint(outpoint), decodeOutput(output, network));
}

/** Sends a block's transactions, or the mempool's. The table does not keep their order, so parents are sought first. */
async function sendAll(store: Store, sandbox: LiquidSandbox, height: number | null): Promise<void> {
  const rows = await tables(store)
    .selectFrom('sandbox_transactions')
    .select('txid')
    .where('height', height === null ? 'is' : '=', height)
    .execute();
  const waiting = new Set(rows.map(({ txid }) => txid));
  async function send(txid: string): Promise<void> {
    if (!waiting.delete(txid)) return;
    const { hex } = await tables(store)
      .selectFrom('sandbox_transactions')
      .select('hex')
      .where('txid', '=', txid)
      .executeTakeFirstOrThrow();
    const tx = decodeTransaction(hex, network);
    for (const input of tx.inputs) await send(formatId(input.txid));
    await sandbox.broadcast(tx);
  }
  for (const { txid } of rows) await send(txid);
}

/** A block that the desk read keeps its place under its new hash. One that was undone since must still look undone. */
async function renameBlocks(store: Store, sandbox: LiquidSandbox, below: number): Promise<void> {
  const read = await tables(store)
    .selectFrom('blocks')
    .innerJoin('sandbox_blocks as old', 'old.hash', 'blocks.hash')
    .select('blocks.height')
    .where('blocks.height', '<', below)
    .execute();
  for (const header of await sandbox.headers(read.map(({ height }) => height))) {
    if (header)
      await store
        .updateTable('blocks')
        .set({ hash: formatId(header.hash) })
        .where('height', '=', header.height)
        .execute();
  }
}

export async function convertSandbox(store: Store): Promise<void> {
  const blocks = tables(store).selectFrom('sandbox_blocks').select('height');
  const tip = (await blocks.orderBy('height', 'desc').limit(1).executeTakeFirst())?.height ?? 0;
  const filled = await tables(store).selectFrom('sandbox_transactions').select('height').distinct().execute();
  if (tip === 0 && filled.length === 0) return;

  // The blocks had no time. They are dated a second apart, up to the present.
  const time = Math.floor(Date.now() / 1000) - tip;
  // The tables had no limit on unconfirmed chains, and let any transaction be replaced.
  const sandbox = newSandbox(network, { rules: 'consensus', time });
  await plantReserves(store, sandbox);
  const heights = new Set(filled.map(({ height }) => height));
  let overflow = tip + 1;
  for (let height = 1; height <= tip; height++) {
    if (heights.has(height)) await sendAll(store, sandbox, height);
    sandbox.mine();
    if ((await sandbox.mempool()).length > 0) overflow = Math.min(overflow, height);
  }
  await sendAll(store, sandbox, null);
  await writeEntry(store, 1, { kind: 'saved', saved: sandbox.save() });
  await renameBlocks(store, sandbox, overflow);
  if (overflow > tip) return;
  // Nor had they a limit on weight. What one overflows into the next looks to the desk like a reorganisation.
  const last = await store.selectFrom('blocks').select('height').where('height', '>=', overflow).executeTakeFirst();
  const [fork] = await sandbox.headers([overflow - 1]);
  if (last && fork)
    await store
      .insertInto('blocks')
      .values({ height: fork.height, hash: formatId(fork.hash) })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
}
