import { checkBytes } from '../bytes/bytes.ts';
import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { BBQR_ENCODINGS, BBQR_TYPES, bbqrParts } from './bbqr.ts';
import { badContent, unsupported } from './errors.ts';
import { checkMessageSize, MAX_PART_LENGTH } from './limits.ts';
import { isPsbt, psbtInText } from './message.ts';
import { KEY_WRITERS } from './registry/write.ts';
import type { QrParts } from './series.ts';
import { encodeCbor } from './ur/cbor.ts';
import { urParts } from './ur/ur.ts';

/** The options of `splitQrParts`. */
export interface QrOptions {
  /** The format is `ur` by default. Coldcard Q reads only `bbqr`. */
  readonly format?: 'ur' | 'bbqr' | undefined;
  /**
   * The UR type, or the letter of the BBQr file type, such as `T` for a transaction. The UR types are `bytes`,
   * `crypto-psbt`, `crypto-hdkey`, `crypto-output` and `crypto-account`, and their newer names `psbt`, `hdkey`,
   * `output-descriptor` and `account-descriptor`. By default a PSBT is `crypto-psbt` or `P`. Other data is `bytes` in
   * UR, and `J` (JSON), `U` (text) or `B` (binary) in BBQr.
   */
  readonly type?: string | undefined;
  /** The BBQr encoding. The default is `zlib`, or `base32` if compression saves nothing. */
  readonly encoding?: 'hex' | 'base32' | 'zlib' | undefined;
  /** The maximum length of a part, from 100 to 4296 characters. The default, 395, fills a code 57 modules wide. */
  readonly maxLength?: number | undefined;
}

export const MIN_PART_LENGTH = 100;
export const DEFAULT_PART_LENGTH = 395;
const PSBT_TYPES = ['crypto-psbt', 'psbt', 'P'];

function bbqrTypeOf(data: Uint8Array | string, bytes: Uint8Array): string {
  // A PSET is no PSBT to a device that reads BBQr.
  if (isPsbt(bytes)) return bytes[2] === 0x62 ? 'P' : 'B';
  if (typeof data !== 'string') return 'B';
  try {
    return typeof JSON.parse(data) === 'object' ? 'J' : 'U';
  } catch {
    return 'U';
  }
}

/**
 * Splits data into the parts of an animated QR code. Pass a PSBT as bytes (from `encodePsbt`), base64 or hex. Other
 * text and bytes are carried as they are. It does not check the data for private keys.
 */
export function splitQrParts(data: Uint8Array | string, options: QrOptions = {}): QrParts {
  const { format = 'ur', encoding, maxLength = DEFAULT_PART_LENGTH } = options;
  checkInteger(maxLength, MIN_PART_LENGTH, MAX_PART_LENGTH, 'The length of a part');
  const bytes = typeof data === 'string' ? (psbtInText(data) ?? utf8Bytes(data)) : checkBytes(data, 'The data');
  if (bytes.length === 0) throw new TapwrightError('empty-input', 'The input is empty.');
  checkMessageSize(bytes.length);
  if (format !== 'ur' && format !== 'bbqr') throw unsupported('The format must be ur or bbqr.');
  if (encoding !== undefined && (format !== 'bbqr' || !Object.hasOwn(BBQR_ENCODINGS, encoding))) {
    throw unsupported('Only BBQr has a choice of encoding, which is hex, base32 or zlib.');
  }
  const types = format === 'bbqr' ? BBQR_TYPES : ['crypto-psbt', 'psbt', 'bytes', ...KEY_WRITERS.keys()];
  const usual = format === 'bbqr' ? bbqrTypeOf(data, bytes) : isPsbt(bytes) ? 'crypto-psbt' : 'bytes';
  const type = types.find((known) => known.toLowerCase() === (options.type ?? usual).toLowerCase());
  if (!type) throw unsupported(`The types that are written as ${format} are ${types.join(', ')}.`);
  if (PSBT_TYPES.includes(type) && !isPsbt(bytes)) throw badContent(`The type ${type} takes a PSBT.`);
  if (format === 'bbqr') return bbqrParts(bytes, type, encoding, maxLength);
  const write = KEY_WRITERS.get(type);
  if (!write) return urParts(type, encodeCbor(bytes), maxLength);
  if (typeof data !== 'string') throw badContent(`The type ${type} takes text.`);
  return urParts(type, encodeCbor(write(data.trim())), maxLength);
}
