import { TapwrightError } from './error.ts';

/** A function that returns `length` random bytes. It must be cryptographically secure, except in tests. */
export type Random = (length: number) => Uint8Array;

/** The platform's secure generator. */
export function secureRandom(length: number): Uint8Array {
  if (globalThis.crypto?.getRandomValues) return globalThis.crypto.getRandomValues(new Uint8Array(length));
  throw new TapwrightError('no-randomness', 'This platform has no crypto.getRandomValues.', {
    hint: 'Pass a secure generator as the `random` option.',
  });
}
