import { toHex } from 'tapwright/bytes';
import { decodeTransaction, encodeOutput, encodeTransaction, formatOutpoint } from 'tapwright/chain';
import type { AssetAmount, LiquidNetwork } from 'tapwright/liquid';
import type { Store } from '../store/schema.ts';
import { Journal, newSandbox } from './sandbox-journal.ts';
import { ChainSource, type ChainTransaction, withId } from './source.ts';

interface FaucetPayment extends AssetAmount {
  readonly script: Uint8Array;
  /** Without one, the payment is in the clear. */
  readonly blindingKey?: Uint8Array | undefined;
}

/** The library's sandbox, kept in the desk's own database so that it survives a restart and instances share it. */
export class StoredSandbox extends ChainSource {
  readonly #journal: Journal;
  readonly #network: LiquidNetwork;
  readonly #now: () => number;

  constructor(store: Store, network: LiquidNetwork, now: () => number) {
    const journal = new Journal(store, network);
    super(() => journal.read(), network, { gapLimit: 100, lag: 0, scanWidth: 100_000 });
    this.#journal = journal;
    this.#network = network;
    this.#now = now;
  }

  override async broadcast(hex: string): Promise<void> {
    await this.#journal.append(() => ({ kind: 'send', hex }));
  }

  /** Blinding is random, so the payment is made once, in a sandbox of its own, and stored with the coins that it spends. */
  async faucet(payments: readonly FaucetPayment[]): Promise<ChainTransaction> {
    const network = this.#network;
    let hex = '';
    await this.#journal.append(async (position) => {
      // Sandboxes that start at different times make different coins.
      const mint = newSandbox(network, { time: position });
      const { tx } = await mint.faucet(payments.map(({ asset, amount, ...to }) => ({ to, asset, amount })));
      const spent = await mint.outputs(tx.inputs);
      const planted = tx.inputs.flatMap((input, at) => {
        const output = spent[at];
        return output ? [[formatOutpoint(input), toHex(encodeOutput(output, network))] as const] : [];
      });
      hex = toHex(encodeTransaction(tx, network));
      return { kind: 'send', hex, planted };
    });
    return withId(decodeTransaction(hex, network), network);
  }

  /** Puts the mempool into a block, and gives its height. */
  mine(): Promise<number> {
    return this.#journal.append(() => ({ kind: 'mine', time: Math.floor(this.#now() / 1000) }));
  }

  /** Undoes the last blocks. Their transactions return to the mempool, and those in `drop` then leave it. */
  async reorganise(depth: number, drop: readonly string[] = []): Promise<void> {
    await this.#journal.append(() => ({ kind: 'reorg', depth, drop }));
  }
}
