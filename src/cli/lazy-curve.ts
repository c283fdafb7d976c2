// The built command's `#curve`. Loading the curve libraries is a third of its start, and reading an address or
// compiling a policy needs neither.
import { createRequire } from 'node:module';
import type { Curve } from '../keys/curve.ts';

type CurveModule = typeof import('../keys/curve-wasm.ts') | typeof import('../node/native-curve.ts');

/** Both are entry points of the bundle. */
const CURVE_FILE = process.env.TAPWRIGHT_CURVE === 'native' ? './native-curve.js' : './curve-wasm.js';

// Node 21, and 22 before 22.12, cannot require an ES module.
let loaded: CurveModule | undefined = process.features.require_module ? undefined : await import(CURVE_FILE);

function curve(): Curve {
  loaded ??= createRequire(import.meta.url)(CURVE_FILE) as CurveModule;
  return 'wasmCurve' in loaded ? loaded.wasmCurve : loaded.loadNativeCurve();
}

export const defaultCurve = new Proxy({} as Curve, {
  get: (_, member) => Reflect.get(curve(), member),
  // For a spread.
  ownKeys: () => Reflect.ownKeys(curve()),
  getOwnPropertyDescriptor: (_, member) => Reflect.getOwnPropertyDescriptor(curve(), member),
});
