import type { Backend } from '../backend/backend.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { FeeRate } from '../bytes/fee-rate.ts';
import { formatId, parseBlockHash, type Txid, toTxid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { Outpoint, Transaction } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { Funding } from '../funding/fund.ts';
import { otherAsset } from '../funding/payouts.ts';
import { fundingRules } from '../funding/rules.ts';
import type { UserData } from '../input/user-data.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { type Balance, balances, listCoins, NO_COINS, type WalletCoin } from './coins.ts';
import { networkRecord, newState, storedDescriptor, type WalletSettings, withSettings } from './create.ts';
import { listHistory, type WalletTransaction } from './history.ts';
import { checkLabel, formatLabels, frozenOutpoints, mergeLabels, readLabels } from './labels.ts';
import { type Layout, layoutOf } from './layout.ts';
import { listNotices, type WalletNotice } from './notices.ts';
import { type IssuedAddress, issueAddress } from './receive.ts';
import { checkAncestry } from './spending/ancestry.ts';
import { type BroadcastChecks, checkNetwork } from './spending/broadcast.ts';
import { estimateFeeRate } from './spending/fee-rate.ts';
import { withOwnHint } from './spending/hints.ts';
import { buildBump, buildChild, type WalletBumpRequest } from './spending/hurry.ts';
import { buildPayment, buildRefresh, type PayRequest, type RefreshRequest } from './spending/pay.ts';
import {
  hold,
  listPending,
  type PendingPayment,
  type WalletPayment,
  withoutPending,
  withoutPsbt,
  withSignatures,
} from './spending/pending.ts';
import type { Built, Purse, SpendOptions } from './spending/purse.ts';
import { send } from './spending/send.ts';
import type { Label, WalletState } from './state.ts';
import { memoryStorage, type WalletStorage } from './storage/storage.ts';
import { Store } from './storage/store.ts';
import type { Strangers } from './sync/blocks.ts';
import { type SyncOptions, type SyncResult, syncWallet } from './sync/sync.ts';

/** Gives a wallet its backend and its storage. */
export interface WalletOptions<T extends Transaction = Transaction> {
  /** Without a backend, you can read the wallet and build payments at a stated fee rate. */
  readonly backend?: Backend<T> | undefined;
  /** The default is `memoryStorage()`. */
  readonly storage?: WalletStorage | undefined;
}

/**
 * Tracks a descriptor's UTXOs and history, and builds payments. It holds no spending key. Its synchronous methods show
 * the state as of the last asynchronous call. Each asynchronous call first loads what other processes stored.
 */
export class Wallet<T extends Transaction = Transaction> {
  readonly descriptor: Descriptor;
  readonly #layout: Layout;
  readonly #store: Store;
  readonly #backend: Backend | undefined;
  readonly #strangers: Strangers = { scripts: 0, txids: new Set() };

  private constructor(store: Store, network: Network, backend: Backend | undefined) {
    const { name, genesis, feeAsset } = store.state.network;
    checkNetwork({ ...network, name, genesisHash: parseBlockHash(genesis) }, network, 'The wallet');
    if (feeAsset !== networkRecord(network).feeAsset)
      throw new TapwrightError('wrong-network', 'The wallet is for a chain with another policy asset.');
    if (backend) checkNetwork(backend.network, network, 'The backend');
    this.descriptor = storedDescriptor(store.state.descriptor, network);
    this.#layout = layoutOf(this.descriptor);
    this.#store = store;
    this.#backend = backend;
  }

  /** Creates a wallet. It throws if the storage already holds a wallet. */
  static async create<T extends Transaction>(
    descriptor: Descriptor,
    options: WalletOptions<T> & WalletSettings = {},
  ): Promise<Wallet<T>> {
    const { backend, storage = memoryStorage() } = options;
    if (backend) checkNetwork(backend.network, descriptor.network, 'The backend');
    return new Wallet(await Store.create(storage, newState(descriptor, options)), descriptor.network, backend);
  }

  /** Opens a stored wallet. A wallet needs no closing, because each call saves its changes before it resolves. */
  static async open<T extends Transaction>(
    storage: WalletStorage,
    network: Network<T>,
    options: Pick<WalletOptions<T>, 'backend'> = {},
  ): Promise<Wallet<T>> {
    return new Wallet(await Store.open(storage), network, options.backend);
  }

  /** @internal For a caller that had to read the state to learn the network. */
  static inStore(store: Store, network: Network, backend: Backend | undefined): Wallet {
    return new Wallet(store, network, backend);
  }

  /** The tip at the last sync. Undefined before the first. */
  get height(): number | undefined {
    return this.#store.state.ledger.blocks.at(-1)?.height;
  }

  /**
   * Brings the wallet up to date. After a failure, the next sync continues where this one stopped. It warns if a
   * payment was replaced from elsewhere, if a confirmed transaction vanished, or if the tip is stale or has gone back.
   *
   * On Esplora, a first sync of 1,000 used Bitcoin addresses makes at most 1,057 requests. Later, a wallet with more
   * than 70 addresses reads up to 10 new blocks, or up to 100 on Liquid. It then polls only its unconfirmed
   * transactions, its next and unpaid addresses, and its newest UTXOs. Otherwise, and always on Electrum, every address
   * is polled. On a node, it scans blocks and the mempool, and watches at least 500 addresses ahead.
   *
   * On Bitcoin mainnet, a confirmed UTXO whose Merkle proof fails counts as unconfirmed. On Esplora a sync may request
   * as few as three proofs, starting with the new and the largest UTXOs. UTXOs below height 500,000 cannot be proved.
   */
  async sync(options: SyncOptions = {}): Promise<SyncResult> {
    return syncWallet({ ...this.#online(), strangers: this.#strangers }, options);
  }

  /** Changes the gap limit or the birthday. The next sync then asks for everything again. */
  async configure(settings: WalletSettings): Promise<void> {
    await this.#store.change((state) => withSettings(state, settings));
  }

  /** Returns the balance of one asset, by default the asset that pays fees. */
  balance(asset?: Uint8Array): Balance {
    const { network } = this.descriptor;
    const [own, ...others] = balances(this.#store.state, this.#layout);
    const other = otherAsset(asset, network, fundingRules(network));
    if (!other) return own;
    return others.find((each) => each.asset && formatId(each.asset) === formatId(other)) ?? { asset, ...NO_COINS };
  }

  /** Returns the balance of each asset, starting with the asset that pays fees. */
  balances(): Balance[] {
    return balances(this.#store.state, this.#layout);
  }

  /** Returns the UTXOs, oldest first. */
  coins(): WalletCoin[] {
    return listCoins(this.#store.state, this.#layout);
  }

  /** Returns the transactions, oldest first. */
  history(): WalletTransaction[] {
    return listHistory(this.#store.state, this.#layout);
  }

  /** Returns what the owner should act on, such as a recovery path that is about to open. */
  notices(): WalletNotice[] {
    return [...listNotices(this.#store.state, this.#layout)];
  }

  /** Gives out the address after the last one that was used or given out. */
  async receive(label?: string): Promise<IssuedAddress> {
    return (await this.#change((state) => issueAddress(state, this.#layout, label))).issued;
  }

  /**
   * Builds an unsigned payment with a new change address, and reserves its UTXOs. It warns if an unconfirmed payment
   * goes to the same address. The result keeps what `fund` adds, such as the id of an issued asset.
   */
  async pay<F extends Funding = Funding>(request: PayRequest<F>): Promise<WalletPayment<T> & Omit<F, keyof Funding>> {
    const payment = await this.#spend(request, (purse) => buildPayment(request, purse));
    return payment as WalletPayment<T> & Omit<F, keyof Funding>;
  }

  /**
   * Builds a replacement for an unconfirmed payment (RBF). Without a `feeRate`, it pays at least 1 sat/vB more. It
   * refuses a payment whose change is spent, because that would undo the later payment too. On Liquid, it can rebuild a
   * blinded payment only if this wallet made it.
   *
   * The txid may be bytes, or text as `sync` reports it. To bump again, pass the replacement's txid. The txid of a
   * replaced payment throws `unknown-transaction`, with `details.replacedBy` if the wallet knows the replacement.
   */
  bump(txid: Txid | string, request: WalletBumpRequest = {}): Promise<WalletPayment<T>> {
    return this.#spend(
      request,
      (purse) => buildBump(formatId(toTxid(txid)), request, purse),
      this.descriptor.network.minRelayRate,
    );
  }

  /**
   * Builds a child that raises an incoming or outgoing unconfirmed transaction to a fee rate (CPFP). The txid may be
   * bytes, or text as `sync` reports it. Sync first, so that the wallet knows an incoming transaction.
   */
  speedUp(txid: Txid | string, request: SpendOptions = {}): Promise<WalletPayment<T>> {
    return this.#spend(request, (purse) => buildChild(formatId(toTxid(txid)), purse));
  }

  /** Builds a payment that merges UTXOs at a new address of the wallet, which restarts their relative timelocks. */
  refresh(request: RefreshRequest = {}): Promise<WalletPayment<T>> {
    return this.#spend(request, (purse) => buildRefresh(request, purse));
  }

  /**
   * Finalizes a PSBT if needed, verifies it and sends it. The wallet shows the transaction at once. A large wallet
   * first checks that no other transaction has spent the inputs, and throws `coin-spent` if one has.
   */
  async broadcast(transaction: T | Psbt, options: BroadcastChecks<T> = {}): Promise<Txid> {
    return send(transaction, this.#online(), options);
  }

  /** @internal Holds the coins of a transaction that a protocol funds. `build` runs again if another process saved first. */
  fundWith(options: SpendOptions, build: (purse: Purse) => Promise<Built>): Promise<WalletPayment<T>> {
    return this.#spend(options, build);
  }

  /** @internal Keeps a pending PSBT's signatures. */
  async keepSigned(psbt: Psbt, complete: boolean): Promise<void> {
    await this.#store.change((state) => withSignatures(state, psbt, complete, this.#store));
  }

  /** @internal Forgets a PSBT that was never given out, and leaves alone a transaction that was sent from it. */
  async withdraw(id: string): Promise<void> {
    await this.#store.change((state) => withoutPsbt(state, id));
  }

  /** Returns the payments that reserve UTXOs. */
  async pending(): Promise<PendingPayment<T>[]> {
    return (await listPending(this.#store, this.#layout)) as PendingPayment<T>[];
  }

  /** Releases the UTXOs of a pending payment. A signed copy stays valid until one of them is spent. */
  async drop(id: string): Promise<void> {
    await this.#store.change((state) => withoutPending(state, id));
  }

  /** Sets a label as BIP 329 writes it. An empty one removes it. */
  async label(label: Label): Promise<void> {
    await this.#addLabels([checkLabel(label, this.descriptor.network)]);
  }

  /** Keeps a coin out of every payment, or with `false` lets it in again. */
  async freeze(coin: Outpoint, frozen = true): Promise<void> {
    await this.label({ type: 'output', ref: formatOutpoint(coin), spendable: !frozen });
  }

  /** Imports a BIP 329 file. The result explains the skipped records, and lists the UTXOs that it unfroze. */
  async importLabels(data: UserData): Promise<{ imported: number; skipped: string[]; unfrozen: string[] }> {
    const { labels, skipped } = readLabels(data, this.descriptor);
    const before = frozenOutpoints((await this.#store.reload()).labels);
    const after = frozenOutpoints((await this.#addLabels(labels)).labels);
    return { imported: labels.length, skipped, unfrozen: [...before].filter((coin) => !after.has(coin)) };
  }

  /** Returns the labels and frozen UTXOs in the format of BIP 329. */
  exportLabels(): string {
    return formatLabels(this.#store.state.labels);
  }

  #addLabels(labels: readonly Label[]): Promise<WalletState> {
    const { network } = this.descriptor;
    return this.#store.change((state) => ({ ...state, labels: mergeLabels(state.labels, labels, network) }));
  }

  #online(): { store: Store; layout: Layout; backend: Backend } {
    if (this.#backend) return { store: this.#store, layout: this.#layout, backend: this.#backend };
    throw new TapwrightError('no-backend', 'This needs a backend, and the wallet was opened without one.');
  }

  /** Gives the result of the change that was saved. */
  async #change<Result extends { readonly state: WalletState }>(
    change: (state: WalletState) => Result | Promise<Result>,
  ): Promise<Result> {
    let result: Result | undefined;
    await this.#store.change(async (state) => {
      result = await change(state);
      return result.state;
    });
    return result as Result;
  }

  /** `fallback` stands in where the backend has no estimate. */
  async #spend(
    options: SpendOptions,
    build: (purse: Purse) => Promise<Built>,
    fallback?: FeeRate,
  ): Promise<WalletPayment<T>> {
    const feeRate = options.feeRate ?? (await estimateFeeRate(this.#online().backend, options, fallback));
    const { payment } = await this.#change(async (state) => {
      if (state.ledger.status === 'partial') {
        const message = 'The wallet has no finished sync, so it may not know its coins or a fresh change address.';
        throw new TapwrightError('not-synced', message, { refused: true, hint: 'Sync it first.' });
      }
      const parts = { layout: this.#layout, network: this.descriptor.network, store: this.#store };
      const purse = { ...options, ...parts, state, feeRate, backend: this.#backend };
      const built = await build(purse).catch((error: unknown) => Promise.reject(withOwnHint(error)));
      await checkAncestry(built.funding.coins, purse);
      return hold(built, purse);
    });
    return payment as WalletPayment<T>;
  }
}
