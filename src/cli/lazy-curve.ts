// The built command's `#curve`.
import type { Curve } from '../keys/curve.ts';
import { deferredObject, load } from './deferred.ts';

type CurveModule = typeof import('../keys/curve-wasm.ts') | typeof import('../node/native-curve.ts');

export const CURVE_FILE = process.env.TAPWRIGHT_CURVE === 'native' ? './native-curve.js' : './curve-wasm.js';

export const defaultCurve = deferredObject((): Curve => {
  const loaded = load<CurveModule>(CURVE_FILE);
  return 'wasmCurve' in loaded ? loaded.wasmCurve : loaded.loadNativeCurve();
});
