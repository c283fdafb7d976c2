import { TapwrightError } from '../../bytes/error.ts';
import { toBase64, toHex } from '../../bytes/text.ts';
import { pictureFormatOf } from '../../input/pictures.ts';
import { looksLikeQrParts, qrPartLines } from '../../input/qr-parts.ts';
import type { UserData } from '../../input/user-data.ts';
import { joinQrParts } from '../../qr/collector.ts';
import type { Report } from '../shared/command.ts';
import { refuseSecret } from './secrets.ts';

async function partsIn(source: UserData): Promise<string[]> {
  const format = pictureFormatOf(source);
  if (format && typeof source !== 'string')
    return (await import('../../qr/pictures/scan.ts')).scanPicture(source, format);
  if (looksLikeQrParts(source)) return qrPartLines(source).map(({ text }) => text);
  throw new TapwrightError('unrecognised-data', 'The data is neither a PNG or GIF picture nor the parts of a QR code.');
}

/** What the pictures and lists of parts carry together. */
export async function readCodes(sources: readonly UserData[]): Promise<Report> {
  const lists: string[][] = [];
  for (const source of sources) lists.push(await partsIn(source));
  const parts = [...new Set(lists.flat())];
  const message = joinQrParts(parts);
  const { format, type, kind, name, keys, data } = message;
  refuseSecret(data, message.secret);
  const text = typeof data === 'string' ? data : kind === 'psbt' ? toBase64(data) : toHex(data);
  const lines = text.replace(/\r?\n$/, '').split(/\r?\n/);
  return {
    json: {
      format,
      type,
      kind,
      name,
      data: text,
      keys: keys.length > 0 ? keys.map((key) => ({ ...key })) : undefined,
      parts,
    },
    text: () => lines,
    warnings: message.assumptions,
  };
}
