import { sumAmounts } from '../bytes/amount.ts';
import type { Network } from '../chain/chain.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import type { Holding, TxRecord } from './state.ts';

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** How a wallet reads amounts and fees. Bitcoin's way by default. */
    readonly wallet?: WalletRules | undefined;
  }
}

/** What a chain changes about a wallet. */
export interface WalletRules {
  /** Refuses a descriptor whose coins could not be read. */
  checkDescriptor?(descriptor: Descriptor): void;
  /** What the descriptor's output at `index` holds. Undefined if that stays hidden. */
  open(output: Output, descriptor: Descriptor, index: number): Promise<Holding | undefined> | Holding | undefined;
  /** The fee, or what it follows from once the inputs are known. */
  costOf(tx: Transaction, network: Network): Pick<TxRecord, 'fee' | 'paid'>;
}

const BITCOIN_WALLET: WalletRules = {
  open(output, { network }) {
    const amount = network.chain.amountOf(output);
    return amount === undefined || amount < 0n ? undefined : { amount: String(amount) };
  },
  costOf: ({ outputs }, { chain }) => ({ paid: String(sumAmounts(outputs.map((each) => chain.amountOf(each) ?? 0n))) }),
};

export function walletRules(network: Network): WalletRules {
  return network.chain.wallet ?? BITCOIN_WALLET;
}
