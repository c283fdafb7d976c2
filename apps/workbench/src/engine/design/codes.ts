import { TapwrightError } from 'tapwright/bytes';
import { joinQrParts, type QrMessage, splitQrParts } from 'tapwright/qr';

/** The text as one code that any scanner reads, or, past `mostInOne` characters, as BBQr parts. */
export function codesOf(text: string, mostInOne: number, partLength: number): string[] {
  if (text.length <= mostInOne) return [text];
  const parts = splitQrParts(text, { format: 'bbqr', maxLength: partLength });
  return Array.from({ length: parts.count }, (_, index) => parts.part(index));
}

/** What the parts of a UR, BBQr or Specter code carry, where that is text. */
export function readCode(parts: string): QrMessage & { readonly data: string } {
  const message = joinQrParts(parts);
  if (typeof message.data === 'string') return message as QrMessage & { readonly data: string };
  throw new TapwrightError('invalid-wallet-file', 'This code holds no key and no wallet.', {
    hint: 'A PSBT or a transaction opens in Inspect.',
  });
}
