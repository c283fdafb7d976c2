import { attempt } from '../bytes/error.ts';
import { fileText } from '../input/encoding.ts';
import { readBinary } from '../input/user-data.ts';
import { spellsSecret } from './secrets.ts';

/** A public key that was read from a UR. */
export interface QrKey {
  /** The descriptor key expression, with its origin and child path. */
  readonly key: string;
  /** The script type that an account offers the key for, such as `wpkh` or `wsh(cosigner)`. */
  readonly script?: string | undefined;
}

interface Common {
  /** The format of the parts. `plain` means a single code whose text is the data itself. */
  readonly format: 'ur' | 'bbqr' | 'specter' | 'plain';
  /** The UR type, or the letter of the BBQr file type. */
  readonly type?: string | undefined;
  /**
   * True if the data holds a private key or a mnemonic, or quotes another QR code that is secret or unreadable. `data`
   * is then left out of JSON and logs, and you should not display it. Private keys in bare hex are not detected.
   */
  readonly secret: boolean;
  /**
   * Sentences for the user about what the code did not state. For example, a key with no network is taken to be a
   * testnet key if its path has the coin type `1h`.
   */
  readonly assumptions: readonly string[];
  /** The public keys of a key or account UR. */
  readonly keys: readonly QrKey[];
  /** The name of the descriptor or key, if the UR gives one. */
  readonly name?: string | undefined;
}

type Content =
  | { readonly kind: 'psbt' | 'transaction' | 'bytes'; readonly data: Uint8Array }
  | { readonly kind: 'text' | 'key' | 'descriptor' | 'account' | 'address'; readonly data: string };

/**
 * The content of a QR code. Pass its `data` to `decodePsbt`, `readWallet` or `decodeData`. A PSET has the kind `psbt`.
 */
export type QrMessage = Common & Content;

/** A name is shown, and written into wallet files, so it is one line and no secret. */
function plainName(name = ''): string | undefined {
  const line = name.replace(/[\p{Cc}\p{Bidi_Control}\s]+/gu, ' ').trim();
  return line === '' || spellsSecret(line) ? undefined : line;
}

/** The text to search for secrets. One stray byte turns a key's text into binary data, whose hex would give it away too. */
export function searchedText({ kind, data }: Content): string {
  return typeof data === 'string' ? data : kind === 'psbt' ? '' : new TextDecoder().decode(data);
}

export function messageOf(fields: Content & Pick<Common, 'format'> & Partial<Common>): QrMessage {
  const secret = fields.secret ?? spellsSecret(searchedText(fields));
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
