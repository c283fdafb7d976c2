import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import type { FeeRate } from '../../bytes/fee-rate.ts';
import { type BlockHash, formatId, type Txid } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import { encodeTransaction } from '../../chain/transaction.ts';
import type {
  Backend,
  BlockSummary,
  BroadcastOptions,
  CallOptions,
  Inclusion,
  TransactionQuery,
  UnspentOutput,
} from '../backend.ts';
import { checkTarget, invalid } from '../errors.ts';
import { inclusionIn } from '../inclusion.ts';
import { asBlockHash, asBytes, asFields, asInteger, asList, asText, asTxid, isFields } from '../json.ts';
import { backendRules } from '../rules.ts';
import type { Call } from './call.ts';
import {
  COIN_PER_KVB,
  checkedBlock,
  checkGenesis,
  checkRefusal,
  LIMITS,
  linkedHeaders,
  packageRefusal,
  rateFrom,
  SEND_ERRORS,
  summaryOf,
} from './checks.ts';
import type { HttpOptions } from './http.ts';
import { LARGE, NodeConnection, type Request } from './node-connection.ts';
import { blockHashes, findOutputs, findTransactions } from './node-lookups.ts';
import { scanFilters, scanUtxos } from './node-scans.ts';

// From src/rpc of Bitcoin Core and of Elements.

/** Older nodes have four threads for RPC. */
const WIDTH = 2;
const HEADERS_PER_BATCH = 500;
const TRANSACTIONS_PER_BATCH = 100;
const MOST_COINS = 21_000_000;
/** A node of any other chain counts as downloading whenever nobody has mined for a day. */
const PUBLIC_CHAINS = ['main', 'test', 'testnet4', 'signet', 'liquidv1', 'liquidtestnet'];

/**
 * Reads a chain from Bitcoin Core or Elements over RPC. The node needs no wallet and no index.
 *
 * Without `-txindex`, it finds a confirmed transaction only by its `height`, and an output only while it is unspent. If
 * a confirmed transaction's outputs are all spent, broadcasting it again then reports missing inputs. An output of a
 * pruned block comes unchecked from the UTXO set, and on Liquid it is not found.
 */
export class NodeRpc<T extends Transaction = Transaction> implements Backend<T> {
  readonly network: Network<T>;
  readonly #node: NodeConnection;
  #isOnNetwork = false;

  constructor(url: string, network: Network<T>, options: HttpOptions = {}) {
    backendRules(network);
    this.network = network;
    this.#node = new NodeConnection(url, options);
  }

  tip(options?: CallOptions): Promise<BlockSummary> {
    return this.#call(options, async (call) => {
      return itemAt(await this.#summaries(call, [await this.#bestBlock(call)]), 0);
    });
  }

  headers(heights: readonly number[], options?: CallOptions): Promise<(BlockSummary | undefined)[]> {
    return this.#call(options, (call) =>
      linkedHeaders(this.network, () =>
        call.batches(heights, HEADERS_PER_BATCH, WIDTH, async (batch) => {
          const known = [...(await blockHashes(this.#node, call, batch))].map(([height, hash]) => ({ height, hash }));
          const found = new Map((await this.#summaries(call, known)).map((each) => [each.height, each]));
          return batch.map((height) => found.get(height));
        }),
      ),
    );
  }

  transactions(queries: readonly TransactionQuery[], options?: CallOptions): Promise<(T | undefined)[]> {
    return this.#call(options, (call) =>
      call.batches(queries, TRANSACTIONS_PER_BATCH, WIDTH, (batch) =>
        findTransactions(this.#node, call, batch, this.network),
      ),
    );
  }

  outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]> {
    return this.#call(options, (call) =>
      call.batches(outpoints, TRANSACTIONS_PER_BATCH, WIDTH, (batch) =>
        findOutputs(this.#node, call, batch, this.network),
      ),
    );
  }

  block(hash: BlockHash, options?: CallOptions): Promise<readonly T[]> {
    return this.#call(options, async (call) => checkedBlock(await this.#rawBlock(call, hash), hash, this.network));
  }

  /** @internal */
  inclusion(txid: Txid, { hash }: BlockSummary, options?: CallOptions): Promise<Inclusion | undefined> {
    return this.#call(options, async (call) => {
      const bytes = await this.#rawBlock(call, hash);
      return inclusionIn(bytes, checkedBlock(bytes, hash, this.network), txid, this.network);
    });
  }

  async #rawBlock(call: Call, hash: BlockHash): Promise<Uint8Array> {
    return asBytes(await this.#node.get(call, ['getblock', formatId(hash), 0], { limit: LIMITS.block, patience: 4 }));
  }

  mempool(options?: CallOptions): Promise<Txid[]> {
    return this.#call(options, async (call) =>
      asList(await this.#node.get(call, ['getrawmempool'], LARGE)).map(asTxid),
    );
  }

  findBlocks(
    scripts: readonly Uint8Array[],
    range: { readonly from: number; readonly to: number },
    options?: CallOptions,
  ): Promise<number[] | undefined> {
    return this.#call(options, (call) => scanFilters(this.#node, call, scripts, range));
  }

  unspent(scripts: readonly Uint8Array[], options?: CallOptions): Promise<UnspentOutput[]> {
    return this.#call(options, async (call) => {
      await this.#bestBlock(call);
      return scanUtxos(this.#node, call, scripts);
    });
  }

  feeRate(blocks: number, options?: CallOptions): Promise<FeeRate | undefined> {
    return this.#call(options, async (call) => {
      const answers = await this.#node.all(call, [['estimatesmartfee', checkTarget(blocks)], ['getmempoolinfo']]);
      // With -blocksonly, the estimator is switched off.
      if (/estimation disabled/i.test(answers[0]?.error?.message ?? '')) return undefined;
      const [estimate, mempool] = answers.map((answer) => asFields(this.#node.result(answer)));
      if (estimate?.feerate === undefined) return undefined;
      return rateFrom([estimate.feerate, mempool?.mempoolminfee], COIN_PER_KVB, this.network);
    });
  }

  broadcast(tx: T, options: BroadcastOptions<T> = {}): Promise<void> {
    return this.#call(options, async (call) => {
      const txid = formatId(this.network.chain.txid(tx));
      const all = [...(options.parents ?? []), tx].map((each) => toHex(encodeTransaction(each, this.network)));
      const request: Request = all.length > 1 ? ['submitpackage', all] : ['sendrawtransaction', all[0]];
      let answer = await this.#node.one(call, request);
      // An older node has neither the ceiling nor its parameter.
      if (options.allowBurn && answer.error?.message.includes('maxburnamount'))
        answer = await this.#node.one(call, [...request, null, MOST_COINS]);
      let refusal: string | undefined;
      if (SEND_ERRORS.includes(answer.error?.code ?? 0)) refusal = answer.error?.message;
      else if (all.length > 1) refusal = packageRefusal(this.#node.result(answer), txid);
      else if (this.#node.result(answer) !== txid) throw invalid('answered the transaction with another txid');
      await checkRefusal(
        refusal,
        (text) => this.#node.quote(text),
        async () => {
          await this.#bestBlock(call);
          const { result } = await this.#node.one(call, ['getrawtransaction', txid, true], LARGE);
          return isFields(result) && Number(result.confirmations) > 0;
        },
      );
    });
  }

  close(): void {
    this.#node.close();
  }

  #call<Result>(options: CallOptions | undefined, work: (call: Call) => Promise<Result>): Promise<Result> {
    return this.#node.call(options ?? {}, async (call) => {
      if (!this.#isOnNetwork) checkGenesis(asBlockHash(await this.#node.get(call, ['getblockhash', 0])), this.network);
      this.#isOnNetwork = true;
      return work(call);
    });
  }

  /** Fails while the node is catching up, when it shows coins that are long gone and lacks the newer ones. */
  async #bestBlock(call: Call): Promise<Pick<BlockSummary, 'height' | 'hash'>> {
    const info = asFields(await this.#node.get(call, ['getblockchaininfo']));
    const height = asInteger(info.blocks);
    const behind = asInteger(info.headers, -1) - height;
    if (behind > 2) throw this.#node.failure(`is ${behind} blocks behind`);
    if (info.initialblockdownload === true && PUBLIC_CHAINS.includes(asText(info.chain))) {
      throw this.#node.failure('is still downloading the chain');
    }
    return { height, hash: asBlockHash(info.bestblockhash) };
  }

  async #summaries(call: Call, blocks: readonly Pick<BlockSummary, 'height' | 'hash'>[]): Promise<BlockSummary[]> {
    const requests = blocks.map(({ hash }): Request => ['getblockheader', formatId(hash), false]);
    const answers = await this.#node.all(call, requests, LARGE);
    return blocks.map(({ height, hash }, index) => {
      const summary = summaryOf(this.#node.result(itemAt(answers, index)), height, this.network);
      if (equalBytes(summary.hash, hash)) return summary;
      throw invalid(`sent a header at height ${height} that does not have its hash`);
    });
  }
}
