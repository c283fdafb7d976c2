import type { Backend, CallOptions } from '../../backend/backend.ts';
import { TapwrightError } from '../../bytes/error.ts';
import type { FeeRate } from '../../bytes/fee-rate.ts';
import { parseTxid } from '../../bytes/ids.ts';
import type { Random } from '../../bytes/random.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint, SpentOutputs, Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import type { SpendAssets } from '../../descriptor/spending/means.ts';
import type { Funding } from '../../funding/fund.ts';
import type { Coin, FundingRequest, WalletPlace } from '../../funding/request.ts';
import { fundingCoin, openCoins } from '../coins.ts';
import { frozenOutpoints } from '../labels.ts';
import type { Layout } from '../layout.ts';
import { heightOf, indexLedger, type Owned, withAncestors } from '../ledger.ts';
import { heldCoins, nextIndex, undecided } from '../outgoing.ts';
import type { Ledger, TxRecord, WalletState } from '../state.ts';
import { damaged } from '../storage/format.ts';
import type { Store } from '../storage/store.ts';

/** These options are shared by `pay`, `bump`, `speedUp` and `refresh`. */
export interface SpendOptions extends Pick<CallOptions, 'signal'> {
  /** The default is the backend's estimate, which is refused above 200 sat/vB, or 20 sat/vB on Liquid. */
  readonly feeRate?: FeeRate | undefined;
  /** The number of blocks that the estimate aims at. Default 6. */
  readonly target?: number | undefined;
  /**
   * The keys and preimages that will sign, which decide the spending path. The wallet adds the height, the time and the
   * UTXOs' ages. Without them, the payment is planned for the paths that have no timelock.
   */
  readonly assets?: Pick<SpendAssets, 'keys' | 'hashes' | 'preimages'> | undefined;
  /** What the transaction is labelled once it is sent. A replacement keeps the old one's by default. */
  readonly label?: string | undefined;
  readonly random?: Random | undefined;
}

/** What a transaction is built from. */
export interface Purse extends SpendOptions {
  readonly state: WalletState;
  readonly layout: Layout;
  readonly network: Network;
  readonly store: Store;
  readonly backend: Backend | undefined;
  readonly feeRate: FeeRate;
}

/** A funded transaction, with what the wallet remembers of it. */
export interface Built {
  readonly funding: Funding;
  readonly feePayer?: string | undefined;
  readonly pinned?: boolean | undefined;
  readonly replaces?: readonly string[] | undefined;
  /** The last of the fresh receiving indexes that it pays. They are free again if it is forgotten. */
  readonly received?: number | undefined;
}

/** Core does not set a lock time from a tip that is older than this. */
const STALE_TIP_SECONDS = 8 * 3600;

/** From storage, or where that has lost them, from the backend. */
export async function wholeTransactions(
  records: readonly TxRecord[],
  { store, network, backend, signal }: Pick<Purse, 'store' | 'network' | 'signal'> & Partial<Pick<Purse, 'backend'>>,
): Promise<Map<string, Transaction>> {
  const distinct = [...new Set(records)];
  const stored = await store.read(distinct.map(({ raw }) => raw));
  const lost = distinct.filter((_, at) => !stored[at]);
  const queries = lost.map(({ txid, height }) => ({ txid: parseTxid(txid), height }));
  const fetched = (lost.length > 0 && (await backend?.transactions(queries, { signal }))) || [];
  let next = 0;
  return new Map(
    distinct.map(({ txid }, at) => {
      const bytes = stored[at];
      const tx = bytes ? decodeTransaction(bytes, network) : fetched[next++];
      if (!tx) throw damaged(`the transaction ${txid} is missing from it`);
      return [txid, tx];
    }),
  );
}

/** The outputs that a transaction spends, where they are the wallet's. */
export async function ownSpentOutputs(
  tx: Transaction,
  ledger: Ledger,
  source: Parameters<typeof wholeTransactions>[1],
): Promise<SpentOutputs<Transaction>> {
  const { owned } = indexLedger(ledger);
  const own = tx.inputs.map((input) => owned.get(formatOutpoint(input))?.record);
  const records = own.filter((record) => record !== undefined);
  const parents = await wholeTransactions(records, source);
  return tx.inputs.map(({ vout }, at) => parents.get(own[at]?.txid ?? '')?.outputs[vout]);
}

/** With their previous transactions. */
export async function coinsOf(outputs: readonly Owned[], purse: Purse): Promise<Coin[]> {
  const records = outputs.map(({ record }) => record);
  const transactions = await wholeTransactions(records, purse);
  return outputs.map((owned) => ({
    ...fundingCoin(owned, purse.state.ledger, purse.layout),
    previousTransaction: transactions.get(owned.record.txid),
  }));
}

/** Not frozen, not held, and not from a transaction that a pending payment would replace. */
export function freeOutputs(state: WalletState): Owned[] {
  const [frozen, held, index] = [frozenOutpoints(state.labels), heldCoins(state), indexLedger(state.ledger)];
  const doomed = new Set(undecided(state).flatMap(({ stage, replaces }) => (stage === 'released' ? [] : replaces)));
  const isDoomed = (record: TxRecord): boolean =>
    doomed.size > 0 && withAncestors(record, index).some(({ txid }) => doomed.has(txid));
  return openCoins(state.ledger).filter(
    ({ outpoint, record }) => !frozen.has(outpoint) && !held.has(outpoint) && !isDoomed(record),
  );
}

/** `released` may be named although they are held. */
export function namedOutputs(
  outpoints: readonly Outpoint[],
  state: WalletState,
  released: readonly Owned[] = [],
): Owned[] {
  const coins = new Map(openCoins(state.ledger).map((owned) => [owned.outpoint, owned]));
  const [frozen, held] = [frozenOutpoints(state.labels), heldCoins(state)];
  return [...new Set(outpoints.map(formatOutpoint))].map((name) => {
    const coin = coins.get(name);
    if (!coin) throw new TapwrightError('unknown-coin', `The wallet has no unspent coin ${name}.`);
    if (frozen.has(name)) {
      throw new TapwrightError('coin-frozen', `The coin ${name} is frozen.`, { refused: true, hint: 'Unfreeze it.' });
    }
    if (!held.has(name) || released.includes(coin)) return coin;
    const message = `The coin ${name} is held by the pending payment ${held.get(name)}.`;
    throw new TapwrightError('coin-held', message, { refused: true, hint: 'Send that payment, or drop it.' });
  });
}

export function freshChange({ state, layout }: Purse): WalletPlace {
  const { usual: descriptor, changeBranch: branch } = layout;
  return { descriptor, branch, index: nextIndex(state, layout, branch) };
}

/** What all of the wallet's new transactions have in common. */
export function usualRequest(
  purse: Purse,
): Pick<FundingRequest, 'feeRate' | 'change' | 'random' | 'antiFeeSniping' | 'shuffleInputs'> {
  const { feeRate, random, state } = purse;
  const isCurrent = Date.now() / 1000 - (state.ledger.blocks.at(-1)?.time ?? 0) < STALE_TIP_SECONDS;
  const antiFeeSniping = isCurrent ? { height: heightOf(state.ledger) } : undefined;
  return { feeRate, random, change: freshChange(purse), antiFeeSniping, shuffleInputs: true };
}
