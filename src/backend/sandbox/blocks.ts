import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { type BlockHash, formatId, type Txid } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { merkleRoot } from '../../chain/merkle.ts';
import type { Block, Transaction } from '../../chain/shapes.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { MEDIAN_SPAN, SEQUENCE_FINAL } from '../../script/locktime.ts';
import { OP } from '../../script/opcodes.ts';
import type { BlockSummary } from '../backend.ts';
import { backendRules } from '../rules.ts';
import type { Entry } from './ledger.ts';

/**
 * One block with contents, or empty blocks at the network's pace. Ninety days of Liquid are 129,600 blocks, so a run
 * is saved as its length and its last hash, and its other hashes are worked out when they are asked for.
 */
export interface Run<T extends Transaction> {
  /** Of its first block, as is `time`. */
  readonly height: number;
  readonly time: number;
  /** How many reorganisations came before it, which keeps its blocks apart from those that they replace. */
  readonly branch: number;
  /** The coinbase is the first of them if it pays someone. */
  readonly entries: readonly Entry<T>[];
  readonly payee?: Uint8Array | undefined;
  count: number;
  last: BlockHash;
  hashes?: BlockHash[] | undefined;
}

export const LONGEST_RUN = 1000;
const NO_HASH = /* @__PURE__ */ new Uint8Array(32);
const NOBODY = /* @__PURE__ */ Uint8Array.of(OP.RETURN);

export const damaged = (problem: string): TapwrightError =>
  new TapwrightError('invalid-sandbox', `The saved sandbox is damaged: ${problem}.`);

/** The sandbox's best chain. Its headers link and commit to their transactions, and have no proof of work. */
export class Blocks<T extends Transaction> {
  readonly runs: Run<T>[] = [];
  readonly genesisTime: number;
  branch = 0;
  readonly #network: Network<T>;
  readonly #heights = new Map<string, number>();

  constructor(network: Network<T>, genesisTime: number) {
    this.#network = network;
    this.genesisTime = genesisTime;
  }

  get height(): number {
    const run = this.runs.at(-1);
    return run ? run.height + run.count - 1 : 0;
  }

  timeAt(height: number): number {
    if (height === 0) return this.genesisTime;
    const run = this.#runAt(height);
    return run.time + (height - run.height) * this.#network.blockSeconds;
  }

  /** Times only rise here, so the median is the time of the middle block. */
  medianTimeAt(height: number): number {
    const count = Math.min(height + 1, MEDIAN_SPAN);
    return this.timeAt(height - count + 1 + (count >> 1));
  }

  summary(height: number): BlockSummary {
    const hash = this.#hashAt(height);
    this.#heights.set(formatId(hash), height);
    const previous = height === 0 ? (NO_HASH as BlockHash) : this.#hashAt(height - 1);
    return { height, hash, previous, time: this.timeAt(height) };
  }

  heightOf(hash: BlockHash): number | undefined {
    const isAt = (height: number): boolean => height <= this.height && equalBytes(this.#hashAt(height), hash);
    const known = this.#heights.get(formatId(hash));
    if (known !== undefined) return isAt(known) ? known : undefined;
    for (let height = this.height; height >= 0; height--) if (isAt(height)) return height;
    return undefined;
  }

  /** Any block above the genesis block. */
  block(height: number): Block<T> {
    return this.#build(this.#runAt(height), height, this.#hashAt(height - 1));
  }

  /** BIP 34 puts the height first. */
  coinbase(height: number, branch: number, script: Uint8Array = NOBODY, amount = 0n): T {
    const { chain } = this.#network;
    const scriptSig = new ScriptBuilder().number(height).number(branch).build();
    return chain.createTransaction({
      version: 2,
      inputs: [{ txid: NO_HASH as Txid, vout: 0xffff_ffff, scriptSig, sequence: SEQUENCE_FINAL, witness: [] }],
      outputs: [chain.createOutput(script, amount, this.#network)],
      locktime: 0,
    });
  }

  append(time: number, entries: readonly Entry<T>[], payee?: Uint8Array): void {
    const height = this.height + 1;
    const previous = this.#hashAt(height - 1);
    let run = this.runs.at(-1);
    const continues =
      run?.branch === this.branch &&
      run.count < LONGEST_RUN &&
      run.entries.length + entries.length === 0 &&
      time === run.time + run.count * this.#network.blockSeconds;
    if (!run || !continues) {
      run = { height, time, branch: this.branch, entries, payee, count: 0, last: previous, hashes: [] };
      this.runs.push(run);
    }
    run.count++;
    run.last = this.#hash(run, height, previous);
    run.hashes?.push(run.last);
  }

  /** Drops the blocks above `height`, and gives what they held. */
  truncate(height: number): Entry<T>[] {
    const last = this.#hashAt(height);
    const dropped = this.runs.splice(height === 0 ? 0 : this.#indexAt(height) + 1);
    const run = this.runs.at(-1);
    if (run) {
      Object.assign(run, { count: height - run.height + 1, last });
      run.hashes?.splice(run.count);
    }
    this.branch++;
    return dropped.flatMap(({ entries }) => entries);
  }

  #indexAt(height: number): number {
    let [low, high] = [0, this.runs.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >> 1;
      if (itemAt(this.runs, middle).height <= height) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  #runAt(height: number): Run<T> {
    return itemAt(this.runs, this.#indexAt(height));
  }

  #build(run: Run<T>, height: number, previous: BlockHash): Block<T> {
    const coinbase = run.payee ? [] : [this.coinbase(height, run.branch)];
    const ids = [...coinbase.map((tx) => this.#network.chain.txid(tx)), ...run.entries.map(({ txid }) => txid)];
    return backendRules(this.#network).createBlock({
      height,
      previous,
      merkleRoot: merkleRoot(ids),
      time: run.time + (height - run.height) * this.#network.blockSeconds,
      transactions: [...coinbase, ...run.entries.map(({ tx }) => tx)],
    });
  }

  #hash(run: Run<T>, height: number, previous: BlockHash): BlockHash {
    return this.#network.chain.blockHash(this.#build(run, height, previous)) as BlockHash;
  }

  #hashAt(height: number): BlockHash {
    if (height === 0) return this.#network.genesisHash;
    const run = this.#runAt(height);
    const offset = height - run.height;
    return offset === run.count - 1 ? run.last : itemAt(this.expand(run), offset);
  }

  /** A run's hashes, which must end in the one that was saved. */
  expand(run: Run<T>): BlockHash[] {
    if (run.hashes) return run.hashes;
    let hash = this.#hashAt(run.height - 1);
    const hashes = Array.from({ length: run.count }, (_, offset) => {
      hash = this.#hash(run, run.height + offset, hash);
      return hash;
    });
    if (!equalBytes(hash, run.last)) throw damaged(`block ${run.height + run.count - 1} does not have its hash`);
    run.hashes = hashes;
    return hashes;
  }
}
