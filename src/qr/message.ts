import { attempt } from '../bytes/error.ts';
import { fileText } from '../input/encoding.ts';
import { readBinary } from '../input/user-data.ts';
import { spellsSecret } from './secrets.ts';

/** A public key that a UR carried. */
export interface QrKey {
  /** As a descriptor spells it, with its origin and children. */
  readonly key: string;
  /** What an account offers it for, such as `wpkh` or `wsh(cosigner)`. */
  readonly script?: string | undefined;
}

interface Common {
  /** `plain` is one code whose text is the data itself. */
  readonly format: 'ur' | 'bbqr' | 'specter' | 'plain';
  /** The UR type, or the letter of the BBQr file type. */
  readonly type?: string | undefined;
  /** The data holds a private key or a mnemonic. `data` is then left out of JSON and logs. */
  readonly secret: boolean;
  /** What the code left unsaid and was taken for granted, in sentences. */
  readonly assumptions: readonly string[];
  /** For a key or an account. */
  readonly keys: readonly QrKey[];
  /** The name that a descriptor or a key was given. */
  readonly name?: string | undefined;
}

type Content =
  | { readonly kind: 'psbt' | 'transaction' | 'bytes'; readonly data: Uint8Array }
  | { readonly kind: 'text' | 'key' | 'descriptor' | 'account' | 'address'; readonly data: string };

/** What a code carried. Its `data` suits `decodePsbt`, `readWallet` and `decodeData`. A PSET has the kind `psbt`. */
export type QrMessage = Common & Content;

/** A name is shown, and written into wallet files, so it is one line and no secret. */
function plainName(name = ''): string | undefined {
  const line = name.replace(/[\p{Cc}\p{Bidi_Control}\s]+/gu, ' ').trim();
  return line === '' || spellsSecret(line) ? undefined : line;
}

export function messageOf(fields: Content & Pick<Common, 'format'> & Partial<Common>): QrMessage {
  const { kind, data } = fields;
  // One stray byte turns a key's text into binary data, whose hex would give the key away as well.
  const text = typeof data === 'string' ? data : kind === 'psbt' ? '' : new TextDecoder().decode(data);
  const secret = fields.secret ?? spellsSecret(text);
  const message = {
    assumptions: [],
    ...fields,
    name: plainName(fields.name),
    keys: secret ? [] : (fields.keys ?? []),
    secret,
  };
  return Object.defineProperty(message, 'data', { enumerable: !secret });
}

/** By the magic of BIP 174, or that of a PSET. */
export function isPsbt(bytes: Uint8Array): boolean {
  return /^ps[be]t\xff$/.test(String.fromCharCode(...bytes.subarray(0, 5)));
}

/** The PSBT that the text spells in base64 or hex. */
export function psbtInText(text: string): Uint8Array | undefined {
  const bytes = /^\s*(cHN[il]dP[8-9+/]|70736[25]74ff)/i.test(text) ? attempt(() => readBinary(text)) : undefined;
  return bytes && !(bytes instanceof Error) && isPsbt(bytes) ? bytes : undefined;
}

export function messageOfText(format: Common['format'], text: string, type?: string): QrMessage {
  const psbt = psbtInText(text);
  return messageOf(psbt ? { format, type, kind: 'psbt', data: psbt } : { format, type, kind: 'text', data: text });
}

/** Wallets put PSBTs, setup files and transactions alike into untyped bytes. */
export function messageOfBytes(format: Common['format'], type: string, data: Uint8Array): QrMessage {
  if (isPsbt(data)) return messageOf({ format, type, kind: 'psbt', data });
  const text = fileText(data);
  return text === undefined ? messageOf({ format, type, kind: 'bytes', data }) : messageOfText(format, text, type);
}
