import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Outpoint } from '../chain/shapes.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { FixedBlinding } from '../liquid/confidential/blind.ts';
import { type Opening, opens } from '../liquid/confidential/commitments.ts';
import { unblindUsualOutput } from '../liquid/confidential/unblind.ts';
import { confidentialField } from '../liquid/fields.ts';
import type { LiquidOutput, LiquidTransaction } from '../liquid/shapes.ts';
import { ephemeralKeyOf, payoutBlinding, refundBlinding } from './blinding.ts';
import { type Deposit, depositContents } from './deposit.ts';
import type { Offer } from './offer.ts';

/** A blinded output with which a confidential contract paid or refunded its maker. */
export interface SwapPayout extends Outpoint {
  readonly output: LiquidOutput;
  /** With this and the payee's private key, you can spend the output whatever its range proof holds. */
  readonly opening: Opening;
  /** False if the range proof keeps the maker's wallet from opening the coin. */
  readonly walletOpens: boolean;
}

function candidates(offer: Offer, deposit: Deposit | undefined): FixedBlinding[] {
  const held = deposit && depositContents(deposit);
  if (!held) return [payoutBlinding(offer)];
  const unmoved = { opening: held, ephemeralKey: ephemeralKeyOf(offer, 'refund') };
  return [payoutBlinding(offer), refundBlinding(offer, held), unmoved];
}

/** ECDH gives the same secret from either side, so the sender's key tries what the maker's wallet will. */
function walletOpens(
  output: LiquidOutput,
  { ephemeralKey }: FixedBlinding,
  blindingKey: Uint8Array,
  offer: Offer,
): boolean {
  const { nonce } = output;
  if (nonce.kind !== 'confidential' || !equalBytes(nonce.commitment, ephemeralKey.publicKey)) return false;
  return !!unblindUsualOutput({ ...output, nonce: confidentialField(blindingKey) }, ephemeralKey, offer.network);
}

/**
 * Unblinds the outputs with which a transaction pays the maker of a confidential offer. It needs no key, and works even
 * if the range proof is unreadable. To find a refund, also pass its deposit.
 */
export function findPayouts(tx: LiquidTransaction, offer: Offer, deposits: readonly Deposit[] = []): SwapPayout[] {
  const { network, payee, payeeBlindingKey } = offer;
  if (!payeeBlindingKey) {
    throw new TapwrightError(
      'not-confidential',
      `The ${offer.contract} contract has no blinders to recover. Only the confidential contract does.`,
    );
  }
  const txid = network.chain.txid(tx);
  const spent = new Map(deposits.map((deposit) => [formatOutpoint(deposit), deposit]));
  return tx.outputs.flatMap((output, vout) => {
    const input = tx.inputs[vout];
    const isBlinded = output.asset.kind === 'confidential' || output.value.kind === 'confidential';
    if (!input || !isBlinded || !equalBytes(output.script, payee)) return [];
    const found = candidates(offer, spent.get(formatOutpoint(input))).find(({ opening }) =>
      opens(opening, output, network.curve),
    );
    if (!found) return [];
    return [
      { txid, vout, output, opening: found.opening, walletOpens: walletOpens(output, found, payeeBlindingKey, offer) },
    ];
  });
}
