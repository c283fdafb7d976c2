import { equalBytes } from '../bytes/bytes.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { annexOf } from '../interpreter/witness.ts';
import type { Opening } from '../liquid/confidential/commitments.ts';
import { explicitAmountOf } from '../liquid/output.ts';
import type { LiquidOutput, LiquidTransaction } from '../liquid/shapes.ts';
import { swapLeaves } from './contract.ts';
import type { Offer } from './offer.ts';

/** An output that pays an offer's address, whatever it holds. */
export interface Deposit extends Outpoint {
  readonly offer: Offer;
  readonly output: LiquidOutput;
  /** What a blinded deposit holds, from `unblindOutput`. Cancelling one needs it. */
  readonly opening?: Opening | undefined;
  /** The payee as a confidential address. The keyless refund of a blinded deposit is blinded for it. */
  readonly makerAddress?: string | undefined;
}

/** Only an `exact` deposit is filled. */
export type DepositFit = 'exact' | 'short' | 'excess' | 'wrong-asset' | 'blinded';

export function findDeposits(tx: LiquidTransaction, offer: Offer): Deposit[] {
  const txid = offer.network.chain.txid(tx);
  return tx.outputs.flatMap((output, vout) =>
    equalBytes(output.script, offer.output.script) ? [{ offer, txid, vout, output }] : [],
  );
}

export function depositFit(deposit: Pick<Deposit, 'offer' | 'output'>): DepositFit {
  const { give } = deposit.offer;
  const held = explicitAmountOf(deposit.output);
  if (!held) return 'blinded';
  if (!equalBytes(held.asset, give.asset)) return 'wrong-asset';
  return held.amount === give.amount ? 'exact' : held.amount < give.amount ? 'short' : 'excess';
}

/** Which way a deposit went, from the witness of the valid input that spent it. */
export function depositOutcome(offer: Offer, witness: readonly Uint8Array[]): 'filled' | 'cancelled' {
  // BIP 341: an annex comes last, and before it the script and the control block.
  const items = annexOf(witness) ? witness.slice(0, -1) : witness;
  const script = items.at(-2);
  return script && equalBytes(script, swapLeaves(offer).fill) ? 'filled' : 'cancelled';
}
