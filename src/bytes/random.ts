import { TapwrightError } from './error.ts';

/** A source of random bytes. Functions that need one take it as an option, so that tests can repeat. */
export type Random = (length: number) => Uint8Array;

/** The platform's secure generator. */
export function secureRandom(length: number): Uint8Array {
  if (globalThis.crypto?.getRandomValues) return globalThis.crypto.getRandomValues(new Uint8Array(length));
  throw new TapwrightError('no-randomness', 'This platform has no crypto.getRandomValues.', {
    hint: 'Pass a secure generator as the `random` option.',
  });
}
