import { setTimeout as sleep } from 'node:timers/promises';
import { fromHex, sha256, toHex } from 'tapwright/bytes';
import type { LiquidNetwork } from 'tapwright/liquid';
import { z } from 'zod';
import { type HttpReply, HttpService, retryAfter } from '../http.ts';
import { id } from './id.ts';
import {
  type ChainBlock,
  type ChainSource,
  type ChainTransaction,
  checkedBlock,
  checkedTransaction,
  checkSendError,
  type FoundOutput,
  type ScanResult,
} from './source.ts';

// Written from Esplora's API.md, with electrs' src/rest.rs for what that leaves out.

interface EsploraOptions {
  /** Esplora's own nginx configuration allows five. */
  readonly requestsPerSecond?: number | undefined;
  readonly timeout?: number;
  /** The wait before the first retry, which doubles with each. */
  readonly backoff?: number;
}

const TRIES = 3;
/** A longer wait fails the call, and later calls too until it is over. */
const LONGEST_WAIT = 10_000;
const HISTORY_PAGE = 25;

const historyPage = z.array(
  z.object({
    txid: id,
    status: z.object({ block_height: z.int() }),
    vin: z.array(z.object({ txid: id, vout: z.int() })),
    vout: z.array(z.object({ scriptpubkey: z.string() })),
  }),
);
type History = z.infer<typeof historyPage>;

export class Esplora implements ChainSource {
  /** Ocean's default. */
  readonly gapLimit = 100;
  /** Answers about the mempool may be cached for ten seconds. */
  readonly lag = 30_000;
  readonly #http: HttpService;
  readonly #network: LiquidNetwork;
  readonly #options: EsploraOptions;
  #nextTurn = 0;

  constructor(url: string, network: LiquidNetwork, options: EsploraOptions = {}) {
    this.#http = new HttpService('Esplora', url);
    this.#network = network;
    this.#options = options;
  }

  async #turn(): Promise<void> {
    const wait = Math.max(0, this.#nextTurn - Date.now());
    if (wait > LONGEST_WAIT) throw this.#http.failure('has asked for a pause');
    this.#nextTurn = Date.now() + wait + 1000 / (this.#options.requestsPerSecond ?? 5);
    if (wait >= 1) await sleep(wait);
  }

  /** Every call may be repeated, the sending of a transaction too. */
  async #request(path: string, body?: string): Promise<HttpReply> {
    const { timeout = 20_000, backoff = 1000 } = this.#options;
    for (let tries = 1; ; tries++) {
      await this.#turn();
      const reply = await this.#http.request(path, { method: body ? 'POST' : 'GET', body, timeout });
      if (reply.status !== 429 && reply.status < 500) return reply;
      this.#nextTurn = Math.max(this.#nextTurn, Date.now() + (retryAfter(reply) ?? backoff * 2 ** (tries - 1)));
      if (tries === TRIES) return reply;
    }
  }

  #ok(reply: HttpReply): HttpReply {
    if (reply.status === 200) return reply;
    throw this.#http.failure(`answered with status ${reply.status}`);
  }

  async #get(path: string): Promise<HttpReply> {
    return this.#ok(await this.#request(path));
  }

  async #find(path: string): Promise<Buffer | undefined> {
    const reply = await this.#request(path);
    return reply.status === 404 ? undefined : this.#ok(reply).body;
  }

  async height(): Promise<number> {
    return this.#http.json(await this.#get('/blocks/tip/height'), z.int().min(0));
  }

  async blockHash(height: number): Promise<string | undefined> {
    const body = await this.#find(`/block-height/${height}`);
    return body && this.#http.checked(body.toString().trim(), id);
  }

  async block(hash: string): Promise<ChainBlock> {
    return checkedBlock((await this.#get(`/block/${hash}/raw`)).body, hash, this.#network);
  }

  async mempool(): Promise<string[]> {
    return this.#http.json(await this.#get('/mempool/txids'), z.array(id));
  }

  async transaction(txid: string): Promise<ChainTransaction | undefined> {
    const body = await this.#find(`/tx/${txid}/raw`);
    return body && checkedTransaction(body, txid, this.#network);
  }

  /** The node's error comes as text with status 400, and so does the server's own trouble in reaching its node. */
  async broadcast(hex: string): Promise<void> {
    const reply = await this.#request('/tx', hex);
    const text = reply.body.toString().slice(0, 300);
    const [, code] = (reply.status === 400 && /RPC error\D*?(-\d+)/.exec(text)) || [];
    if (code === undefined) this.#ok(reply);
    else checkSendError(Number(code), text);
  }

  /** Unlike Electrum's, Esplora's script hash is not reversed. */
  async #history(script: string): Promise<History> {
    const path = `/scripthash/${toHex(sha256(fromHex(script)))}/txs/chain`;
    const history = new Map<string, History[number]>();
    for (let after = ''; ; ) {
      const page = this.#http.json(await this.#get(path + after), historyPage);
      if (page.some(({ txid }) => history.has(txid))) throw this.#http.failure('repeated a page');
      for (const tx of page) history.set(tx.txid, tx);
      if (page.length < HISTORY_PAGE) return [...history.values()];
      after = `/${page.at(-1)?.txid}`;
    }
  }

  /** From the history, since `/utxo` refuses an address with many coins and does not show an emptied one as used. */
  async scan(scripts: readonly string[]): Promise<ScanResult> {
    const used = new Set<string>();
    const unspent: FoundOutput[][] = [];
    for (const script of scripts) {
      const history = await this.#history(script);
      if (history.length > 0) used.add(script);
      const spent = new Set(history.flatMap(({ vin }) => vin.map(({ txid, vout }) => `${txid}:${vout}`)));
      for (const { txid, status, vout: outputs } of history) {
        const open = [...outputs.keys()].filter(
          (at) => outputs[at]?.scriptpubkey === script && !spent.has(`${txid}:${at}`),
        );
        unspent.push(open.map((vout) => ({ txid, vout, height: status.block_height })));
      }
    }
    return { used, unspent: unspent.flat() };
  }
}
