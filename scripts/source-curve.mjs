// Lets TAPWRIGHT_CURVE choose the curve when the command runs from source, as the bundler does for the built one.
import { register } from 'node:module';

const moduleOf = (source) => `data:text/javascript,${encodeURIComponent(source)}`;
const sourceFile = (path) => JSON.stringify(new URL(`../src/${path}`, import.meta.url));

// Deferred, so that the command reports a missing addon itself.
const CURVE = moduleOf(`
  import { deferredObject } from ${sourceFile('cli/deferred.ts')};
  import { loadNativeCurve } from ${sourceFile('node/native-curve.ts')};
  export const defaultCurve = deferredObject(loadNativeCurve);`);

const HOOKS = moduleOf(`export const resolve = (specifier, context, next) =>
  specifier === '#curve' ? { url: ${JSON.stringify(CURVE)}, shortCircuit: true } : next(specifier, context);`);

if (process.env.TAPWRIGHT_CURVE === 'native') register(HOOKS);
