import { toHex } from '../../bytes/text.ts';
import type { Curve } from '../../keys/curve.ts';
import { spareTest, testedCurve } from '../../keys/curve-test.ts';
import type { Psbt } from '../psbt.ts';

// The extractor runs the scripts that the finalizer has just run. It works out every digest afresh, and is spared
// only the curve's check of a digest, key and signature that passed before, byte for byte.

/** That a signature passes one of the curve's checks. */
export interface SignatureClaim {
  readonly check: 'verifyEcdsa' | 'verifySchnorr';
  readonly digest: Uint8Array;
  readonly key: Uint8Array;
  readonly signature: Uint8Array;
}

/** A curve that checks each good signature once, and the curve that it asks. */
export interface SignatureCache {
  readonly plain: Curve;
  readonly curve: Curve;
  /** For a check that the same curve has passed on another thread. */
  notePassed(claim: SignatureClaim): void;
}

/** By a PSBT's list of inputs, which its copies share. A cache lasts as long as that does. */
const caches = new WeakMap<Psbt['inputs'], SignatureCache>();

function idOf({ check, digest, key, signature }: SignatureClaim): string {
  return `${check} ${toHex(digest)} ${toHex(key)} ${toHex(signature)}`;
}

export function signatureCache(plain: Curve): SignatureCache {
  const passed = new Set<string>();
  const remembering =
    (check: SignatureClaim['check']): Curve['verifyEcdsa'] =>
    (digest, key, signature) => {
      const id = idOf({ check, digest, key, signature });
      if (passed.has(id)) return true;
      const isValid = plain[check](digest, key, signature);
      if (isValid) passed.add(id);
      return isValid;
    };
  const curve: Curve = {
    name: plain.name,
    // A caller's curve may be an instance of a class, which a spread would not copy.
    isPoint: (...args) => plain.isPoint(...args),
    publicKey: (...args) => plain.publicKey(...args),
    convertPoint: (...args) => plain.convertPoint(...args),
    addPoints: (...args) => plain.addPoints(...args),
    tweakPoint: (...args) => plain.tweakPoint(...args),
    multiplyPoint: (...args) => plain.multiplyPoint(...args),
    tweakSecret: (...args) => plain.tweakSecret(...args),
    negateSecret: (...args) => plain.negateSecret(...args),
    signEcdsa: (...args) => plain.signEcdsa(...args),
    signSchnorr: (...args) => plain.signSchnorr(...args),
    verifyEcdsa: remembering('verifyEcdsa'),
    verifySchnorr: remembering('verifySchnorr'),
  };
  return { plain: testedCurve(plain), curve: spareTest(curve, plain), notePassed: (claim) => passed.add(idOf(claim)) };
}

export function keepCache({ inputs }: Psbt, cache: SignatureCache): void {
  caches.set(inputs, cache);
}

/** The PSBT's curve, with the finalizer's cache if this PSBT came from it on that same curve. */
export function cachedCurve({ inputs, network }: Psbt): Curve {
  const cache = caches.get(inputs);
  return cache?.plain === network.curve ? cache.curve : network.curve;
}
