import { TapwrightError } from '../../bytes/error.ts';
import { pictureFormatOf } from '../../input/pictures.ts';
import { looksLikeQrParts } from '../../input/qr-parts.ts';
import type { UserData } from '../../input/user-data.ts';
import type { QrMessage } from '../../qr/message.ts';

/** What the data carries, if it is the parts of a QR code or a picture of them. Nothing is loaded for other data. */
export async function scannedMessage(data: UserData): Promise<QrMessage | undefined> {
  const format = pictureFormatOf(data);
  // Pictures that are never scanned are left to the command's own reader, and keep its error code.
  if (format !== 'PNG' && format !== 'GIF' && !looksLikeQrParts(data)) return undefined;
  const { joinQrParts } = await import('../../qr/collector.ts');
  if (!format || typeof data === 'string') return joinQrParts(data);
  return joinQrParts(await (await import('../../qr/pictures/scan.ts')).scanPicture(data, format));
}

/** An extended key with no children. */
const ACCOUNT_KEY = /^(\[.*\])?[xt]pub\w+$/;

/** The key for a policy among those that a UR offers, with the usual two branches if it names none. */
export function policyKeyIn({ kind, keys }: QrMessage, name: string, assume: (note: string) => void): string {
  const hasOne = new Set(keys.map(({ key }) => key)).size === 1;
  const fitting = keys.filter(({ script }) => hasOne || script === 'wsh(cosigner)');
  const [chosen] = fitting;
  if (!chosen || fitting.some(({ key }) => key !== chosen.key)) {
    const message = `Key ${name}: The ${kind} has several keys, and ${chosen ? 'more than one' : 'none'} for P2WSH multisig.`;
    throw new TapwrightError('ambiguous-data', message, { hint: '`tapwright decode` lists them. Give one as text.' });
  }
  if (!hasOne) assume(`Key ${name}: Of the account's keys, the one for P2WSH multisig was taken.`);
  if (!ACCOUNT_KEY.test(chosen.key)) return chosen.key;
  // The reader of an account or a descriptor has said so already.
  if (kind === 'key')
    assume(`Key ${name}: The UR names no children, so it is taken to receive on /0/* and take change on /1/*.`);
  return `${chosen.key}/<0;1>/*`;
}
