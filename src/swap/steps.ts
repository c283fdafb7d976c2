import { readPayee } from '../address/uri.ts';
import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { FixedBlinding } from '../liquid/confidential/blind.ts';
import { type Opening, ZERO_BLINDER } from '../liquid/confidential/commitments.ts';
import { type AssetAmount, explicitAmountOf, explicitOutput } from '../liquid/output.ts';
import { findLeafProof, type LeafProof } from '../taproot/output.ts';
import { tapLeaf } from '../taproot/tree.ts';
import { depositProof, payoutBlinding, refundBlinding } from './blinding.ts';
import { swapLeaves } from './contract.ts';
import { type Deposit, type DepositFit, depositContents, depositFit } from './deposit.ts';
import { type Offer, payeeAddress } from './offer.ts';

/** What spending one deposit asks of a transaction. */
export interface Step {
  readonly deposit: Deposit;
  readonly held: Opening;
  /** Undefined where the maker's key signs. */
  readonly witness: readonly Uint8Array[] | undefined;
  /** Paid to the maker at the input's index. */
  readonly payment: AssetAmount;
  /** What Banco's refund clause would leave to the spender. It goes back to the maker too. */
  readonly leftOver?: AssetAmount | undefined;
  /** The confidential address that the payment is blinded for. */
  readonly blindedFor?: string | undefined;
  /** The payment keeps a blinded deposit's commitments. */
  readonly keepsBlinders?: boolean | undefined;
  /** The payment has commitments and a nonce that the confidential contract dictates. */
  readonly fixedBlinding?: FixedBlinding | undefined;
}

const MISFITS: Readonly<Record<Exclude<DepositFit, 'exact'>, string>> = {
  short: 'It holds less than the offer gives.',
  excess: 'It holds more than the offer gives.',
  'wrong-asset': 'It holds another asset than the offer gives.',
  blinded: 'It is blinded.',
};

function leafWitness({ output, network }: Offer, script: Uint8Array): Uint8Array[] {
  return [script, (findLeafProof(output, tapLeaf(script, network), network) as LeafProof).controlBlock];
}

function about(deposit: Deposit, work: () => Step): Step {
  return within(`Deposit ${formatOutpoint(deposit)}`, {}, () => {
    if (equalBytes(deposit.output.script, deposit.offer.output.script)) return work();
    throw new TapwrightError('script-mismatch', "It does not pay the offer's address.");
  });
}

/** Banco's script would let a taker have a wrong deposit. It is refused under every contract. */
export function fillStep(deposit: Deposit): Step {
  return about(deposit, () => {
    const { offer } = deposit;
    const fit = depositFit(deposit);
    if (fit !== 'exact') {
      throw new TapwrightError('wrong-deposit', MISFITS[fit], {
        fit,
        refused: true,
        hint: 'It can only be cancelled.',
      });
    }
    const { fill, explicitFill } = swapLeaves(offer);
    const step = { deposit, held: contents(deposit), payment: offer.want };
    if (!explicitFill) return { ...step, witness: leafWitness(offer, fill) };
    const witness = explicitAmountOf(deposit.output)
      ? leafWitness(offer, explicitFill)
      : [...depositProof(offer, step.held), ...leafWitness(offer, fill)];
    return { ...step, witness, blindedFor: payeeAddress(offer), fixedBlinding: payoutBlinding(offer) };
  });
}

function contents(deposit: Deposit): Opening {
  const opening = depositContents(deposit);
  if (opening) return opening;
  throw new TapwrightError('no-view-key', 'It is blinded, and none of the given keys or blinders unblind it.', {
    hint: "Give the blinding key of the address that it was sent to (--keys), or its sender's blinders (--blinders).",
  });
}

/** Nodes would not relay an output of it. */
export function isDust({ asset, amount }: AssetAmount, { network, payee }: Offer): boolean {
  const least = network.chain.dustThreshold(explicitOutput(payee, { asset, amount }), network.dustRate);
  return equalBytes(asset, network.policyAsset) && amount < least;
}

/** Banco's refund clause pays what the offer gives, whatever was deposited. */
function bancoRefund(offer: Offer, held: AssetAmount, topUp: boolean): Pick<Step, 'payment' | 'leftOver'> {
  const { give } = offer;
  const isSameAsset = equalBytes(held.asset, give.asset);
  const missing = give.amount - (isSameAsset ? held.amount : 0n);
  if (missing > 0n && !topUp) {
    const message = `Banco's refund pays the maker in full, so your coins must add ${missing} units of ${formatId(give.asset)}.`;
    throw new TapwrightError('top-up-needed', message, {
      missing,
      refused: true,
      hint: 'Allow that with topUp or --top-up.',
    });
  }
  const rest = isSameAsset ? { asset: give.asset, amount: -missing } : held;
  return { payment: give, leftOver: rest.amount > 0n && !isDust(rest, offer) ? rest : undefined };
}

/** An indexed offer holds no blinding key, and without one the maker's wallet could not open what comes back. */
function checkMakerAddress(address: string | undefined, { payee, network, give }: Offer): string {
  const given = address === undefined ? undefined : readPayee(address, network, give.asset);
  if (given && !equalBytes(given.script, payee)) {
    throw new TapwrightError('script-mismatch', "The maker's address is not the one that the offer pays.");
  }
  if (address !== undefined && given?.blindingKey) return address;
  throw new TapwrightError(
    'no-blinding-key',
    "Its refund must be blinded, which needs the maker's confidential address.",
    {
      hint: "Give the offer's payee in its confidential form, as makerAddress or --to.",
    },
  );
}

function halfBlinded(problem: string): TapwrightError {
  return new TapwrightError('half-blinded-deposit', `${problem}, and a PSET blinds both or neither.`, {
    refused: true,
  });
}

/** A refund's blinders follow from the deposit's, so its sender can make one zero. A PSET has no proof for that. */
function checkBlinders({ assetBlinder, valueBlinder }: Opening): void {
  if (![assetBlinder, valueBlinder].some((blinder) => equalBytes(blinder, ZERO_BLINDER))) return;
  throw halfBlinded('Its sender chose blinders that leave the asset or the amount of its refund unblinded');
}

/** The keyless leaves compare the refund with the deposit, so it goes back blinded only if it came so. */
function keylessRefund(deposit: Deposit, held: Opening, leaf: readonly Uint8Array[]): Step {
  const { offer, output, makerAddress } = deposit;
  const step = { deposit, held, witness: leaf, payment: held };
  if (explicitAmountOf(output)) return step;
  if (output.asset.kind !== output.value.kind) throw halfBlinded('It hides only one of its asset and its amount');
  if (offer.contract === 'indexed') {
    checkBlinders(held);
    return { ...step, blindedFor: checkMakerAddress(makerAddress, offer), keepsBlinders: true };
  }
  const { parity, ...fixedBlinding } = refundBlinding(offer, held);
  checkBlinders(fixedBlinding.opening);
  return { ...step, witness: [parity, ...leaf], blindedFor: payeeAddress(offer), fixedBlinding };
}

export function cancelStep(deposit: Deposit, topUp: boolean): Step {
  return about(deposit, () => {
    const { offer } = deposit;
    const held = contents(deposit);
    const { refund } = swapLeaves(offer);
    if (!refund) {
      return {
        deposit,
        held,
        witness: undefined,
        payment: held,
        blindedFor: offer.payeeBlindingKey && payeeAddress(offer),
      };
    }
    const witness = leafWitness(offer, refund);
    if (offer.contract === 'banco') return { deposit, held, witness, ...bancoRefund(offer, held, topUp) };
    return keylessRefund(deposit, held, witness);
  });
}
