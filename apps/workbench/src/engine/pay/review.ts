import { attempt, formatId, TapwrightError } from 'tapwright/bytes';
import { formatDescriptor } from 'tapwright/descriptor';
import { checkSignatures, encodePsbt, formatPsbt, psbtId, signingWarnings } from 'tapwright/psbt';
import type { Flow } from '../inspect/flow.ts';
import { paymentFlow } from '../inspect/payment-flow.ts';
import { openSignatureWarnings } from '../inspect/sighashes.ts';
import { type Problem, problemOf } from '../problem.ts';
import { hasAssets } from '../wallet.ts';
import type { PayForm } from './form.ts';
import { openPayment } from './payment.ts';
import { withPreimages } from './preimages.ts';
import { type Roster, rosterOf } from './roster.ts';

/** A payment that is collecting signatures. */
export interface Review {
  readonly kind: 'PSBT' | 'PSET';
  readonly network: string;
  /** For its files. It stays the same while signatures come in. */
  readonly name: string;
  readonly base64: string;
  readonly bytes: Uint8Array;
  readonly flow: Flow;
  readonly roster: Roster;
  /** The wallet's descriptor, if one is loaded. */
  readonly wallet: string | undefined;
  readonly preimageProblem: Problem | undefined;
  readonly walletProblem: Problem | undefined;
  readonly warnings: readonly string[];
}

const NO_WALLET = 'No wallet is loaded, so no output is proved to be change. Count each one as a payment.';

export async function review(form: PayForm): Promise<Review> {
  const { psbt, purse, walletFault } = await openPayment(form);
  const { network } = psbt;
  const flow = await paymentFlow({ psbt, network }, { descriptor: purse?.descriptor });
  const unsound = checkSignatures(psbt).filter(({ verdict }) => verdict === 'invalid');
  const opened = attempt(() => withPreimages(psbt, form.preimages));
  return {
    kind: hasAssets(network) ? 'PSET' : 'PSBT',
    network: network.name,
    name: `payment-${formatId(psbtId(psbt)).slice(0, 8)}`,
    base64: formatPsbt(psbt),
    bytes: encodePsbt(psbt),
    flow,
    roster: rosterOf(opened instanceof TapwrightError ? psbt : opened, purse),
    wallet: purse && formatDescriptor(purse.descriptor),
    preimageProblem: opened instanceof TapwrightError ? problemOf(opened) : undefined,
    walletProblem: walletFault && problemOf(walletFault),
    warnings: [
      ...(purse ? [] : [NO_WALLET]),
      ...flow.warnings,
      ...signingWarnings(psbt, [...psbt.inputs.keys()]),
      ...openSignatureWarnings(psbt),
      ...unsound.map(({ input, reason }) => `Input ${input} holds a signature that does not count. ${reason}`),
    ],
  };
}
