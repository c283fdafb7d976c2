import { equalBytes } from '../bytes/bytes.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { explicitOpening, type Opening } from '../liquid/confidential/commitments.ts';
import { unblindUsualOutput } from '../liquid/confidential/unblind.ts';
import { explicitAmountOf } from '../liquid/output.ts';
import type { LiquidOutput, LiquidTransaction } from '../liquid/shapes.ts';
import { withoutAnnex } from '../taproot/annex.ts';
import { swapLeaves } from './contract.ts';
import type { Offer } from './offer.ts';

/** An output that pays an offer's address, whatever it holds. */
export interface Deposit extends Outpoint {
  readonly offer: Offer;
  readonly output: LiquidOutput;
  /**
   * The opening of a blinded deposit, which is needed to spend it. `findDeposits` sets it if the offer's key unblinds
   * the deposit. Otherwise, set it from the sender's blinders.
   */
  readonly opening?: Opening | undefined;
  /** The payee's confidential address. The `indexed` contract needs it to refund a blinded deposit without a key. */
  readonly makerAddress?: string | undefined;
}

/**
 * How a deposit compares with its offer. Only an `exact` deposit can be filled. A `blinded` deposit is one that the
 * contract cannot read, or that the offer's key cannot unblind.
 */
export type DepositFit = 'exact' | 'short' | 'excess' | 'wrong-asset' | 'blinded';

/** Undefined for a blinded deposit that neither its `opening` nor the offer's key opens. */
export function depositContents({
  offer,
  output,
  opening,
}: Pick<Deposit, 'offer' | 'output' | 'opening'>): Opening | undefined {
  const explicit = explicitAmountOf(output);
  if (explicit) return explicitOpening(explicit);
  return opening ?? (offer.depositKey && unblindUsualOutput(output, offer.depositKey, offer.network));
}

/**
 * Returns every output of a transaction that pays the offer's address, whatever it holds. Check each with `depositFit`.
 */
export function findDeposits(tx: LiquidTransaction, offer: Offer): Deposit[] {
  const txid = offer.network.chain.txid(tx);
  return tx.outputs.flatMap((output, vout) => {
    if (!equalBytes(output.script, offer.output.script)) return [];
    const opening = explicitAmountOf(output) ? undefined : depositContents({ offer, output });
    return [{ offer, txid, vout, output, ...(opening && { opening }) }];
  });
}

/** Says whether a deposit holds exactly what its offer gives, and so can be filled. */
export function depositFit(deposit: Pick<Deposit, 'offer' | 'output' | 'opening'>): DepositFit {
  const { give, contract } = deposit.offer;
  const readsCommitment = contract === 'confidential' && deposit.output.value.kind === 'confidential';
  const held = readsCommitment ? depositContents(deposit) : explicitAmountOf(deposit.output);
  if (!held) return 'blinded';
  if (!equalBytes(held.asset, give.asset)) return 'wrong-asset';
  return held.amount === give.amount ? 'exact' : held.amount < give.amount ? 'short' : 'excess';
}

/**
 * Says whether a deposit was filled or cancelled, from the witness of the input that spent it. The spend is not
 * verified.
 */
export function depositOutcome(offer: Offer, witness: readonly Uint8Array[]): 'filled' | 'cancelled' {
  // BIP 341: an annex comes last, and before it the script and the control block.
  const items = withoutAnnex(witness);
  const script = items.at(-2);
  const { fill, explicitFill = fill } = swapLeaves(offer);
  return script && (equalBytes(script, fill) || equalBytes(script, explicitFill)) ? 'filled' : 'cancelled';
}
