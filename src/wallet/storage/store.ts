import { joinBytes } from '../../bytes/bytes.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { sha256 } from '../../bytes/hash.ts';
import { toHex } from '../../bytes/text.ts';
import type { BlobSpan, WalletState } from '../state.ts';
import { formatState, parseState } from './format.ts';
import type { WalletStorage } from './storage.ts';

/** Transactions share blobs of about this many bytes, so that a scan makes few writes and a payment few reads. */
const BLOB_SIZE = 1024 * 1024;
const MOST_TRIES = 500;

const nameOf = (blob: Uint8Array): string => toHex(sha256(blob).subarray(0, 16));

export function busy(): TapwrightError {
  return new TapwrightError('wallet-busy', 'Other processes keep changing the wallet.', { hint: 'Try again.' });
}

/** Repeats a load, change and save. `attempt` gives undefined when another process saved first. */
export async function untilSaved<Result>(attempt: () => Promise<{ result: Result } | undefined>): Promise<Result> {
  for (let tries = 0; tries < MOST_TRIES; tries++) {
    const done = await attempt();
    if (done) return done.result;
  }
  throw busy();
}

/** A wallet's state in its storage. There is no lock to be left behind: a change that loses a race is made again. */
export class Store {
  readonly #storage: WalletStorage;
  #state: WalletState;
  #revision: number;
  #queue: Promise<unknown> = Promise.resolve();

  private constructor(storage: WalletStorage, state: WalletState, revision: number) {
    this.#storage = storage;
    this.#state = state;
    this.#revision = revision;
  }

  static async create(storage: WalletStorage, state: WalletState): Promise<Store> {
    if (await storage.save({ revision: 1, text: formatState(state) })) return new Store(storage, state, 1);
    throw new TapwrightError('wallet-exists', 'A wallet is stored there already, and is left as it is.');
  }

  static async open(storage: WalletStorage): Promise<Store> {
    const stored = await storage.load();
    if (stored) return new Store(storage, parseState(stored.text), stored.revision);
    throw new TapwrightError('no-wallet', 'No wallet is stored there.');
  }

  /** As it was last read or written. */
  get state(): WalletState {
    return this.#state;
  }

  /**
   * Applies `change` to the newest state and saves the result, unless that is the same object. `change` runs again
   * if another process saved first.
   */
  change(change: (state: WalletState) => WalletState | Promise<WalletState>): Promise<WalletState> {
    const result = this.#queue.then(() => this.#apply(change));
    this.#queue = result.catch(() => undefined);
    return result;
  }

  reload(): Promise<WalletState> {
    return this.change((state) => state);
  }

  #apply(change: (state: WalletState) => WalletState | Promise<WalletState>): Promise<WalletState> {
    return untilSaved(async () => {
      const stored = await this.#storage.load();
      if (!stored) throw new TapwrightError('no-wallet', 'The stored wallet is gone.');
      if (stored.revision !== this.#revision)
        [this.#state, this.#revision] = [parseState(stored.text), stored.revision];
      const state = await change(this.#state);
      if (state === this.#state) return { result: state };
      const revision = this.#revision + 1;
      if (!(await this.#storage.save({ revision, text: formatState(state) }))) return undefined;
      [this.#state, this.#revision] = [state, revision];
      return { result: state };
    });
  }

  /** Writes the items, which must come before any state that points to them. */
  async keep(items: readonly Uint8Array[]): Promise<BlobSpan[]> {
    const spans: BlobSpan[] = [];
    let [waiting, size] = [[] as Uint8Array[], 0];
    for (const [at, item] of items.entries()) {
      waiting.push(item);
      size += item.length;
      if (size < BLOB_SIZE && at < items.length - 1) continue;
      const blob = joinBytes(waiting);
      const name = nameOf(blob);
      await this.#storage.putBlob(name, blob);
      let offset = 0;
      for (const { length } of waiting) {
        spans.push([name, offset, length]);
        offset += length;
      }
      [waiting, size] = [[], 0];
    }
    return spans;
  }

  /** Undefined where a blob is missing or has changed. */
  async read(spans: readonly (BlobSpan | undefined)[]): Promise<(Uint8Array | undefined)[]> {
    const blobs = new Map<string, Uint8Array>();
    for (const name of new Set(spans.flatMap((span) => span?.[0] ?? []))) {
      const blob = await this.#storage.getBlob(name);
      if (blob && nameOf(blob) === name) blobs.set(name, blob);
    }
    return spans.map((span) => span && blobs.get(span[0])?.subarray(span[1], span[1] + span[2]));
  }
}
