import { attempt, TapwrightError } from 'tapwright/bytes';
import { readPsbtOnNetwork } from 'tapwright/decode';
import { formatPsbt, type Psbt, readPsbt, updatePsbt } from 'tapwright/psbt';
import { isGiven } from '../wallet.ts';
import { readPrevious } from './entries.ts';
import type { PayForm } from './form.ts';
import { openPurse, type Purse } from './purse.ts';

export interface OpenPayment {
  readonly psbt: Psbt;
  readonly purse: Purse | undefined;
  /** Why the wallet that was given is not used. The payment goes on without it. */
  readonly walletFault?: TapwrightError | undefined;
}

/** The form's PSBT as it was given, on the wallet's network. */
export async function readPayment(form: PayForm): Promise<OpenPayment> {
  const psbt = await readPsbtOnNetwork(form.psbt, form.choice);
  if (!isGiven(form.wallet)) return { psbt, purse: undefined };
  try {
    const purse = await openPurse(form, psbt.network);
    const { network } = purse.descriptor;
    const there = network === psbt.network ? psbt : attempt(() => readPsbt(formatPsbt(psbt), network));
    if (!(there instanceof TapwrightError) && network.chain.name === psbt.network.chain.name)
      return { psbt: there, purse };
    throw new TapwrightError(
      'wrong-network',
      `The wallet is for ${network.name}, and the PSBT for ${psbt.network.name}.`,
    );
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    return { psbt, purse: undefined, walletFault: error };
  }
}

/** With what the wallet and the previous transactions add, which a PSBT from elsewhere may lack. */
export async function openPayment(form: PayForm): Promise<OpenPayment> {
  const payment = await readPayment(form);
  const { psbt, purse } = payment;
  const previousTransactions = readPrevious(form.previous, psbt.network);
  return { ...payment, psbt: updatePsbt(psbt, { previousTransactions, descriptors: purse ? [purse.descriptor] : [] }) };
}
