import type { Backend, CallOptions } from '../../backend/backend.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { BlockRecord, WalletState } from '../state.ts';
import type { Store } from '../storage/store.ts';
import type { Scan } from './scan.ts';

/** One pass over the chain. */
export interface Job {
  readonly backend: Backend;
  readonly call: CallOptions;
  readonly store: Store;
  /** As the pass found it. */
  readonly state: WalletState;
  readonly scan: Scan;
  /** The newest blocks of the chain that the pass brings the wallet to, ascending. */
  readonly recent: readonly BlockRecord[];
  readonly height: number;
  /** The txids that the pass has read in a block, which counts for more than a server's word. */
  readonly mined: Set<string>;
  progress(what: 'addresses' | 'blocks' | 'mempool', done: number, total: number): void;
  /** Marks a point from which a later sync can go on. It may save. */
  reached(): Promise<void>;
}

const CHANGED = 'chain-changed';

/** The chain moved between two answers, so the pass starts again. */
export function chainChanged(): TapwrightError {
  return new TapwrightError(CHANGED, "The backend's answers keep contradicting each other.", {
    hint: 'Sync again, or use another backend.',
  });
}

export function isChainChange(error: unknown): boolean {
  return error instanceof TapwrightError && error.code === CHANGED;
}

export function* chunksOf<Item>(items: readonly Item[], size: number): Generator<Item[]> {
  for (let at = 0; at < items.length; at += size) yield items.slice(at, at + size);
}

/** Both ends included. */
export function heightsFrom(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, to - from + 1) }, (_, at) => from + at);
}
