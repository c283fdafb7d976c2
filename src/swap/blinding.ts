import { taggedHash } from '../bytes/hash.ts';
import { bytesToBigInt } from '../bytes/text.ts';
import { writeAll } from '../bytes/writer.ts';
import { PrivateKey } from '../keys/private-key.ts';
import type { FixedBlinding } from '../liquid/confidential/blind.ts';
import type { Opening } from '../liquid/confidential/commitments.ts';
import { assetGenerator } from '../liquid/confidential/generator.ts';
import { blinderScalar, Fn, multiply, multiplyBase, type Point } from '../liquid/confidential/points.ts';
import type { AssetAmount } from '../liquid/output.ts';
import type { SwapTerms } from './terms.ts';
import { type AnnouncedTerms, writeTerms, writeUnits } from './terms-codec.ts';

// The confidential contract's keys and blinders. All follow from the terms, so whoever holds the offer has them.
// They are in addresses and scripts, so none of this may change.

type Purpose =
  | 'deposit-key'
  | 'deposit-mask'
  | 'payout-asset'
  | 'payout-value'
  | 'payout-nonce'
  | 'refund-shift'
  | 'refund-nonce'
  | 'leaf-salt';

/** From 1 to the curve order less one. */
function derive(purpose: Purpose, data: Uint8Array): Uint8Array {
  const hash = taggedHash(`tapwright/swap/1/${purpose}`)(data);
  return Fn.toBytes((bytesToBigInt(hash) % (Fn.ORDER - 1n)) + 1n);
}

export function secretOf(terms: SwapTerms, purpose: Exclude<Purpose, 'deposit-key'>): Uint8Array {
  const { asset, amount } = terms.give;
  return derive(
    purpose,
    writeAll((writer) => writeTerms(writeUnits(writer.bytes(asset), amount), terms)),
  );
}

/** It does not depend on what is given, which an announcement's reader learns by opening the deposit. */
export function depositKeyOf(terms: AnnouncedTerms): PrivateKey {
  const data = writeAll((writer) => writeTerms(writer, terms));
  return new PrivateKey(derive('deposit-key', data), { curve: terms.network.curve });
}

export function ephemeralKeyOf(terms: SwapTerms, output: 'payout' | 'refund'): PrivateKey {
  return new PrivateKey(secretOf(terms, `${output}-nonce`), { curve: terms.network.curve });
}

export function payoutBlinding(terms: SwapTerms): FixedBlinding {
  const blinders = { assetBlinder: secretOf(terms, 'payout-asset'), valueBlinder: secretOf(terms, 'payout-value') };
  return { opening: { ...terms.want, ...blinders }, ephemeralKey: ephemeralKeyOf(terms, 'payout') };
}

function committed({ asset, amount }: AssetAmount, blinding: bigint, { network: { curve } }: SwapTerms): Point {
  return multiply(assetGenerator(asset), amount, curve).add(multiplyBase(blinding, curve));
}

/** A commitment to what is given. Without the mask, a search of small amounts would read it from the script. */
export function depositTarget(terms: SwapTerms): Point {
  return committed(terms.give, blinderScalar(secretOf(terms, 'deposit-mask')), terms);
}

// A commitment's prefix says whether y is a square, and OP_TWEAKVERIFY takes the point whose y is even. So the script
// sees a commitment or its negative, and the witness makes up for it with the sign of its tweak and a parity byte.

const isOdd = (point: Point): boolean => point.toAffine().y % 2n === 1n;
const parityByte = (odd: boolean): Uint8Array => Uint8Array.of(odd ? 3 : 2);

/** The witness items which show that a blinded deposit and `depositTarget` differ by a multiple of G alone. */
export function depositProof(terms: SwapTerms, held: Opening): Uint8Array[] {
  const blinding = Fn.create(held.amount * blinderScalar(held.assetBlinder) + blinderScalar(held.valueBlinder));
  const isNegated = isOdd(committed(held, blinding, terms));
  const tweak = Fn.sub(blinderScalar(secretOf(terms, 'deposit-mask')), blinding);
  return [Fn.toBytes(isNegated ? Fn.neg(tweak) : tweak), parityByte(isOdd(depositTarget(terms)) !== isNegated)];
}

/**
 * A blinded deposit goes back under its own value commitment, and its asset commitment moved by a fixed multiple of G.
 * An unmoved one could not be proved from the deposit, and would take a second coin of its asset.
 */
export function refundBlinding(terms: SwapTerms, held: Opening): FixedBlinding & { readonly parity: Uint8Array } {
  const generator = (blinder: bigint): Point => committed({ asset: held.asset, amount: 1n }, blinder, terms);
  const before = blinderScalar(held.assetBlinder);
  const isNegated = isOdd(generator(before));
  const fixed = blinderScalar(secretOf(terms, 'refund-shift'));
  const shift = isNegated ? Fn.neg(fixed) : fixed;
  const after = Fn.add(before, shift);
  const valueBlinder = Fn.toBytes(Fn.create(blinderScalar(held.valueBlinder) - held.amount * shift));
  return {
    opening: { asset: held.asset, amount: held.amount, assetBlinder: Fn.toBytes(after), valueBlinder },
    ephemeralKey: ephemeralKeyOf(terms, 'refund'),
    parity: parityByte(isOdd(generator(after)) !== isNegated),
  };
}
