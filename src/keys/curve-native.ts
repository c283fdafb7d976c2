import { defaultCurve } from '#curve';
import { TapwrightError } from '../bytes/error.ts';
import type { Curve } from './curve.ts';
import { addonCurve, type Secp256k1Addon } from './curve-addon.ts';

/**
 * Makes a curve from the native `secp256k1` package, which you install and pass in. That package cannot make Schnorr
 * signatures, so the default curve makes them. If you give `schnorr`, that curve makes and verifies them instead.
 */
export function nativeCurve(addon: Secp256k1Addon, schnorr?: Curve): Curve {
  // Otherwise every signature would just count as invalid.
  if (typeof addon?.ecdsaVerify !== 'function') {
    throw new TapwrightError('invalid-curve', 'The value is not the `secp256k1` module.', {
      hint: "Pass its default export: import addon from 'secp256k1/bindings.js'.",
    });
  }
  if (!schnorr) return addonCurve(addon, defaultCurve);
  return { ...addonCurve(addon, schnorr), verifySchnorr: (...args) => schnorr.verifySchnorr(...args) };
}

export type { Secp256k1Addon };
