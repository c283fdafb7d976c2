export { wasmCurve as defaultCurve } from './curve-wasm.ts';
