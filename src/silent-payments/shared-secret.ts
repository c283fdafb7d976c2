import { compareBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { taggedHash } from '../bytes/hash.ts';
import { bytesToBigInt } from '../bytes/text.ts';
import { Writer } from '../bytes/writer.ts';
import type { Outpoint } from '../chain/shapes.ts';
import type { Curve } from '../keys/curve.ts';
import type { PrivateKey } from '../keys/private-key.ts';
import { witnessProgramScript } from '../script/templates.ts';
import { isScalar } from './points.ts';

// The steps of BIP 352 that the sender and the receiver share.

const hashInputs = /* @__PURE__ */ taggedHash('BIP0352/Inputs');
const hashSecret = /* @__PURE__ */ taggedHash('BIP0352/SharedSecret');
const hashLabel = /* @__PURE__ */ taggedHash('BIP0352/Label');

/** K_max: a receiver looks for no more outputs than these in one transaction. */
export const MOST_OUTPUTS = 2323;

const ser32 = (value: number): Uint8Array => new Writer().u32be(value).finish();

function unusable(): TapwrightError {
  return new TapwrightError('invalid-silent-payment', 'These keys and inputs give no valid key (BIP 352).');
}

function checkScalar(hash: Uint8Array): Uint8Array {
  if (!isScalar(hash)) throw unusable();
  return hash;
}

/** `inputs` are all of the transaction's, and `keySum` is that of those which take part. */
export function inputHash(inputs: readonly Outpoint[], keySum: Uint8Array): bigint {
  const smallest = inputs
    .map(({ txid, vout }) => new Writer().bytes(txid).u32(vout).finish())
    .reduce((least, each) => (compareBytes(each, least) < 0 ? each : least));
  return bytesToBigInt(checkScalar(hashInputs(smallest, keySum)));
}

export function outputTweak(sharedSecret: Uint8Array, k: number): Uint8Array {
  return checkScalar(hashSecret(sharedSecret, ser32(k)));
}

export function labelTweak(scanKey: PrivateKey, label: number): Uint8Array {
  return checkScalar(hashLabel(scanKey.reveal(), ser32(label)));
}

/** `point + tweak * G`, for a tweak that is secret. */
export function addTweak(point: Uint8Array, tweak: Uint8Array, curve: Curve): Uint8Array {
  const sum = curve.addPoints(point, curve.publicKey(checkScalar(tweak), false));
  if (!sum) throw unusable();
  return sum;
}

/** The key is the output key as it is, without BIP 341's tweak. */
export function outputScript(spendKey: Uint8Array, tweak: Uint8Array, curve: Curve): Uint8Array {
  return witnessProgramScript(1, addTweak(spendKey, tweak, curve).subarray(1));
}
