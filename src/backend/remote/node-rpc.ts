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
  TransactionQuery,
  UnspentOutput,
} from '../backend.ts';
import { checkHeight, checkTarget, invalid } from '../errors.ts';
import { asBlockHash, asBytes, asFields, asInteger, asList, asText, asTxid, type Fields, isFields } from '../json.ts';
import { backendRules } from '../rules.ts';
import type { Call } from './call.ts';
import {
  COIN_PER_KVB,
  checkedBlock,
  checkedTransaction,
  checkGenesis,
  checkRefusal,
  LIMITS,
  linkedHeaders,
  outputsFrom,
  packageRefusal,
  rateFrom,
  SEND_ERRORS,
  summaryOf,
} from './checks.ts';
import type { HttpOptions } from './http.ts';
import type { Answer } from './json-rpc.ts';
import { NodeConnection, type Request } from './node-connection.ts';
import { scanFilters, scanUtxos } from './node-scans.ts';

// From src/rpc of Bitcoin Core and of Elements.

const NOT_FOUND = -5;
const OUT_OF_RANGE = -8;
/** Older nodes have four threads for RPC. */
const WIDTH = 2;
const HEADERS_PER_BATCH = 500;
const TRANSACTIONS_PER_BATCH = 100;
const LARGE = { limit: LIMITS.list, patience: 4 };
/** A node of any other chain counts as downloading whenever nobody has mined for a day. */
const PUBLIC_CHAINS = ['main', 'test', 'testnet4', 'signet', 'liquidv1', 'liquidtestnet'];

/** A back end that asks Bitcoin Core or Elements over RPC. The node needs no wallet and no index. */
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
      const info = asFields(await this.#node.get(call, ['getblockchaininfo']));
      const height = asInteger(info.blocks);
      // A node that is catching up shows coins as unspent that are long gone.
      const behind = asInteger(info.headers, -1) - height;
      if (behind > 2) throw this.#node.failure(`is ${behind} blocks behind`);
      if (info.initialblockdownload === true && PUBLIC_CHAINS.includes(asText(info.chain))) {
        throw this.#node.failure('is still downloading the chain');
      }
      const hash = asBlockHash(info.bestblockhash);
      return itemAt(await this.#summaries(call, [{ height, hash }]), 0);
    });
  }

  headers(heights: readonly number[], options?: CallOptions): Promise<(BlockSummary | undefined)[]> {
    return this.#call(options, (call) =>
      linkedHeaders(this.network, () =>
        call.batches(heights, HEADERS_PER_BATCH, WIDTH, async (batch) => {
          const known = [...(await this.#hashes(call, batch))].map(([height, hash]) => ({ height, hash }));
          const found = new Map((await this.#summaries(call, known)).map((each) => [each.height, each]));
          return batch.map((height) => found.get(height));
        }),
      ),
    );
  }

  transactions(queries: readonly TransactionQuery[], options?: CallOptions): Promise<(T | undefined)[]> {
    return this.#call(options, (call) =>
      call.batches(queries, TRANSACTIONS_PER_BATCH, WIDTH, (batch) => this.#transactions(call, batch)),
    );
  }

  outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]> {
    return this.#call(options, (call) =>
      call.batches(outpoints, TRANSACTIONS_PER_BATCH, WIDTH, (batch) => this.#outputs(call, batch)),
    );
  }

  block(hash: BlockHash, options?: CallOptions): Promise<readonly T[]> {
    return this.#call(options, async (call) => {
      const hex = await this.#node.get(call, ['getblock', formatId(hash), 0], { limit: LIMITS.block, patience: 4 });
      return checkedBlock(asBytes(hex), hash, this.network);
    });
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
    return this.#call(options, (call) => scanUtxos(this.#node, call, scripts));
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
      const answer = await this.#node.one(
        call,
        all.length > 1 ? ['submitpackage', all] : ['sendrawtransaction', all[0]],
      );
      let refusal: string | undefined;
      if (SEND_ERRORS.includes(answer.error?.code ?? 0)) refusal = answer.error?.message;
      else if (all.length > 1) refusal = packageRefusal(this.#node.result(answer));
      else if (this.#node.result(answer) !== txid) throw invalid('answered the transaction with another txid');
      await checkRefusal(
        refusal,
        (text) => this.#node.quote(text),
        async () => {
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

  /** Leaves out the heights above the tip. */
  async #hashes(call: Call, heights: readonly number[]): Promise<Map<number, BlockHash>> {
    const distinct = [...new Set(heights)].map(checkHeight);
    const answers = await this.#node.all(
      call,
      distinct.map((height) => ['getblockhash', height]),
    );
    return new Map(
      answers.flatMap((answer, index) =>
        answer.error?.code === OUT_OF_RANGE
          ? []
          : [[itemAt(distinct, index), asBlockHash(this.#node.result(answer))] as const],
      ),
    );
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

  /** Asks the mempool and any index first, which is cheap, and then the block that a query names. */
  async #transactions(
    call: Call,
    queries: readonly TransactionQuery[],
    allowPruned = false,
  ): Promise<(T | undefined)[]> {
    const ask = (txid: Txid, ...block: string[]): Request => ['getrawtransaction', formatId(txid), false, ...block];
    const isMissing = ({ error }: Answer): boolean => error?.code === NOT_FOUND;
    const answers = await this.#node.all(
      call,
      queries.map(({ txid }) => ask(txid)),
      LARGE,
    );
    const again = queries.flatMap(({ txid, height }, index) =>
      height !== undefined && isMissing(itemAt(answers, index)) ? [{ txid, height, index }] : [],
    );
    const hashes = await this.#hashes(
      call,
      again.map(({ height }) => height),
    );
    const placed = again.flatMap(({ txid, height, index }) => {
      const hash = hashes.get(height);
      return hash ? [{ index, request: ask(txid, formatId(hash)) }] : [];
    });
    const inBlocks = await this.#node.all(
      call,
      placed.map(({ request }) => request),
      LARGE,
    );
    for (const [at, { index }] of placed.entries()) answers[index] = itemAt(inBlocks, at);
    return answers.map((answer, index) => {
      if (isMissing(answer) || (allowPruned && /not available/.test(answer.error?.message ?? ''))) return undefined;
      return checkedTransaction(asBytes(this.#node.result(answer)), itemAt(queries, index).txid, this.network);
    });
  }

  /** The UTXO set tells which block has the transaction. If that block is pruned, the set's own word must do. */
  async #outputs(call: Call, outpoints: readonly Outpoint[]): Promise<(OutputOf<T> | undefined)[]> {
    const requests = outpoints.map(({ txid, vout }): Request => ['gettxout', formatId(txid), vout, false]);
    const utxos = (await this.#node.all(call, requests, LARGE)).map((answer) => {
      const utxo = this.#node.result(answer);
      return utxo === null ? undefined : asFields(utxo);
    });
    const tips = new Map<unknown, number>();
    const heights = new Map<string, number>();
    for (const [index, utxo] of utxos.entries()) {
      if (!utxo) continue;
      const tip =
        tips.get(utxo.bestblock) ??
        asInteger(asFields(await this.#node.get(call, ['getblockheader', asText(utxo.bestblock)])).height);
      tips.set(utxo.bestblock, tip);
      heights.set(formatId(itemAt(outpoints, index).txid), tip + 1 - asInteger(utxo.confirmations, 1, tip + 1));
    }
    const found = await outputsFrom(outpoints, (queries) => {
      const placed = queries.map(({ txid }) => ({ txid, height: heights.get(formatId(txid)) }));
      return this.#transactions(call, placed, true);
    });
    return found.map((output, index) => output ?? this.#plainOutput(utxos[index]));
  }

  /** Only an amount of the chain's one coin is stated in full. */
  #plainOutput(utxo: Fields | undefined): OutputOf<T> | undefined {
    if (typeof utxo?.value !== 'number' || 'asset' in utxo || 'assetcommitment' in utxo) return undefined;
    const amount = BigInt(asInteger(Math.round(utxo.value * 1e8), 0, Number.MAX_SAFE_INTEGER));
    return this.network.chain.createOutput(asBytes(asFields(utxo.scriptPubKey).hex), amount, this.network);
  }
}
