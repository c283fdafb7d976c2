import { attempt, TapwrightError, type UserData } from 'tapwright/bytes';
import { type Decoded, decodeData, type FieldRange, fieldRanges, type NetworkChoice } from 'tapwright/decode';
import { networkOf, paymentOf } from '../spend.ts';
import { isGiven, watchOnlyWallet } from '../wallet.ts';
import type { Flow } from './flow.ts';
import { paymentFlow } from './payment-flow.ts';
import { openSignatureWarnings } from './sighashes.ts';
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
  /** A descriptor or a wallet's export, whose coins and change are marked. */
  readonly wallet?: UserData | undefined;
}

export interface Inspection {
  readonly decoded: Decoded;
  readonly ranges?: readonly FieldRange[] | undefined;
  readonly flow?: Flow | undefined;
  readonly signing?: Signing | undefined;
  readonly warnings: readonly string[];
}

const KINDS_WITH_RANGES = ['transaction', 'block', 'psbt', 'pset'];

export async function inspect(request: InspectRequest): Promise<Inspection> {
  const { data, choice, as, wallet = '' } = request;
  const decoded = await decodeData(data, { ...choice, as, allowUnsafe: true });
  const { kind, hex, warnings = [] } = decoded;
  if (!KINDS_WITH_RANGES.includes(kind) || typeof hex !== 'string') return { decoded, warnings };
  const payment = await paymentOf(decoded, choice);
  const own = payment && isGiven(wallet) ? { wallet, choice, allowUnsafe: true } : undefined;
  const descriptor = own && (await watchOnlyWallet(own, payment?.network)).descriptor;
  // A payment's bytes often leave its network open, and the wallet settles it.
  if (descriptor && descriptor.network.name !== payment?.network.name && !choice.network)
    return inspect({ ...request, choice: { ...choice, network: descriptor.network.name } });
  const ranges = fieldRanges(hex, payment?.network ?? (await networkOf(decoded, choice)), { kind });
  const signing = attempt(() => payment?.psbt && signingOf(payment.psbt, descriptor));
  // A PSBT that makes no transaction, as when its lock times conflict, can still be read.
  if (signing instanceof TapwrightError) return { decoded, ranges, warnings: [...warnings, signing.message] };
  const flow = payment && (await paymentFlow(payment, { ...request, descriptor }));
  const open = payment?.psbt ? openSignatureWarnings(payment.psbt) : [];
  return { decoded, ranges, flow, signing, warnings: [...warnings, ...open, ...(flow?.warnings ?? [])] };
}
