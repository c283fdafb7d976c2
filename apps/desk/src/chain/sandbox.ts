import { randomBytes } from 'node:crypto';
import { feeForWeight, formatId, parseTxid, sha256, TapwrightError } from 'tapwright/bytes';
import { createTransaction, decodeTransaction, parseOutpoint, transactionWeight } from 'tapwright/chain';
import {
  type AssetAmount,
  explicitOutput,
  feeOutput,
  type LiquidNetwork,
  type LiquidTransaction,
} from 'tapwright/liquid';
import { OP, p2wshScript } from 'tapwright/script';
import { inChunks } from '../store/chunks.ts';
import type { Store } from '../store/schema.ts';
import { addOutputs, admit, evict } from './sandbox-mempool.ts';
import {
  type ChainBlock,
  type ChainSource,
  type ChainTransaction,
  rejected,
  type ScanResult,
  unavailable,
  withId,
} from './source.ts';

interface FaucetPayment extends AssetAmount {
  readonly script: Uint8Array;
}

/** The faucet's reserves need no signature. */
const OPEN_SCRIPT = Uint8Array.of(OP._1);
const RESERVE = p2wshScript(sha256(OPEN_SCRIPT));

const randomId = (): string => randomBytes(32).toString('hex');

async function tipOf(store: Store): Promise<number> {
  const tip = await store
    .selectFrom('sandbox_blocks')
    .select('height')
    .orderBy('height', 'desc')
    .limit(1)
    .executeTakeFirst();
  return tip?.height ?? 0;
}

/** A chain inside the desk's own database, so that it survives a restart and instances share it. */
export class Sandbox implements ChainSource {
  readonly gapLimit = 100;
  readonly lag = 0;
  readonly #store: Store;
  readonly #network: LiquidNetwork;

  constructor(store: Store, network: LiquidNetwork) {
    this.#store = store;
    this.#network = network;
  }

  #change<Result>(work: (store: Store, tip: number) => Promise<Result>): Promise<Result> {
    return this.#store.transaction().execute(async (store) => {
      await store.selectFrom('locks').select('name').where('name', '=', 'sandbox').forUpdate().execute();
      return work(store, await tipOf(store));
    });
  }

  #decoded({ txid, hex }: { txid: string; hex: string }): ChainTransaction {
    return { txid, tx: decodeTransaction(hex, this.#network) };
  }

  height(): Promise<number> {
    return tipOf(this.#store);
  }

  async blockHash(height: number): Promise<string | undefined> {
    if (height === 0) return formatId(this.#network.genesisHash);
    const block = await this.#store
      .selectFrom('sandbox_blocks')
      .select('hash')
      .where('height', '=', height)
      .executeTakeFirst();
    return block?.hash;
  }

  /** One statement, so that a reorganisation cannot mix two blocks. */
  async block(hash: string): Promise<ChainBlock> {
    const rows = await this.#store
      .selectFrom('sandbox_blocks as block')
      .leftJoin('sandbox_blocks as parent', (join) =>
        join.on((eb) => eb('parent.height', '=', eb('block.height', '-', 1))),
      )
      .leftJoin('sandbox_transactions as tx', 'tx.height', 'block.height')
      .select(['parent.hash as previous', 'txid', 'hex'])
      .where('block.hash', '=', hash)
      .execute();
    if (!rows[0]) throw unavailable(`The sandbox has no block ${hash}.`);
    return {
      previous: rows[0].previous ?? formatId(this.#network.genesisHash),
      transactions: rows.flatMap(({ txid, hex }) => (txid && hex ? [this.#decoded({ txid, hex })] : [])),
    };
  }

  async mempool(): Promise<string[]> {
    const rows = await this.#store
      .selectFrom('sandbox_transactions')
      .select('txid')
      .where('height', 'is', null)
      .execute();
    return rows.map(({ txid }) => txid);
  }

  async transaction(txid: string): Promise<ChainTransaction | undefined> {
    const row = await this.#store
      .selectFrom('sandbox_transactions')
      .selectAll()
      .where('txid', '=', txid)
      .executeTakeFirst();
    return row && this.#decoded(row);
  }

  async broadcast(hex: string): Promise<void> {
    let tx: LiquidTransaction;
    try {
      tx = decodeTransaction(hex, this.#network);
    } catch (error) {
      throw error instanceof TapwrightError ? rejected(error.message) : error;
    }
    await this.#change((store, tip) => admit(store, withId(tx, this.#network), tip + 1, this.#network));
  }

  async scan(scripts: readonly string[]): Promise<ScanResult> {
    const rows = await inChunks(scripts, (chunk) =>
      this.#store
        .selectFrom('sandbox_outputs as output')
        .innerJoin('sandbox_transactions as maker', 'maker.txid', 'output.txid')
        .leftJoin('sandbox_transactions as spender', 'spender.txid', 'output.spent_by')
        .select(['outpoint', 'output.txid', 'script', 'maker.height', 'spender.height as spentAt'])
        .where('script', 'in', chunk)
        .execute(),
    );
    const unspent = rows.flatMap(({ outpoint, txid, height, spentAt }) =>
      height !== null && spentAt === null ? [{ txid, vout: parseOutpoint(outpoint).vout, height }] : [],
    );
    return { used: new Set(rows.map(({ script }) => script)), unspent };
  }

  /** Pays in the clear, out of reserves that it makes up. The payment itself is judged like any transaction. */
  async faucet(payments: readonly FaucetPayment[]): Promise<ChainTransaction> {
    const network = this.#network;
    const reserveId = randomId();
    const build = (fee: bigint): { reserves: AssetAmount[]; tx: LiquidTransaction } => {
      const paid = payments.filter(({ amount }) => amount > 0n);
      const reserves = [...paid, { asset: network.policyAsset, amount: fee }];
      const inputs = reserves.map((_, vout) => ({ txid: parseTxid(reserveId), vout, witness: [OPEN_SCRIPT] }));
      const outputs = [
        ...payments.map((each) => explicitOutput(each.script, each)),
        feeOutput({ asset: network.policyAsset, amount: fee }),
      ];
      return { reserves, tx: createTransaction({ inputs, outputs }, network) };
    };
    const { reserves, tx } = build(feeForWeight(transactionWeight(build(1n).tx, network), network.minRelayRate));
    const payment = withId(tx, network);
    await this.#change(async (store, tip) => {
      await addOutputs(
        store,
        reserveId,
        reserves.map((held) => explicitOutput(RESERVE, held)),
        network,
      );
      await admit(store, payment, tip + 1, network);
    });
    return payment;
  }

  /** Puts the whole mempool into a block, and gives its height. */
  mine(): Promise<number> {
    return this.#change(async (store, tip) => {
      await store
        .insertInto('sandbox_blocks')
        .values({ height: tip + 1, hash: randomId() })
        .execute();
      await store
        .updateTable('sandbox_transactions')
        .set({ height: tip + 1 })
        .where('height', 'is', null)
        .execute();
      return tip + 1;
    });
  }

  /** Undoes the last blocks. Their transactions return to the mempool, and those in `dropped` then leave it. */
  reorganise(depth: number, dropped: readonly string[] = []): Promise<void> {
    return this.#change(async (store, tip) => {
      await store
        .deleteFrom('sandbox_blocks')
        .where('height', '>', tip - depth)
        .execute();
      await store
        .updateTable('sandbox_transactions')
        .set({ height: null })
        .where('height', '>', tip - depth)
        .execute();
      for (const txid of dropped) await evict(store, txid);
    });
  }
}
