import { checkInteger, TapwrightError } from '../../bytes/error.ts';
import { checkFeeRate, type FeeRate } from '../../bytes/fee-rate.ts';
import { type BlockHash, formatId, type Txid, toTxid } from '../../bytes/ids.ts';
import { encodeBlock } from '../../chain/block.ts';
import type { Destination, Network } from '../../chain/chain.ts';
import { trialFeeRate } from '../../chain/relay-policy.ts';
import type { Block, Outpoint, OutputOf, Transaction } from '../../chain/shapes.ts';
import {
  decodeOutput,
  decodeTransaction,
  encodeOutput,
  encodeTransaction,
  formatOutpoint,
} from '../../chain/transaction.ts';
import type { RuleSet } from '../../interpreter/flags.ts';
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
import { checkHeight, checkSignal, checkTarget, unavailable } from '../errors.ts';
import { inclusionIn } from '../inclusion.ts';
import { admit, prepareAdmission } from './admission.ts';
import { buildGrant, destinationOf, type FaucetPayment } from './faucet.ts';
import { type Entry, heightOf, isPending, parentsFirst } from './ledger.ts';
import { type Duration, mineBlock, secondsOf, undoBlocks } from './mining.ts';
import { restoreState, type SavedSandbox, saveState } from './saved.ts';
import { emptyState, type SandboxState } from './state.ts';

/** These options set a sandbox's starting state and its mempool rules. */
export interface SandboxOptions {
  /** The result of `save`, to continue from that state. */
  readonly saved?: SavedSandbox | undefined;
  /** The time of the genesis block, as a date or in Unix seconds. Default now. */
  readonly time?: Date | number | undefined;
  /** What the faucet pays and `feeRate` answers. Default 1 sat/vB, or on Liquid 0.1. */
  readonly feeRate?: FeeRate | undefined;
  /**
   * With `consensus`, the mempool accepts anything that a block could hold, and the later of two conflicting
   * transactions wins. The default is `standard`.
   */
  readonly rules?: RuleSet | undefined;
}

/** Holds a faucet transaction and its first output. */
export interface FaucetCoin<T extends Transaction = Transaction> extends Outpoint {
  readonly output: OutputOf<T>;
  readonly tx: T;
}

/** Ten years of Liquid's blocks. */
const MOST_BLOCKS = 5_300_000;
/** So many blocks must carry a new time before it is the median of eleven. */
const BLOCKS_TO_MOVE_TIME = 6;
const unixTime = (time: Date | number): number => (time instanceof Date ? Math.floor(time.getTime() / 1000) : time);

/**
 * Simulates a Bitcoin or Liquid chain in memory. It verifies transactions with the interpreter, and mines on request.
 *
 * The mempool enforces timelocks, coinbase maturity, RBF, limits on unconfirmed relatives, TRUC, ephemeral dust and
 * package rules. It follows Core 31, Core 29 for a network from `withRelayPolicy`, or Elements on Liquid.
 *
 * It differs from a node in these ways:
 *
 * - Blocks have no proof of work, signature or witness commitment, and take transactions in order of arrival.
 * - The mempool is never full, and nothing expires.
 * - It has no peg-ins, and refuses what the interpreter cannot verify, such as Simplicity.
 * - It orders a cluster by ancestor sets, so it may treat a replacement in a complex cluster differently from Core.
 */
export class Sandbox<T extends Transaction = Transaction> implements Backend<T> {
  readonly network: Network<T>;
  readonly #state: SandboxState<T>;
  readonly #feeRate: FeeRate;
  readonly #rules: RuleSet;

  constructor(network: Network<T>, options: SandboxOptions = {}) {
    const { saved, time = new Date(), rules = 'standard' } = options;
    if (rules !== 'standard' && rules !== 'consensus') {
      throw new TapwrightError('unknown-rules', "The rules are 'standard' or 'consensus'.");
    }
    this.network = network;
    this.#rules = rules;
    this.#feeRate = checkFeeRate(options.feeRate ?? { satPerKvb: trialFeeRate(network).satPerKvb / 10n });
    this.#state =
      saved === undefined
        ? emptyState(network, checkInteger(unixTime(time), 0, 0xffff_ffff, "The sandbox's time"))
        : restoreState(saved, network);
  }

  get height(): number {
    return this.#state.blocks.height;
  }

  /** The median time past in Unix seconds, by which time locks are judged (BIP 113). */
  get medianTime(): number {
    return this.#state.blocks.medianTimeAt(this.height);
  }

  /** Creates a payment from nothing, and puts it in the mempool. It is blinded if the address is confidential. */
  faucet(to: FaucetPayment['to'], amount: bigint, asset?: FaucetPayment['asset']): Promise<FaucetCoin<T>>;
  /** Makes several payments in one transaction, as its first outputs. */
  faucet(payments: readonly FaucetPayment[]): Promise<FaucetCoin<T>>;
  async faucet(
    to: FaucetPayment['to'] | readonly FaucetPayment[],
    amount?: bigint,
    asset?: FaucetPayment['asset'],
  ): Promise<FaucetCoin<T>> {
    const state = this.#state;
    const payments = (Array.isArray(to) ? to : [{ to, amount, asset }]) as readonly FaucetPayment[];
    const { reserve, tx } = await buildGrant(state, payments, this.#feeRate);
    const network = await prepareAdmission([tx], this.network);
    state.ledger.atomically(() => {
      state.ledger.add(reserve, [], 0n, 0);
      admit({ ...state, network }, [this.#copy(tx)], this.#rules);
    });
    state.reserves.push(reserve);
    return { txid: network.chain.txid(tx), vout: 0, output: tx.outputs[0] as OutputOf<T>, tx };
  }

  /** Creates a UTXO at any outpoint, as old as the genesis block, to test a transaction made for another chain. */
  plant(outpoint: Outpoint, output: OutputOf<T>): void {
    const { ledger } = this.#state;
    if (ledger.coin(outpoint) || ledger.entry(outpoint.txid)) {
      throw new TapwrightError('coin-exists', `The sandbox has ${formatOutpoint(outpoint)} already.`);
    }
    ledger.plant(outpoint, decodeOutput(encodeOutput(output, this.network), this.network));
  }

  /**
   * Mines a number of blocks, or enough blocks to advance the median time by a duration, and returns the tip. The
   * blocks include the mempool unless `empty` is set. `to` receives the coinbase. `time` dates the first block, if the
   * chain has not passed that time.
   */
  mine(
    blocks: number | Duration = 1,
    options: {
      readonly to?: string | Destination | undefined;
      readonly empty?: boolean | undefined;
      readonly time?: Date | number | undefined;
    } = {},
  ): BlockSummary {
    const { blockSeconds } = this.network;
    const seconds = typeof blocks === 'number' ? 0 : secondsOf(blocks);
    const count = typeof blocks === 'number' ? blocks : Math.ceil(seconds / blockSeconds);
    const height = this.height + checkInteger(count, 0, MOST_BLOCKS, 'The number of blocks');
    const payee = options.to === undefined ? undefined : destinationOf(options.to, this.network).script;
    const time = this.medianTime + seconds;
    const earliest = checkInteger(unixTime(options.time ?? 0), 0, 0xffff_ffff, "A block's time");
    this.#checkTime(Math.max(this.#tipTime, earliest) + count * blockSeconds);
    while (this.height < height || this.medianTime < time) {
      const next = earliest > this.#tipTime ? earliest : this.#tipTime + blockSeconds;
      mineBlock(this.#state, next, { payee, empty: options.empty });
    }
    return this.#state.blocks.summary(this.height);
  }

  /** Advances the median time by a duration, or past a date, in six blocks. Timelocks that count blocks barely age. */
  travel(to: Duration | Date): BlockSummary {
    const time = to instanceof Date ? unixTime(to) + 1 : this.#tipTime + secondsOf(to);
    this.#checkTime(time);
    mineBlock(this.#state, Math.max(time, this.#tipTime + 1), {});
    return this.mine(BLOCKS_TO_MOVE_TIME - 1);
  }

  /**
   * Undoes the last blocks; `mine` then builds the other branch. Their transactions return to the mempool, except those
   * in `drop`, those that are locked again, and the descendants of these. Gives the ids of all that vanished.
   */
  reorg(depth = 1, options: { readonly drop?: readonly (Txid | string)[] | undefined } = {}): Txid[] {
    const height = this.height - checkInteger(depth, 0, this.height, 'The depth of a reorganisation');
    const dropped = (options.drop ?? []).map((txid) => this.#pendingAt(height, txid));
    return undoBlocks(this.#state, height, dropped).map(({ txid }) => txid);
  }

  /** Takes a transaction and its descendants out of the mempool, as a full node would, and gives their ids. */
  evict(txid: Txid | string): Txid[] {
    return this.#state.ledger.remove([this.#pendingAt(this.height, txid)]).map((entry) => entry.txid);
  }

  /** Returns a transaction's confirmations: zero in the mempool, and undefined if the sandbox does not have it. */
  confirmations(txid: Txid | string): number | undefined {
    const entry = this.#state.ledger.entry(toTxid(txid));
    return entry && (entry.height === undefined ? 0 : this.height - entry.height + 1);
  }

  /** The whole chain and mempool as JSON data, for the `saved` option. */
  save(): SavedSandbox {
    return saveState(this.#state);
  }

  /** @internal The block at a height from 1 to the tip, with its header. */
  blockAt(height: number): Block<T> {
    return this.#state.blocks.block(checkInteger(height, 1, this.height, 'A height'));
  }

  /** @internal For an index by script hash: every script that was ever paid, in hex. */
  get scripts(): ReadonlyMap<string, unknown> {
    return this.#state.ledger.scripts;
  }

  async broadcast(tx: T, options: BroadcastOptions<T> = {}): Promise<void> {
    const transactions = [...(options.parents ?? []), tx].map((each) => this.#copy(each));
    const network = await prepareAdmission(transactions, this.network);
    checkSignal(options.signal);
    admit({ ...this.#state, network }, transactions, this.#rules);
  }

  async tip(options: CallOptions = {}): Promise<BlockSummary> {
    checkSignal(options.signal);
    return this.#state.blocks.summary(this.height);
  }

  async headers(heights: readonly number[], options?: CallOptions): Promise<(BlockSummary | undefined)[]> {
    const { blocks } = this.#state;
    return each(heights, options, (height) =>
      checkHeight(height) > blocks.height ? undefined : blocks.summary(height),
    );
  }

  async transactions(queries: readonly TransactionQuery[], options?: CallOptions): Promise<(T | undefined)[]> {
    return each(queries, options, ({ txid }) => this.#state.ledger.entry(txid)?.tx);
  }

  async outputs(outpoints: readonly Outpoint[], options?: CallOptions): Promise<(OutputOf<T> | undefined)[]> {
    const { ledger } = this.#state;
    return each(outpoints, options, (at) => ledger.coin(at)?.output ?? ledger.entry(at.txid)?.tx.outputs[at.vout]);
  }

  async history(scripts: readonly Uint8Array[], options?: CallOptions): Promise<HistoryEntry<T>[][]> {
    const { ledger, blocks } = this.#state;
    return each(scripts, options, (script) => {
      const entries = ledger.coinsOf(script).flatMap(({ maker, spender }) => [maker ?? [], spender ?? []].flat());
      return parentsFirst(new Set(entries)).map(({ txid, tx, height }) => {
        const { hash, time } = blocks.summary(height ?? 0);
        return height === undefined ? { txid, tx } : { txid, tx, height, block: { hash, time } };
      });
    });
  }

  async unspent(scripts: readonly Uint8Array[], options?: CallOptions): Promise<UnspentOutput[]> {
    const found = each(scripts, options, (script) =>
      this.#state.ledger.coinsOf(script).flatMap((coin) => {
        const { txid, vout, spender } = coin;
        const height = heightOf(coin);
        return height === undefined || (spender && !isPending(spender)) ? [] : [{ txid, vout, script, height }];
      }),
    );
    return found.flat();
  }

  async block(hash: BlockHash, options: CallOptions = {}): Promise<readonly T[]> {
    checkSignal(options.signal);
    const height = this.#state.blocks.heightOf(hash);
    if (height === undefined) throw unavailable(`The sandbox has no block ${formatId(hash)}.`);
    return height === 0 ? [] : this.blockAt(height).transactions;
  }

  /** @internal */
  async inclusion(txid: Txid, { height }: BlockSummary): Promise<Inclusion | undefined> {
    const block = this.blockAt(height);
    return inclusionIn(encodeBlock(block, this.network), block.transactions, txid, this.network);
  }

  async mempool(options: CallOptions = {}): Promise<Txid[]> {
    checkSignal(options.signal);
    return parentsFirst(this.#state.ledger.mempool).map(({ txid }) => txid);
  }

  async feeRate(blocks = 1, options: CallOptions = {}): Promise<FeeRate> {
    checkTarget(blocks);
    checkSignal(options.signal);
    return this.#feeRate;
  }

  close(): void {
    // There is no socket to let go of.
  }

  get #tipTime(): number {
    return this.#state.blocks.timeAt(this.height);
  }

  /** A header has 32 bits for its time. */
  #checkTime(time: number): void {
    if (time + 2 * BLOCKS_TO_MOVE_TIME * this.network.blockSeconds <= 0xffff_ffff) return;
    throw new TapwrightError('out-of-range', "A block's time must be a date before February 2106.");
  }

  /** As a node would read it, and safe from later changes by the caller. */
  #copy(tx: T): T {
    return decodeTransaction(encodeTransaction(tx, this.network), this.network);
  }

  /** A transaction that would be unconfirmed if the tip were at `height`. */
  #pendingAt(height: number, id: Txid | string): Entry<T> {
    const txid = toTxid(id);
    const entry = this.#state.ledger.entry(txid);
    if (entry && (entry.height ?? Number.POSITIVE_INFINITY) > height) return entry;
    throw new TapwrightError('not-in-mempool', `${formatId(txid)} is ${entry ? 'confirmed' : 'not in the sandbox'}.`);
  }
}

function each<Item, Result>(
  items: readonly Item[],
  options: CallOptions | undefined,
  answer: (item: Item) => Result,
): Result[] {
  checkSignal(options?.signal);
  const results = items.map(answer);
  options?.onProgress?.(items.length, items.length);
  return results;
}
