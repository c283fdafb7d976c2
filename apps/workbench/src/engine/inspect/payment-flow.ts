import type { UserData } from 'tapwright/bytes';
import type { Descriptor } from 'tapwright/descriptor';
import { analyzePsbt, psbtFromTransaction, spentOutputs, unsignedTransaction, updateInputs } from 'tapwright/psbt';
import { type Payment, readSpent } from '../spend.ts';
import { hasAssets } from '../wallet.ts';
import { withOwnership } from './change.ts';
import { type Flow, flowOf, plainHoldings } from './flow.ts';
import type { LiquidPayment } from './liquid.ts';
import { withSilentPayees } from './silent.ts';

/** What is known of a payment beside its own bytes. */
interface Knowledge {
  /** For a raw transaction: the outputs that it spends, or the transactions that made them. */
  readonly spent?: UserData;
  /** For Liquid: what to unblind with. */
  readonly keys?: string;
  /** The wallet whose coins and change are marked. */
  readonly descriptor?: Descriptor | undefined;
  /** What the signed transaction will weigh, where the signers are chosen. */
  readonly weight?: number;
}

export async function paymentFlow(payment: Payment, known: Knowledge): Promise<Flow> {
  const { network, psbt } = payment;
  const { descriptor, keys = '' } = known;
  const tx = psbt ? unsignedTransaction(psbt) : payment.tx;
  const spent = psbt ? spentOutputs(psbt) : readSpent(known.spent ?? '', tx, network);
  const weight = known.weight ?? (psbt ? analyzePsbt(psbt).weight : network.chain.feeWeight(tx));
  const holdings = hasAssets(network)
    ? await (await import('./liquid.ts')).liquidHoldings(
        { tx, spent, pset: psbt, network } as LiquidPayment,
        keys,
        descriptor,
      )
    : plainHoldings(tx, spent, network);
  const plain = flowOf({ tx, spent, weight }, holdings, network);
  const flow = psbt ? withSilentPayees(plain, psbt) : plain;
  if (!descriptor) return flow;
  if (psbt) return withOwnership(flow, psbt, descriptor);
  const bare = psbtFromTransaction(tx, network, { signatures: 'drop' });
  return withOwnership(
    flow,
    updateInputs(bare, (_, at) => spent[at] && { witnessUtxo: spent[at] }),
    descriptor,
    true,
  );
}
