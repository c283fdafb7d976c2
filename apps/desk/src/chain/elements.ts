import { setTimeout as sleep } from 'node:timers/promises';
import type { LiquidNetwork } from 'tapwright/liquid';
import { type ZodType, z } from 'zod';
import { HttpService } from '../http.ts';
import { id } from './id.ts';
import {
  type ChainBlock,
  type ChainSource,
  type ChainTransaction,
  checkedBlock,
  checkedTransaction,
  checkSendError,
  type ScanResult,
} from './source.ts';

// Written from Elements' src/rpc. The node needs no wallet and no transaction index.

const NOT_FOUND = -5;
const OUT_OF_RANGE = -8;
/** The status when the node's work queue is full. */
const BUSY = 503;
const TRIES = 3;
/** A scan reads every unspent output. */
const SCAN_TIMEOUT = 30 * 60_000;

const envelope = z.object({
  result: z.unknown(),
  error: z.object({ code: z.int(), message: z.string() }).nullish(),
});
const scanned = z.object({
  success: z.literal(true),
  unspents: z.array(z.object({ txid: id, vout: z.int(), scriptPubKey: z.string(), height: z.int() })),
});
type Answer = z.infer<typeof envelope>;

export class ElementsNode implements ChainSource {
  /** An address that was emptied looks unused here, so the scan must look much further than Ocean's 100. */
  readonly gapLimit = 2000;
  readonly lag = 0;
  readonly #http: HttpService;
  readonly #network: LiquidNetwork;
  readonly #timeout: number;

  constructor(url: string, network: LiquidNetwork, timeout = 30_000) {
    this.#http = new HttpService('elementsd', url);
    this.#network = network;
    this.#timeout = timeout;
  }

  /** An error comes as JSON too, under status 404 or 500. */
  async #ask(method: string, params: readonly unknown[], timeout = this.#timeout): Promise<Answer> {
    const body = JSON.stringify({ jsonrpc: '1.0', id: 0, method, params });
    for (let tries = 1; ; tries++) {
      const reply = await this.#http.request('/', { method: 'POST', body, timeout });
      if (reply.status === 401 || reply.status === 403) throw this.#http.failure('refused the user or the password');
      if (reply.status !== BUSY || tries === TRIES) return this.#http.json(reply, envelope);
      await sleep(100 * tries);
    }
  }

  #result<Value>({ result, error }: Answer, schema: ZodType<Value>): Value {
    if (error) throw this.#http.failure(`answered with error ${error.code}: ${error.message.slice(0, 200)}`);
    return this.#http.checked(result, schema);
  }

  async height(): Promise<number> {
    const info = z.object({ blocks: z.int(), headers: z.int() });
    const { blocks, headers } = this.#result(await this.#ask('getblockchaininfo', []), info);
    // A node that is catching up shows deposits as unspent that are long gone.
    if (headers > blocks + 2) throw this.#http.failure(`is ${headers - blocks} blocks behind`);
    return blocks;
  }

  async blockHash(height: number): Promise<string | undefined> {
    const answer = await this.#ask('getblockhash', [height]);
    return answer.error?.code === OUT_OF_RANGE ? undefined : this.#result(answer, id);
  }

  async block(hash: string): Promise<ChainBlock> {
    return checkedBlock(this.#result(await this.#ask('getblock', [hash, 0]), z.string()), hash, this.#network);
  }

  async mempool(): Promise<string[]> {
    return this.#result(await this.#ask('getrawmempool', []), z.array(id));
  }

  async transaction(txid: string, height?: number): Promise<ChainTransaction | undefined> {
    const block = height === undefined ? [] : [await this.blockHash(height)];
    const answer = await this.#ask('getrawtransaction', [txid, false, ...block]);
    if (answer.error?.code === NOT_FOUND) return undefined;
    return checkedTransaction(this.#result(answer, z.string()), txid, this.#network);
  }

  async broadcast(hex: string): Promise<void> {
    const answer = await this.#ask('sendrawtransaction', [hex]);
    if (answer.error) checkSendError(answer.error.code, answer.error.message);
    else this.#result(answer, id);
  }

  async scan(scripts: readonly string[]): Promise<ScanResult> {
    const answer = await this.#ask('scantxoutset', ['start', scripts.map((script) => `raw(${script})`)], SCAN_TIMEOUT);
    const { unspents } = this.#result(answer, scanned);
    return { used: new Set(unspents.map(({ scriptPubKey }) => scriptPubKey)), unspent: unspents };
  }
}
