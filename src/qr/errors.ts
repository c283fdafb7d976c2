import { TapwrightError } from '../bytes/error.ts';

// None of these quotes a part, which may spell a secret.

export function badPart(message: string): TapwrightError {
  return new TapwrightError('invalid-qr-part', message, { hint: 'Scan or copy the part again.' });
}

export function mixedParts(reason: string): TapwrightError {
  return new TapwrightError('mixed-qr-parts', `The parts are not all of one message: ${reason}.`, {
    hint: 'Start again, and collect the parts of one code only.',
  });
}

/** The parts were sound, and what they carry is not. */
export function badContent(message: string): TapwrightError {
  return new TapwrightError('invalid-qr-content', message);
}

export function unsupported(message: string, hint?: string): TapwrightError {
  return new TapwrightError('unsupported-qr', message, { hint });
}
