import { TapwrightError } from 'tapwright/bytes';
import { descriptorXpubs, formatPsbt, type Psbt, unsignedTransaction, updateGlobal } from 'tapwright/psbt';
import { hasAssets } from '../wallet.ts';
import type { PayForm } from './form.ts';
import { fundForm } from './funding.ts';
import { type Kept, keepPayment } from './keep.ts';
import { openPayment, readPayment } from './payment.ts';

// The ways in which Pay comes by the PSBT that it collects signatures for.

/** A PSBT in base64, with what a reload keeps of the form that holds it. */
export interface Held {
  readonly psbt: string;
  readonly kept: Kept;
}

export async function hold(psbt: Psbt, form: PayForm): Promise<Held> {
  const text = formatPsbt(psbt);
  return { psbt: text, kept: await keepPayment({ ...form, psbt: text }) };
}

/** The PSBT that the draft showed. On Liquid it is blinded, with fresh randomness and not the form's seed. */
export async function makePsbt(form: PayForm): Promise<Held> {
  const funding = await fundForm(form);
  if (hasAssets(funding.psbt.network)) return hold(await (await import('./liquid.ts')).blindFunding(funding), form);
  // A device that stores no wallet rebuilds a multisig from its xpubs, to know the change.
  const xpubs = funding.coins[0] ? descriptorXpubs(funding.coins[0].descriptor) : [];
  return hold(xpubs.length > 1 ? updateGlobal(funding.psbt, { xpubs }) : funding.psbt, form);
}

/** A PSBT from elsewhere, once it is known to describe a transaction. */
export async function takeUp(form: PayForm): Promise<Held> {
  const { psbt } = await readPayment(form);
  unsignedTransaction(psbt);
  return hold(psbt, form);
}

/** Blinds a PSET from elsewhere with the wallet's view key. */
export async function blindPayment(form: PayForm): Promise<Held> {
  const { psbt, purse } = await openPayment(form);
  if (!purse) throw new TapwrightError('no-view-key', 'Blinding needs the wallet with its view key.');
  return hold(await (await import('./liquid.ts')).blindWith(psbt, purse.descriptor), form);
}
