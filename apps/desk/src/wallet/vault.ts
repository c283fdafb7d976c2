import { createCipheriv, createDecipheriv, randomBytes, scrypt } from 'node:crypto';
import { link, mkdir, open, readFile, rm } from 'node:fs/promises';
import { dirname } from 'node:path';
import { TapwrightError } from 'tapwright/bytes';
import { z } from 'zod';

/** What a wallet file hides. */
export interface WalletSecret {
  readonly mnemonic: string;
  /** The path above the accounts, such as m/84h/1776h. */
  readonly rootPath: string;
}

const FORMAT = 'tapwright-desk-wallet';
const VERSION = 1;
/** With r = 8 this takes 128 MB. */
const DEFAULT_COST = 17;

const hex = (bytes: number) => z.string().regex(new RegExp(`^[0-9a-f]{${2 * bytes}}$`));
const envelope = z.object({ format: z.literal(FORMAT), version: z.int() });
const walletFile = envelope.extend({
  /** N is 2 to the power of `cost`. The bound keeps a damaged file from exhausting the memory. */
  scrypt: z.object({ cost: z.int().min(10).max(19), salt: hex(16) }),
  aes256gcm: z.object({ nonce: hex(12), tag: hex(16), data: z.hex() }),
});
const secretFields = z.object({ mnemonic: z.string(), rootPath: z.string() });

function stretch(password: string, salt: Buffer, cost: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose accents.
    scrypt(password.normalize('NFKC'), salt, 32, { N: 2 ** cost, r: 8, p: 1, maxmem: 2 ** 30 }, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}

export async function sealWallet(secret: WalletSecret, password: string, cost = DEFAULT_COST): Promise<string> {
  const [salt, nonce] = [randomBytes(16), randomBytes(12)];
  const cipher = createCipheriv('aes-256-gcm', await stretch(password, salt, cost), nonce);
  const data = Buffer.concat([cipher.update(JSON.stringify(secret)), cipher.final()]);
  const file: z.infer<typeof walletFile> = {
    format: FORMAT,
    version: VERSION,
    scrypt: { cost, salt: salt.toString('hex') },
    aes256gcm: { nonce: nonce.toString('hex'), tag: cipher.getAuthTag().toString('hex'), data: data.toString('hex') },
  };
  return `${JSON.stringify(file, null, 2)}\n`;
}

function parseWalletFile(text: string): z.infer<typeof walletFile> {
  let json: unknown;
  try {
    json = JSON.parse(text.replace(/^\uFEFF/, ''));
  } catch {
    json = undefined;
  }
  const version = envelope.safeParse(json).data?.version ?? VERSION;
  if (version !== VERSION) {
    throw new TapwrightError(
      'unsupported-version',
      `The wallet file is of version ${version}, and this release reads ${VERSION}.`,
    );
  }
  const { data } = walletFile.safeParse(json);
  if (data) return data;
  throw new TapwrightError('invalid-wallet-file', 'The wallet file is damaged, or is no wallet file.', {
    hint: 'Move it away, and restore the wallet from its mnemonic.',
  });
}

export async function unsealWallet(text: string, password: string): Promise<WalletSecret> {
  const { scrypt: kdf, aes256gcm } = parseWalletFile(text);
  const key = await stretch(password, Buffer.from(kdf.salt, 'hex'), kdf.cost);
  const decipher = createDecipheriv('aes-256-gcm', key, Buffer.from(aes256gcm.nonce, 'hex'));
  try {
    decipher.setAuthTag(Buffer.from(aes256gcm.tag, 'hex'));
    const plain = Buffer.concat([decipher.update(aes256gcm.data, 'hex'), decipher.final()]);
    return secretFields.parse(JSON.parse(plain.toString()));
  } catch {
    throw new TapwrightError('wrong-password', 'The password does not open the wallet file.');
  }
}

const hasCode = (error: unknown, code: string): boolean =>
  error instanceof Error && 'code' in error && error.code === code;

export async function readWalletFile(path: string): Promise<string | undefined> {
  return readFile(path, 'utf8').catch((error: unknown) => {
    if (hasCode(error, 'ENOENT')) return undefined;
    throw new TapwrightError('unreadable-file', `The wallet file ${path} cannot be read.`);
  });
}

/** The file appears whole or not at all, and never in place of another. False if there is one already. */
export async function writeWalletFile(path: string, text: string): Promise<boolean> {
  await mkdir(dirname(path), { recursive: true, mode: 0o700 });
  const draft = `${path}.${randomBytes(6).toString('hex')}`;
  const file = await open(draft, 'wx', 0o600);
  try {
    await file.writeFile(text);
    await file.sync();
    await link(draft, path);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST')) return false;
    throw error;
  } finally {
    await file.close();
    await rm(draft);
  }
}
