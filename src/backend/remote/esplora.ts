import { equalBytes } from '../../bytes/bytes.ts';
import type { FeeRate } from '../../bytes/fee-rate.ts';
import { type BlockHash, formatId, type Txid } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import { encodeTransaction } from '../../chain/transaction.ts';
import { footprint } from '../allowance.ts';
import type {
  Backend,
  BlockSummary,
  BroadcastOptions,
  CallOptions,
  HistoryEntry,
  Inclusion,
  TransactionQuery,
  UnspentOutput,
} from '../backend.ts';
import { checkHeight, checkTarget, invalid } from '../errors.ts';
import { inclusionIn } from '../inclusion.ts';
import { asBlockHash, asBytes, asFields, asInteger, asList, asTxid, parseJson } from '../json.ts';
import { backendRules } from '../rules.ts';
import type { Call } from './call.ts';
import {
  areLinked,
  checkedBlock,
  checkedTransaction,
  checkGenesis,
  checkRefusal,
  LIMITS,
  linkedHeaders,
  merklePathOf,
  outputsFrom,
  packageRefusal,
  rateFrom,
  relayedRefusal,
} from './checks.ts';
import { type HistorySource, readHistory, readUnspent } from './esplora-history.ts';
import { type HttpOptions, type HttpReply, type HttpRequest, HttpServer, textOf } from './http.ts';
import { Setback } from './server.ts';
import { checkWork, workHeight } from './work.ts';

// From Esplora's API.md, with electrs' src/rest.rs for what that leaves out.

/** What Esplora's own nginx configuration allows on its costly routes. */
const PUBLIC_RATE = 5;
const WIDTH = 8;
const BLOCKS_PER_PAGE = 10;
const SHORT: HttpRequest = { limit: LIMITS.short };
const LIST: HttpRequest = { limit: LIMITS.list, patience: 4 };
const RAW: HttpRequest = { limit: LIMITS.block, patience: 4 };

/**
 * Reads a chain from an Esplora server, such as Blockstream's electrs. `url` is the root of its API, and its query
 * string is sent with every request.
 *
 * Esplora lists only 50 unconfirmed transactions of a script. Further payments are found through the script's UTXOs, or
 * else when they confirm. A first page of fewer than 10 transactions is assumed to be complete, and a script may have
 * at most 2,000 pages. Liquid headers are checked only for their links, because the JSON holds only part of them.
 */
export class Esplora<T extends Transaction = Transaction> implements Backend<T> {
  readonly network: Network<T>;
  /** @internal */
  readonly workHeight: number | undefined;
  readonly #server: HttpServer;
  readonly #seen = { longestFirstPage: 0 };
  #isOnNetwork = false;

  constructor(url: string, network: Network<T>, options: HttpOptions = {}) {
    backendRules(network);
    this.network = network;
    this.workHeight = workHeight(network);
    this.#server = new HttpServer('Esplora server', url, PUBLIC_RATE, options);
  }

  tip(options?: CallOptions): Promise<BlockSummary> {
    return this.#call(options, async (call) => this.#blocks(await this.#get(call, '/blocks'))[0]);
  }

  headers(heights: readonly number[], options?: CallOptions): Promise<(BlockSummary | undefined)[]> {
    return this.#call(options, (call) => linkedHeaders(this.network, () => this.#headers(call, heights)));
  }

  transactions(queries: readonly TransactionQuery[], options?: CallOptions): Promise<(T | undefined)[]> {
    return this.#call(options, (call) =>
      call.map(queries, WIDTH, async ({ txid }) => {
        const reply = await this.#find(call, `/tx/${formatId(txid)}/raw`, { limit: LIMITS.block });
        const tx = reply && checkedTransaction(reply.body, txid, this.network);
        call.allowance.spend(footprint(tx));
        return tx;
      }),
    );
  }

  outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]> {
    return outputsFrom(outpoints, (queries) => this.transactions(queries, options));
  }

  history(scripts: readonly Uint8Array[], options?: CallOptions): Promise<HistoryEntry<T>[][]> {
    return this.#call(options, (call) => {
      const source = this.#source(call);
      return call.map(scripts, WIDTH, (script) => readHistory(script, source));
    });
  }

  unspent(scripts: readonly Uint8Array[], options?: CallOptions): Promise<UnspentOutput[]> {
    return this.#call(options, async (call) => {
      const source = this.#source(call);
      return (await call.map(scripts, WIDTH, (script) => readUnspent(script, source))).flat();
    });
  }

  block(hash: BlockHash, options?: CallOptions): Promise<readonly T[]> {
    return this.#call(options, async (call) => checkedBlock(await this.#rawBlock(call, hash), hash, this.network));
  }

  /** @internal The path is in Electrum's form. Where the server gives none, the whole block decides. */
  inclusion(txid: Txid, { hash, height }: BlockSummary, options?: CallOptions): Promise<Inclusion | undefined> {
    return this.#call(options, async (call) => {
      const proof = await this.#json(call, `/tx/${formatId(txid)}/merkle-proof`);
      if (proof !== undefined && asInteger(asFields(proof).block_height) !== height) return undefined;
      const header = proof !== undefined && (await this.#find(call, `/block/${formatId(hash)}/header`, SHORT));
      if (header) return { header: asBytes(textOf(header).trim()), path: merklePathOf(proof) };
      const bytes = await this.#rawBlock(call, hash);
      return inclusionIn(bytes, checkedBlock(bytes, hash, this.network), txid, this.network);
    });
  }

  mempool(options?: CallOptions): Promise<Txid[]> {
    return this.#call(options, async (call) => asList(await this.#get(call, '/mempool/txids', LIST)).map(asTxid));
  }

  /** The server has estimates for some targets only, so this takes the nearest that is no slower. */
  feeRate(blocks: number, options?: CallOptions): Promise<FeeRate | undefined> {
    return this.#call(options, async (call) => {
      const target = checkTarget(blocks);
      const estimates = asFields(await this.#get(call, '/fee-estimates'));
      const targets = Object.keys(estimates).filter((key) => /^\d{1,4}$/.test(key));
      targets.sort((a, b) => Number(a) - Number(b));
      const nearest = targets.findLast((key) => Number(key) <= target) ?? targets[0];
      return nearest === undefined ? undefined : rateFrom([estimates[nearest]], 1, this.network);
    });
  }

  broadcast(tx: T, options: BroadcastOptions<T> = {}): Promise<void> {
    return this.#call(options, async (call) => {
      const txid = formatId(this.network.chain.txid(tx));
      const all = [...(options.parents ?? []), tx].map((each) => toHex(encodeTransaction(each, this.network)));
      const [path, body] = all.length > 1 ? ['/txs/package', JSON.stringify(all)] : ['/tx', all.join()];
      const refusal = await this.#server.ask(call, path, { body, limit: LIMITS.short }, (reply) => {
        if (reply.status !== 200) return this.#nodeRefusal(reply);
        if (all.length > 1) return packageRefusal(parseJson(textOf(reply)), txid);
        if (textOf(reply).trim() === txid) return undefined;
        throw invalid('answered the transaction with another txid');
      });
      await checkRefusal(
        refusal,
        (text) => this.#server.quote(text),
        async () => asFields((await this.#json(call, `/tx/${txid}/status`)) ?? {}).confirmed === true,
      );
    });
  }

  close(): void {
    this.#server.close();
  }

  #call<Result>(options: CallOptions | undefined, work: (call: Call) => Promise<Result>): Promise<Result> {
    return this.#server.call(options ?? {}, async (call) => {
      if (!this.#isOnNetwork) {
        const reply = (await this.#find(call, '/block-height/0', SHORT)) ?? this.#noRoute();
        checkGenesis(asBlockHash(textOf(reply).trim()), this.network);
        this.#isOnNetwork = true;
      }
      return work(call);
    });
  }

  #source(call: Call): HistorySource<T> {
    const get = (path: string): Promise<unknown> => this.#get(call, path, { limit: LIMITS.list });
    return { network: this.network, allowance: call.allowance, seen: this.#seen, get };
  }

  async #rawBlock(call: Call, hash: BlockHash): Promise<Uint8Array> {
    const reply = await this.#find(call, `/block/${formatId(hash)}/raw`, RAW);
    if (!reply) throw this.#server.failure(`has no block ${formatId(hash)}`);
    return reply.body;
  }

  #noRoute(): never {
    throw this.#server.failure('answered with status 404', {
      status: 404,
      hint: 'The URL must be the root of the API, which often ends in /api.',
    });
  }

  #unexpected(reply: HttpReply): never {
    const { status } = reply;
    const problem = `answered with status ${status}: ${this.#server.quote(textOf(reply))}`;
    throw status >= 500 || status === 408 ? new Setback(problem) : this.#server.failure(problem, { status });
  }

  /** The node's error comes as text with status 400, and so does the server's own trouble in reaching its node. */
  #nodeRefusal(reply: HttpReply): string {
    return (reply.status === 400 && relayedRefusal(textOf(reply))) || this.#unexpected(reply);
  }

  #find(call: Call, path: string, request: HttpRequest): Promise<HttpReply | undefined> {
    return this.#server.ask(call, path, request, (reply) => {
      if (reply.status === 404) return undefined;
      return reply.status === 200 ? reply : this.#unexpected(reply);
    });
  }

  async #json(call: Call, path: string, request = SHORT): Promise<unknown> {
    const reply = await this.#find(call, path, request);
    return reply && asJson(reply);
  }

  async #get(call: Call, path: string, request = SHORT): Promise<unknown> {
    return asJson((await this.#find(call, path, request)) ?? this.#noRoute());
  }

  /** A page of blocks, from its highest down. */
  #blocks(page: unknown): [BlockSummary, ...BlockSummary[]] {
    const { hashFromEsplora } = backendRules(this.network);
    const summaries = asList(page)
      .map(asFields)
      .map((block) => {
        const [height, hash] = [asInteger(block.height), asBlockHash(block.id)];
        if (height > 0 && hashFromEsplora && !equalBytes(hashFromEsplora(block), hash)) {
          throw invalid(`sent a header at height ${height} that does not have its hash`);
        }
        const previous = height > 0 ? asBlockHash(block.previousblockhash) : (new Uint8Array(32) as BlockHash);
        return { height, hash, previous, time: asInteger(block.timestamp) };
      });
    const [top, ...rest] = summaries;
    if (!top || summaries.some(({ height }, index) => height !== top.height - index))
      throw invalid('sent a broken list of blocks');
    if (!areLinked(summaries, this.network)) throw invalid('sent headers that do not link');
    checkWork(summaries, this.network);
    return [top, ...rest];
  }

  async #headers(call: Call, heights: readonly number[]): Promise<(BlockSummary | undefined)[]> {
    const found = new Map<number, BlockSummary>();
    const keep = (page: readonly BlockSummary[]): void => {
      for (const summary of page) found.set(summary.height, summary);
    };
    let wanted = [...new Set(heights)].map(checkHeight).sort((a, b) => b - a);
    while (wanted.length > 0) {
      const tops: number[] = [];
      for (const height of wanted) if (height <= (tops.at(-1) ?? Infinity) - BLOCKS_PER_PAGE) tops.push(height);
      const missed = await call.map(tops, WIDTH, async (top) => {
        const page = await this.#json(call, `/blocks/${top}`);
        if (page === undefined) return top;
        const summaries = this.#blocks(page);
        if (summaries[0].height !== top) throw invalid(`sent another block in place of the one at height ${top}`);
        keep(summaries);
        return Infinity;
      });
      // A page that starts above the tip is refused whole, and may have covered heights that exist.
      let ceiling = missed.reduce((lowest, top) => Math.min(lowest, top - 1), Infinity);
      if (ceiling < Infinity) {
        const newest = this.#blocks(await this.#get(call, '/blocks'));
        keep(newest);
        ceiling = Math.min(ceiling, newest[0].height);
      }
      wanted = wanted.filter((height) => height <= ceiling && !found.has(height));
    }
    return heights.map((height) => found.get(height));
  }
}

const asJson = (reply: HttpReply): unknown => parseJson(textOf(reply));
