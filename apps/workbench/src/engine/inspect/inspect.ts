import { attempt, TapwrightError, type UserData } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { type Decoded, decodeData, type FieldRange, fieldRanges, type NetworkChoice } from 'tapwright/decode';
import { analyzePsbt, spentOutputs, unsignedTransaction } from 'tapwright/psbt';
import { networkOf, type Payment, paymentOf, readSpent } from '../spend.ts';
import { type Flow, flowOf, plainHoldings } from './flow.ts';
import type { LiquidPayment } from './liquid.ts';
import { type Signing, signingOf } from './signing.ts';

export interface InspectRequest {
  readonly data: UserData;
  readonly choice: NetworkChoice;
  /** The kind to read it as, where it could be several. */
  readonly as?: string | undefined;
  /** For a raw transaction: the outputs that it spends, or the transactions that made them. */
  readonly spent: UserData;
  /** For Liquid: what to unblind with. */
  readonly keys: string;
}

export interface Inspection {
  readonly decoded: Decoded;
  readonly ranges?: readonly FieldRange[] | undefined;
  readonly flow?: Flow | undefined;
  readonly signing?: Signing | undefined;
  readonly warnings: readonly string[];
}

const KINDS_WITH_RANGES = ['transaction', 'block', 'psbt', 'pset'];

const hasAssets = (network: Network): boolean => 'policyAsset' in network;

async function flowFor(payment: Payment, request: InspectRequest): Promise<Flow> {
  const { network, psbt } = payment;
  const tx = psbt ? unsignedTransaction(psbt) : payment.tx;
  const spent = psbt ? spentOutputs(psbt) : readSpent(request.spent, tx, network);
  const weight = psbt ? analyzePsbt(psbt).weight : network.chain.feeWeight(tx);
  const holdings = hasAssets(network)
    ? await (await import('./liquid.ts')).liquidHoldings(
        { tx, spent, pset: psbt, network } as LiquidPayment,
        request.keys,
      )
    : plainHoldings(tx, spent, network);
  return flowOf({ tx, spent, weight }, holdings, network);
}

export async function inspect(request: InspectRequest): Promise<Inspection> {
  const { data, choice, as } = request;
  const decoded = await decodeData(data, { ...choice, as, allowUnsafe: true });
  const { kind, hex, warnings = [] } = decoded;
  if (!KINDS_WITH_RANGES.includes(kind) || typeof hex !== 'string') return { decoded, warnings };
  const payment = await paymentOf(decoded, choice);
  const ranges = fieldRanges(hex, payment?.network ?? (await networkOf(decoded, choice)), { kind });
  const signing = attempt(() => payment?.psbt && signingOf(payment.psbt));
  // A PSBT that makes no transaction, as when its lock times conflict, can still be read.
  if (signing instanceof TapwrightError) return { decoded, ranges, warnings: [...warnings, signing.message] };
  const flow = payment && (await flowFor(payment, request));
  return { decoded, ranges, flow, signing, warnings: [...warnings, ...(flow?.warnings ?? [])] };
}
