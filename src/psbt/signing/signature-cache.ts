import { toHex } from '../../bytes/text.ts';
import type { Curve } from '../../keys/curve.ts';
import { spareTest, testedCurve } from '../../keys/curve-test.ts';
import type { Psbt } from '../psbt.ts';

// The extractor runs the scripts that the finalizer has just run. It works out every digest afresh, and is spared
// only the curve's check of a digest, key and signature that passed before, byte for byte.

type Check = Curve['verifyEcdsa'];

/** A curve that checks each good signature once, and the curve that it asks. */
interface SignatureCache {
  readonly plain: Curve;
  readonly curve: Curve;
}

/** By a PSBT's list of inputs, which its copies share. A cache lasts as long as that does. */
const caches = new WeakMap<Psbt['inputs'], SignatureCache>();

function remembering(check: Check): Check {
  const passed = new Set<string>();
  return (digest, key, signature) => {
    const id = `${toHex(digest)} ${toHex(key)} ${toHex(signature)}`;
    if (passed.has(id)) return true;
    const isValid = check(digest, key, signature);
    if (isValid) passed.add(id);
    return isValid;
  };
}

export function signatureCache(plain: Curve): SignatureCache {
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
    verifyEcdsa: remembering((...args) => plain.verifyEcdsa(...args)),
    verifySchnorr: remembering((...args) => plain.verifySchnorr(...args)),
  };
  return { plain: testedCurve(plain), curve: spareTest(curve) };
}

export function keepCache({ inputs }: Psbt, cache: SignatureCache): void {
  caches.set(inputs, cache);
}

/** The PSBT's curve, with the finalizer's cache if this PSBT came from it on that same curve. */
export function cachedCurve({ inputs, network }: Psbt): Curve {
  const cache = caches.get(inputs);
  return cache?.plain === network.curve ? cache.curve : network.curve;
}
