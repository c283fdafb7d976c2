import { attempt, TapwrightError } from 'tapwright/bytes';
import { joinQrParts, type QrMessage } from 'tapwright/qr';
import type { Problem } from '../../engine/problem.ts';

/** What the pasted parts of a code carry, or why they do not make a whole. */
export function joinParts(text: string): QrMessage | Problem {
  const joined = attempt(() => joinQrParts(text));
  return joined instanceof TapwrightError
    ? { code: joined.code, message: joined.message, hint: joined.details.hint }
    : joined;
}
