import { isUnspendable } from '../../bitcoin/dust.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { FeeRate } from '../../bytes/fee-rate.ts';
import { sha256 } from '../../bytes/hash.ts';
import { formatId, type Txid } from '../../bytes/ids.ts';
import { readAll } from '../../bytes/reader.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import { encodeTransaction } from '../../chain/transaction.ts';
import { footprint, PART_BYTES } from '../allowance.ts';
import type {
  Backend,
  BlockSummary,
  BroadcastOptions,
  CallOptions,
  HistoryEntry,
  Inclusion,
  TransactionQuery,
} from '../backend.ts';
import { checkHeight, checkTarget, invalid } from '../errors.ts';
import { asBytes, asFields, asInteger, asList, asText, asTxid, decoded } from '../json.ts';
import { backendRules } from '../rules.ts';
import type { Call } from './call.ts';
import {
  COIN_PER_KVB,
  checkedTransaction,
  checkGenesis,
  checkRefusal,
  childRefusal,
  linkedHeaders,
  merklePathOf,
  outputsFrom,
  quoted,
  rateFrom,
  relayedRefusal,
  summaryOf,
} from './checks.ts';
import { type ElectrumConnector, Session } from './electrum-session.ts';
import { type Answer, METHOD_NOT_FOUND } from './json-rpc.ts';
import { Server, type ServerOptions, Setback } from './server.ts';
import { workHeight } from './work.ts';

// From the protocol's documentation, with ElectrumX's and electrs' source for their errors.

const VERSIONS = ['1.4', '1.6'];
const PUBLIC_RATE = 50;
/** ElectrumX works on ten requests of a session at a time, and queues the rest. */
const WIDTH = 25;
/** Far below what servers allow, since a header of Liquid's may take kilobytes. */
const HEADERS_PER_PAGE = 200;
/** ElectrumX's codes for a session that costs too much, and for a full queue. */
const BUSY = [-101, -102];
const DAEMON_ERROR = 2;
const NO_SUCH_TRANSACTION = /no such mempool|missing transaction|(tx|transaction) not found/i;
const NOT_IN_BLOCK = /not in block|missing txid|tx not found|invalid confirmation height/i;

const TOO_POPULAR = /history too large|too many history/i;
/** Blockstream's electrs has estimates for these targets alone, and for each below the first. */
const ELECTRS_TARGETS = [25, 144, 504, 1008];

/** The protocol says -1, and Blockstream's electrs gives an error. */
const cannotEstimate = ({ error }: Answer): boolean => /cannot estimate/.test(error?.message ?? '');

/**
 * Reads a chain from an Electrum server (protocol 1.4 to 1.6), over the stream that `connect` opens. Servers refuse a
 * script with a long history. The default limit of mempool.space's electrs is 500 transactions.
 */
export class Electrum<T extends Transaction = Transaction> implements Backend<T> {
  readonly network: Network<T>;
  /** @internal */
  readonly workHeight: number | undefined;
  readonly #connect: ElectrumConnector;
  readonly #server: Server;
  #link: { readonly session: Session; readonly version: Promise<string> } | undefined;

  /** `host` names the server in errors, and tells whether to pace it. */
  constructor(
    connect: ElectrumConnector,
    network: Network<T>,
    options: ServerOptions & { readonly host?: string | undefined } = {},
  ) {
    backendRules(network);
    this.network = network;
    this.workHeight = workHeight(network);
    this.#connect = connect;
    this.#server = new Server('Electrum server', options.host, PUBLIC_RATE, options);
  }

  tip(options: CallOptions = {}): Promise<BlockSummary> {
    return this.#server.call(options, async (call) => {
      const [tip] = await linkedHeaders(this.network, async () => {
        const { hex, height } = asFields(await this.#get(call, 'blockchain.headers.subscribe'));
        return [summaryOf(hex, asInteger(height), this.network)] as const;
      });
      return tip;
    });
  }

  headers(heights: readonly number[], options: CallOptions = {}): Promise<(BlockSummary | undefined)[]> {
    return this.#server.call(options, (call) => linkedHeaders(this.network, () => this.#headers(call, heights)));
  }

  transactions(queries: readonly TransactionQuery[], options: CallOptions = {}): Promise<(T | undefined)[]> {
    return this.#server.call(options, (call) =>
      call.map(queries, WIDTH, async ({ txid }) => {
        const answer = await this.#ask(call, 'blockchain.transaction.get', [formatId(txid)]);
        if (NO_SUCH_TRANSACTION.test(answer.error?.message ?? '')) return undefined;
        const tx = checkedTransaction(asBytes(this.#result(answer)), txid, this.network);
        call.allowance.spend(footprint(tx));
        return tx;
      }),
    );
  }

  outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]> {
    return outputsFrom(outpoints, (queries) => this.transactions(queries, options));
  }

  history(scripts: readonly Uint8Array[], options: CallOptions = {}): Promise<HistoryEntry<T>[][]> {
    return this.#server.call(options, (call) => call.map(scripts, WIDTH, (script) => this.#history(call, script)));
  }

  /** @internal */
  inclusion(txid: Txid, { height }: BlockSummary, options: CallOptions = {}): Promise<Inclusion | undefined> {
    return this.#server.call(options, async (call) => {
      const answer = await this.#ask(call, 'blockchain.transaction.get_merkle', [formatId(txid), height]);
      if (NOT_IN_BLOCK.test(answer.error?.message ?? '')) return undefined;
      const path = merklePathOf(this.#result(answer));
      const header = asBytes(await this.#get(call, 'blockchain.block.header', height));
      return { header, path };
    });
  }

  feeRate(blocks: number, options: CallOptions = {}): Promise<FeeRate | undefined> {
    return this.#server.call(options, async (call) => {
      const target = checkTarget(blocks);
      const usual = ELECTRS_TARGETS.findLast((each) => each <= target) ?? target;
      let answer = await this.#ask(call, 'blockchain.estimatefee', [target]);
      if (cannotEstimate(answer) && usual < target) answer = await this.#ask(call, 'blockchain.estimatefee', [usual]);
      if (answer.result === -1 || cannotEstimate(answer)) return undefined;
      const estimate = this.#result(answer);
      const floor = (await this.#isVersion16())
        ? asFields(await this.#get(call, 'mempool.get_info')).mempoolminfee
        : await this.#get(call, 'blockchain.relayfee');
      return rateFrom([estimate, floor], COIN_PER_KVB, this.network);
    });
  }

  broadcast(tx: T, options: BroadcastOptions<T> = {}): Promise<void> {
    return this.#server.call(options, async (call) => {
      const txid = this.network.chain.txid(tx);
      const id = formatId(txid);
      const all = [...(options.parents ?? []), tx].map((each) => toHex(encodeTransaction(each, this.network)));
      const refusal = await (all.length > 1 ? this.#sendPackage(call, all, id) : this.#send(call, all, id));
      await checkRefusal(refusal, quoted, async () => {
        const output = tx.outputs.find(({ script }) => script.length > 0 && !isUnspendable(script));
        const history = output ? await this.#history(call, output.script) : [];
        return history.some((entry) => equalBytes(entry.txid, txid));
      });
    });
  }

  close(): void {
    this.#server.close();
    this.#link?.session.close();
  }

  /** The version must be the first message. Each connection has its genesis hash checked: it may reach another server. */
  async #greet(session: Session, signal: AbortSignal): Promise<string> {
    const get = async (method: string, ...params: unknown[]): Promise<unknown> =>
      this.#result(notBusy(await session.ask(method, params, signal)));
    try {
      const version = asText(asList(await get('server.version', 'tapwright', VERSIONS))[1]);
      checkGenesis(summaryOf(await get('blockchain.block.header', 0), 0, this.network).hash, this.network);
      return version;
    } catch (error) {
      session.close();
      throw error;
    }
  }

  async #isVersion16(): Promise<boolean> {
    // The protocol skipped 1.5, but it lies in the range that is offered, and has none of 1.6's methods.
    return /^1\.6/.test((await this.#link?.version.catch(() => undefined)) ?? '1.4');
  }

  #ask(call: Call, method: string, params: readonly unknown[]): Promise<Answer> {
    return this.#server.request(call, async (signal) => {
      if (!this.#link?.session.isOpen) {
        const session = new Session(this.#connect);
        this.#link = { session, version: this.#greet(session, signal) };
      }
      const { session, version } = this.#link;
      await version;
      return notBusy(await session.ask(method, params, signal));
    });
  }

  #result({ result, error }: Answer): unknown {
    if (!error) return result;
    const hint = TOO_POPULAR.test(error.message)
      ? 'An address has more transactions than this server lists. Use Esplora, a node, or a server with a higher limit.'
      : undefined;
    throw this.#server.failure(`answered with an error: ${quoted(error.message)}`, { hint });
  }

  async #get(call: Call, method: string, ...params: unknown[]): Promise<unknown> {
    return this.#result(await this.#ask(call, method, params));
  }

  /** The script's hash is reversed, like an id. In the mempool the height is 0, or -1 with an unconfirmed parent. */
  async #history(call: Call, script: Uint8Array): Promise<HistoryEntry<T>[]> {
    const items = asList(await this.#get(call, 'blockchain.scripthash.get_history', formatId(sha256(script))));
    call.allowance.spend(2 * PART_BYTES * items.length);
    const entries = new Map<string, HistoryEntry<T>>();
    for (const item of items.map(asFields)) {
      const [txid, height] = [asTxid(item.tx_hash), asInteger(item.height, -1)];
      if (height > 0 || !entries.has(formatId(txid)))
        entries.set(formatId(txid), height > 0 ? { txid, height } : { txid });
    }
    return [...entries.values()];
  }

  /** Version 1.6 gives a list, and 1.4 the headers end to end. Both stop at the tip. */
  async #page(call: Call, start: number, count: number): Promise<BlockSummary[]> {
    const { hex, headers, max } = asFields(await this.#get(call, 'blockchain.block.headers', start, count));
    const bytes = asBytes(headers === undefined ? hex : asList(headers).map(asText).join(''));
    const page: BlockSummary[] = [];
    decoded('headers', () =>
      readAll(bytes, (reader) => {
        while (reader.remaining > 0 && page.length < count) {
          page.push({ height: start + page.length, ...backendRules(this.network).readHeader(reader) });
        }
      }),
    );
    const isCut = page.length < count && page.length === asInteger(max, 1);
    return isCut ? [...page, ...(await this.#page(call, start + page.length, count - page.length))] : page;
  }

  async #headers(call: Call, heights: readonly number[]): Promise<(BlockSummary | undefined)[]> {
    const ranges: { start: number; count: number }[] = [];
    for (const height of [...new Set(heights)].map(checkHeight).sort((a, b) => a - b)) {
      const range = ranges.at(-1);
      if (range && range.start + range.count === height && range.count < HEADERS_PER_PAGE) range.count++;
      else ranges.push({ start: height, count: 1 });
    }
    const pages = await call.map(ranges, WIDTH, ({ start, count }) => this.#page(call, start, count));
    const found = new Map(pages.flat().map((summary) => [summary.height, summary]));
    return heights.map((height) => found.get(height));
  }

  /** ElectrumX wraps the node's words in a sentence. Blockstream's electrs passes on its error, and romanz's its words. */
  #nodeRefusal(answer: Answer): string {
    const { code, message = '' } = answer.error ?? {};
    const reason = /rejected by network rules\.\s*([^\n]+)/.exec(message)?.[1] ?? relayedRefusal(message);
    if (reason) return reason;
    if (code === DAEMON_ERROR && /^(?!daemon error|.*RPC error)./.test(message)) return message;
    throw this.#server.failure(`answered with an error: ${quoted(message)}`);
  }

  async #send(call: Call, params: readonly string[], txid: string): Promise<string | undefined> {
    const answer = await this.#ask(call, 'blockchain.transaction.broadcast', params);
    if (answer.error) return this.#nodeRefusal(answer);
    if (answer.result === txid) return undefined;
    throw invalid('answered the transaction with another txid');
  }

  async #sendPackage(call: Call, all: readonly string[], txid: string): Promise<string | undefined> {
    const answer = await this.#ask(call, 'blockchain.transaction.broadcast_package', [all]).catch(
      async (error: unknown) => {
        // Some servers of 1.4 take packages, and older releases of electrs hang up on a method that they lack.
        const hungUp = error instanceof TapwrightError && error.message.endsWith('closed the connection.');
        if (!hungUp || (await this.#isVersion16())) throw error;
        throw this.#server.failure('closed the connection', {
          hint: 'It may take no packages, which need version 1.6.',
        });
      },
    );
    if (answer.error?.code === METHOD_NOT_FOUND || /^unknown method/.test(answer.error?.message ?? ''))
      throw this.#server.failure('takes no packages, which need version 1.6');
    if (answer.error) return this.#nodeRefusal(answer);
    const { success, errors = [] } = asFields(answer.result);
    if (success === true) return undefined;
    // Only those that failed are listed, so the child passed if all are known to be others.
    const failed = asList(errors).map(asFields);
    const areOthers = failed.length > 0 && failed.every((each) => typeof each.txid === 'string' && each.txid !== txid);
    return areOthers ? undefined : childRefusal('transaction failed', failed, txid);
  }
}

function notBusy(answer: Answer): Answer {
  const { code, message = '' } = answer.error ?? {};
  if (BUSY.includes(code ?? 0)) throw new Setback(`is busy: ${quoted(message)}`, 0);
  return answer;
}
