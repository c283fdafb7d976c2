import { createRequire } from 'node:module';
import { TapwrightError } from '../bytes/error.ts';
import { secureRandom } from '../bytes/random.ts';
import type { Curve } from '../keys/curve.ts';
import { addonCurve, type Secp256k1Addon } from '../keys/curve-addon.ts';
import { wasmCurve } from '../keys/curve-wasm.ts';
import { systemCode } from './system-code.ts';

/** The package's main entry falls back to the `elliptic` package, without a word, where its binary does not load. */
const BINDINGS = 'secp256k1/bindings.js';

let loaded: Curve | undefined;

function loadAddon(): Secp256k1Addon {
  try {
    const addon: Secp256k1Addon & { contextRandomize(seed: Uint8Array): void } = createRequire(import.meta.url)(
      BINDINGS,
    );
    // Blinds the multiplications by secrets against side channels. It changes no result.
    addon.contextRandomize(secureRandom(32));
    return addon;
  } catch (error) {
    const reason = String(error instanceof Error ? error.message : error)
      .trim()
      .split('\n')[0];
    const isAbsent = systemCode(error) === 'MODULE_NOT_FOUND' && reason?.includes(BINDINGS);
    const fault = isAbsent ? 'which is not installed.' : `which does not load: ${reason}`;
    throw new TapwrightError('native-curve-unavailable', `The native curve needs the \`secp256k1\` package, ${fault}`, {
      hint: 'Run `npm install secp256k1@5` beside tapwright, or use the default curve.',
    });
  }
}

/**
 * Loads native libsecp256k1 from the optional `secp256k1` package, and throws if it is unavailable. Use the result in a
 * network, as in `{ ...bitcoin, curve }`.
 */
export function loadNativeCurve(): Curve {
  loaded ??= addonCurve(loadAddon(), wasmCurve);
  return loaded;
}

/** Whether this is the curve that `loadNativeCurve` gives, found without loading it. */
export function isNativeCurve(curve: Curve): boolean {
  return curve === loaded;
}

export function isAddonLoaded(): boolean {
  return loaded !== undefined;
}
