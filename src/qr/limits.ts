import { checkLimit } from '../bytes/error.ts';

/** Also once inflated. The longest BBQr series carries 3.5 MB. */
export const MAX_MESSAGE_SIZE = 4 * 1024 * 1024;
export const MAX_PARTS = 10_000;
/** The largest QR code holds this many alphanumeric characters. */
export const MAX_PART_LENGTH = 4296;

export function checkMessageSize(size: number): void {
  checkLimit(size, MAX_MESSAGE_SIZE, 'bytes in the message of a QR code');
}

export function checkPartCount(count: number, most: number = MAX_PARTS): void {
  checkLimit(count, most, 'parts in an animated QR code');
}
