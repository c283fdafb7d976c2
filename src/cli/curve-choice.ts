import { defaultCurve } from '#curve';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { loadNativeCurve } from '../node/native-curve.ts';

/**
 * Why the command cannot run on the curve that TAPWRIGHT_CURVE names. It is asked before any work, since a curve that
 * failed to load in the middle of a check would pass for a bad key or signature.
 */
export function curveFault(name: string): TapwrightError | undefined {
  if (name === 'default') return undefined;
  if (name !== 'native') return new TapwrightError('usage', 'TAPWRIGHT_CURVE is `native` or `default`.');
  const curve = attempt(loadNativeCurve);
  if (curve instanceof TapwrightError) return curve;
  if (curve.name === defaultCurve.name) return undefined;
  return new TapwrightError('usage', 'TAPWRIGHT_CURVE has no effect when the source is run directly.', {
    hint: 'Use `npm run tapwright`, or the built command.',
  });
}
