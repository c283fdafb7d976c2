import { toHex } from '../bytes/text.ts';
import type { UserData } from './user-data.ts';

const SIGNATURES: Readonly<Record<string, RegExp>> = {
  PNG: /^89504e470d0a1a0a/,
  GIF: /^474946383[79]61/,
  JPEG: /^ffd8ff(e.|db|fe)/,
  WebP: /^52494646.{8}57454250/,
  'HEIC, AVIF or video': /^000000..66747970/,
  TIFF: /^(49492a00|4d4d002a)/,
  BMP: /^424d.{8}00000000/,
  PDF: /^255044462d/,
};

/** The name of the picture format that a file starts like. */
export function pictureFormatOf(data: UserData): string | undefined {
  const start = typeof data === 'string' ? '' : toHex(data.subarray(0, 12));
  return Object.entries(SIGNATURES).find(([, signature]) => signature.test(start))?.[0];
}
