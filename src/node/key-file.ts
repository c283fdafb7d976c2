import { createCipheriv, createDecipheriv, randomBytes, scrypt } from 'node:crypto';
import { attempt, checkInteger, TapwrightError } from '../bytes/error.ts';
import { fromHex, toHex } from '../bytes/text.ts';
import { isJsonObject, readJson, textIn, type UserData } from '../input/user-data.ts';

// A mnemonic under a password: AES-256-GCM with a key from scrypt. It is also the desk's wallet file.

/** Holds the secret contents of an encrypted key file. */
export interface KeyFileSecret {
  readonly mnemonic: string;
  /** The path above the desk's accounts, such as m/84h/1776h. */
  readonly rootPath: string;
}

const FORMAT = 'tapwright-desk-wallet';
const VERSION = 1;
/** scrypt's N is 2 to the power of the cost. With r = 8 the default takes 128 MB. */
const DEFAULT_COST = 17;
/** The bound keeps a damaged file from exhausting the memory. */
const [LEAST_COST, MOST_COST] = [10, 19];
const SHORTEST_PASSWORD = 12;

function stretch(password: string, salt: Uint8Array, cost: number): Promise<Uint8Array> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose accents.
    scrypt(password.normalize('NFKC'), salt, 32, { N: 2 ** cost, r: 8, p: 1, maxmem: 2 ** 30 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

/**
 * Encrypts a mnemonic, and returns the text of a key file. The password needs at least 12 characters. `cost` is the
 * binary logarithm of scrypt's N.
 *
 * Version 1 of the file is JSON with `format`, `version`, `scrypt` (`cost`, `salt`) and `aes256gcm` (`nonce`, `tag`,
 * `data`), with bytes in hex. `data` is the secret as JSON, encrypted with AES-256-GCM. The key comes from the password
 * in NFKC through scrypt, with r = 8, p = 1 and by default N = 2^17.
 */
export async function encryptKeyFile(
  secret: KeyFileSecret,
  password: string,
  cost: number = DEFAULT_COST,
): Promise<string> {
  if (password.length < SHORTEST_PASSWORD) {
    throw new TapwrightError('weak-password', `The wallet's password needs at least ${SHORTEST_PASSWORD} characters.`);
  }
  const { mnemonic, rootPath } = secret;
  const [salt, nonce] = [randomBytes(16), randomBytes(12)];
  const key = await stretch(password, salt, checkInteger(cost, LEAST_COST, MOST_COST, 'The cost'));
  const cipher = createCipheriv('aes-256-gcm', key, nonce);
  const data = Buffer.concat([cipher.update(JSON.stringify({ mnemonic, rootPath })), cipher.final()]);
  const file = {
    format: FORMAT,
    version: VERSION,
    scrypt: { cost, salt: toHex(salt) },
    aes256gcm: { nonce: toHex(nonce), tag: toHex(cipher.getAuthTag()), data: toHex(data) },
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}

/** True of a damaged one too, so that it is refused as what it is. */
export function isEncryptedKeyFile(data: UserData): boolean {
  return textIn(data)?.includes(`"${FORMAT}"`) ?? false;
}

function damaged(): TapwrightError {
  return new TapwrightError('invalid-wallet-file', 'The wallet file is damaged, or is not a wallet file.', {
    hint: 'Move it away, and restore the wallet from its mnemonic.',
  });
}

const fieldsOf = (value: unknown): Readonly<Record<string, unknown>> => (isJsonObject(value) ? value : {});

function bytesOf(hex: unknown, length?: number): Uint8Array {
  const bytes = typeof hex === 'string' && attempt(() => fromHex(hex));
  if (bytes instanceof Uint8Array && bytes.length === (length ?? bytes.length)) return bytes;
  throw damaged();
}

interface Sealed extends Readonly<Record<'salt' | 'nonce' | 'tag' | 'data', Uint8Array>> {
  readonly cost: number;
}

function readSealed(text: UserData): Sealed {
  const { format, version, scrypt: kdf, aes256gcm } = fieldsOf(attempt(() => readJson(text)));
  if (format !== FORMAT || !Number.isInteger(version)) throw damaged();
  if (version !== VERSION) {
    const message = `The wallet file is of version ${version}, and this release reads ${VERSION}.`;
    throw new TapwrightError('unsupported-version', message);
  }
  const [{ cost, salt }, { nonce, tag, data }] = [fieldsOf(kdf), fieldsOf(aes256gcm)];
  if (typeof cost !== 'number' || !Number.isInteger(cost) || cost < LEAST_COST || cost > MOST_COST) throw damaged();
  return { cost, salt: bytesOf(salt, 16), nonce: bytesOf(nonce, 12), tag: bytesOf(tag, 16), data: bytesOf(data) };
}

/** Opens the file that `encryptKeyFile`, `key new --encrypt` or the desk wrote. */
export async function decryptKeyFile(file: UserData, password: string): Promise<KeyFileSecret> {
  const { cost, salt, nonce, tag, data } = readSealed(file);
  const decipher = createDecipheriv('aes-256-gcm', await stretch(password, salt, cost), nonce).setAuthTag(tag);
  let plain: Uint8Array;
  try {
    plain = Buffer.concat([decipher.update(data), decipher.final()]);
  } catch {
    throw new TapwrightError('wrong-password', 'The password does not open the wallet file.');
  }
  const { mnemonic, rootPath } = fieldsOf(attempt(() => readJson(plain)));
  if (typeof mnemonic === 'string' && typeof rootPath === 'string') return { mnemonic, rootPath };
  throw damaged();
}
