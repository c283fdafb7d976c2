import { type ErrorDetails, TapwrightError } from '../bytes/error.ts';

/** Well-formed data that breaks a rule of the protocol. */
export function refusal(code: string, message: string, details: ErrorDetails = {}): TapwrightError {
  return new TapwrightError(code, message, { ...details, refused: true });
}
