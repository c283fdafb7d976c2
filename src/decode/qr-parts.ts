import { looksLikeQrParts } from '../input/qr-parts.ts';
import type { UserData } from '../input/user-data.ts';
import type { QrMessage } from '../qr/message.ts';

/** What the data carries, if it is the parts of a QR code. Nothing is loaded for other data. */
export async function qrMessageIn(data: UserData): Promise<QrMessage | undefined> {
  return looksLikeQrParts(data) ? (await import('../qr/collector.ts')).joinQrParts(data) : undefined;
}
