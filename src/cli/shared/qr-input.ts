import { TapwrightError } from '../../bytes/error.ts';
import { pictureFormatOf } from '../../input/pictures.ts';
import { looksLikeQrParts } from '../../input/qr-parts.ts';
import type { UserData } from '../../input/user-data.ts';
import type { QrMessage } from '../../qr/message.ts';

/** What the data carries, if it is the parts of a QR code or a picture of them. Nothing is loaded for other data. */
export async function scannedMessage(data: UserData): Promise<QrMessage | undefined> {
  const format = pictureFormatOf(data);
  if (!format && !looksLikeQrParts(data)) return undefined;
  const { joinQrParts } = await import('../../qr/collector.ts');
  if (!format || typeof data === 'string') return joinQrParts(data);
  return joinQrParts(await (await import('../../qr/pictures/scan.ts')).scanPicture(data, format));
}

/** An extended key with no children, at the end of a hardened path or with no origin. */
const ACCOUNT_KEY = /^(\[\w{8}(\S*h)?\])?[xt]pub\w+$/;

/** The key for a policy among those that a UR offers, with the usual two branches if it names none. */
export function policyKeyIn({ kind, keys }: QrMessage, name: string, assume: (note: string) => void): string {
  const hasOne = new Set(keys.map(({ key }) => key)).size === 1;
  const chosen = hasOne ? keys[0] : keys.find(({ script }) => script === 'wsh(cosigner)');
  if (!chosen) {
    const message = `Key ${name}: The ${kind} has several keys, and none for P2WSH multisig.`;
    throw new TapwrightError('ambiguous-data', message, { hint: '`tapwright decode` lists them. Give one as text.' });
  }
  if (!hasOne) assume(`Key ${name}: Of the account's keys, the one for P2WSH multisig was taken.`);
  if (!ACCOUNT_KEY.test(chosen.key)) return chosen.key;
  // The reader of an account or a descriptor has said so already.
  if (kind === 'key')
    assume(`Key ${name}: The UR names no children, so it is taken to receive on /0/* and take change on /1/*.`);
  return `${chosen.key}/<0;1>/*`;
}
