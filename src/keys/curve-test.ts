import { defaultCurve } from '#curve';
import { equalBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { fromHex, toHex } from '../bytes/text.ts';
import { type Curve, unlessInvalid } from './curve.ts';

// A wrong point is an address that nobody can spend from, so a caller's curve is tried on known answers before its
// first use. Only a wrong answer fails it: one that refuses an operation, as a curve for verifying may, loses nothing.

const SECRET = '5a'.repeat(32);
/** Serves as a scalar and as a digest. */
const OTHER = 'c3'.repeat(32);
const X = '9c5530e4385ebc41cdaf8257edf9a2baaf8506a4099103211e6ed7382103ed67';
const Y = '3c959f0354f61f639ef43b967af7d75c9e9eabb44064949b43a55189ab4ce722';
const OTHER_POINT = '02438a4f623099e7c238970a8481b03d449fd45cc2c2185e739b28f28ce5342bb3';
const SUM_X = '571902c7b11de0427bc29c2c78e212c8885caa5fa048b8525384d6ba9676b362';
const SUM_Y = 'e4f25f14617337bf255f1d08d3795539c2d423ca556977b3058eeb9f047f7a1d';
const SUM = '1e1e1e1e1e1e1e1e1e1e1e1e1e1e1e1f636f41376ed57de25e4bbf914de7dcdc';
const NEGATED = 'a5a5a5a5a5a5a5a5a5a5a5a5a5a5a5a46054828c54ee45e16578043275dbe6e7';
const PRODUCT = '0237cd092afa8edbf9f92c8a6b5c8e48333ba6c77afeb045ae2f70b457c9cd6528';
const ECDSA =
  '7776c8c0dc8579cba0b86577a675e3f617cc1df61ff1f69d55fa4e097df4d655644ff70bd2391e30f5bfadbda0ac876651a81ceca89a79e841bb6ca19beaf003';
const SCHNORR =
  '45497351120e1e8080e5297953a84deaaf944f7e7004509755b6aa266b856759f84b57c8e351cca3f7b696328a49a2a754ea1dcc4c48fd26a54c1d2aecafdb44';
const [POINT, FULL_POINT] = [`02${X}`, `04${X}${Y}`];
/** No point has an x of 5. */
const NO_POINT = `02${'5'.padStart(64, '0')}`;

const passed = new WeakSet<Curve>();

function differs(operation: () => Uint8Array | undefined, expected: string): boolean {
  const answer = unlessInvalid(operation);
  return answer !== undefined && unlessInvalid(() => toHex(answer)) !== expected;
}

/** A signer may add randomness of its own. Its signatures must then verify, and not share a nonce. */
function signsWrongly(
  sign: (digest: Uint8Array) => Uint8Array,
  expected: string,
  verify: (digest: Uint8Array, signature: Uint8Array) => boolean,
): boolean {
  if (!differs(() => sign(fromHex(OTHER)), expected)) return false;
  return !unlessInvalid(() => {
    const [first, second] = [sign(fromHex(OTHER)), sign(fromHex(SUM))];
    const sameNonce = equalBytes(first.subarray(0, 32), second.subarray(0, 32));
    return verify(fromHex(OTHER), first) && verify(fromHex(SUM), second) && !sameNonce;
  });
}

/** Whether each operation answers wrongly. Each call gets bytes of its own, which it may change in place. */
function faults(curve: Curve): Partial<Record<keyof Curve, boolean | undefined>> {
  const of = fromHex;
  return {
    isPoint: unlessInvalid(() => curve.isPoint(of(NO_POINT))),
    publicKey:
      differs(() => curve.publicKey(of(SECRET), true), POINT) ||
      differs(() => curve.publicKey(of(SECRET), false), FULL_POINT),
    convertPoint:
      differs(() => curve.convertPoint(of(POINT), false), FULL_POINT) ||
      differs(() => curve.convertPoint(of(FULL_POINT), true), POINT),
    addPoints: differs(() => curve.addPoints(of(POINT), of(OTHER_POINT)), `03${SUM_X}`),
    tweakPoint: differs(() => curve.tweakPoint(of(POINT), of(OTHER)), `03${SUM_X}`),
    tweakPublicPoints: differs(
      () => curve.tweakPublicPoints?.([{ point: of(FULL_POINT), scalar: of(OTHER) }])[0],
      `04${SUM_X}${SUM_Y}`,
    ),
    multiplyPoint: differs(() => curve.multiplyPoint(of(POINT), of(OTHER)), PRODUCT),
    tweakSecret: differs(() => curve.tweakSecret(of(SECRET), of(OTHER)), SUM),
    negateSecret: differs(() => curve.negateSecret(of(SECRET)), NEGATED),
    signEcdsa: signsWrongly(
      (digest) => curve.signEcdsa(digest, of(SECRET)),
      ECDSA,
      (digest, signature) => defaultCurve.verifyEcdsa(digest, of(POINT), signature),
    ),
    signSchnorr: signsWrongly(
      (digest) => curve.signSchnorr(digest, of(SECRET), new Uint8Array(32)),
      SCHNORR,
      (digest, signature) => defaultCurve.verifySchnorr(digest, of(X), signature),
    ),
    verifyEcdsa: unlessInvalid(() => curve.verifyEcdsa(of(SUM), of(POINT), of(ECDSA))),
    verifySchnorr: unlessInvalid(() => curve.verifySchnorr(of(SUM), of(X), of(SCHNORR))),
  };
}

/** The same curve, once it has passed the self-test. Each curve takes it once, and the default takes none. */
export function testedCurve(curve: Curve): Curve {
  if (curve === defaultCurve || passed.has(curve)) return curve;
  if (typeof curve !== 'object' || curve === null) throw new TapwrightError('invalid-curve', 'The value is no curve.');
  const wrong = Object.entries(faults(curve)).flatMap(([operation, isWrong]) => (isWrong ? [operation] : []));
  if (wrong.length === 0) return spareTest(curve);
  throw new TapwrightError('invalid-curve', `The curve fails its self-test: it is wrong in ${wrong.join(', ')}.`, {
    hint: 'Pay to no address that it has made. The type Curve says what each operation must return.',
  });
}

const wrapped = /* @__PURE__ */ new WeakMap<object, Curve>();

/** For a curve that only passes calls on to a tested one, which `plain` may name. */
export function spareTest(curve: Curve, plain?: Curve): Curve {
  passed.add(curve);
  if (plain) wrapped.set(curve, plain);
  return curve;
}

/** The curve that a wrapper passes its calls on to. Anything else stands for itself. */
export function unwrapped(checker: object): object {
  return wrapped.get(checker) ?? checker;
}
