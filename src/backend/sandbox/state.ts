import { sumAmounts } from '../../bytes/amount.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { backendRules } from '../rules.ts';
import { Blocks } from './blocks.ts';
import { type Entry, Ledger } from './ledger.ts';

export interface SandboxState<T extends Transaction> {
  readonly network: Network<T>;
  readonly ledger: Ledger<T>;
  readonly blocks: Blocks<T>;
  /** The transactions that made the faucet's coins. They stand in no block, and count as part of the genesis block. */
  readonly reserves: T[];
  /** How often the faucet was asked. */
  grants: number;
}

export function emptyState<T extends Transaction>(network: Network<T>, time: number): SandboxState<T> {
  backendRules(network);
  return { network, ledger: new Ledger(network), blocks: new Blocks(network, time), reserves: [], grants: 0 };
}

export function addReserve<T extends Transaction>(state: SandboxState<T>, tx: T): void {
  state.ledger.add(tx, [], 0n, 0);
  state.reserves.push(tx);
}

/** Enters the coinbase that pays `payee` for a block of `entries`. */
export function addCoinbase<T extends Transaction>(
  { network, ledger, blocks }: SandboxState<T>,
  { height, branch }: { readonly height: number; readonly branch: number },
  payee: Uint8Array,
  entries: readonly Entry<T>[],
): Entry<T> {
  const reward = backendRules(network).subsidy + sumAmounts(entries.map(({ fee }) => fee));
  // Elements lets no spendable output be empty.
  return ledger.add(blocks.coinbase(height, branch, reward > 0n ? payee : undefined, reward), [], 0n, height);
}
