import { readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { createPrivateFile, decryptKeyFile, encryptKeyFile } from '../../src/node/index.ts';
import { tempFile } from '../support/cli.ts';

const SECRET = { mnemonic: `${'abandon '.repeat(11)}about`, rootPath: 'm/84h/1h' };
const PASSWORD = 'correct horse battery stäple';

test('an encrypted key file shows nothing, and opens for no other password or content', async () => {
  const text = await encryptKeyFile(SECRET, PASSWORD, 10);
  const file = JSON.parse(text);
  expect(text + Buffer.from(file.aes256gcm.data, 'hex')).not.toContain('abandon');
  expect(await decryptKeyFile(Buffer.from(`\ufeff${text}`, 'utf16le'), PASSWORD)).toEqual(SECRET);
  const codeFor = (changed, password = PASSWORD) =>
    decryptKeyFile(JSON.stringify(changed), password).catch(({ code }) => code);
  const withCipher = (fields) => ({ ...file, aes256gcm: { ...file.aes256gcm, ...fields } });
  expect(await codeFor(file, 'another')).toBe('wrong-password');
  expect(await codeFor(withCipher({ data: `${file.aes256gcm.data}00` }))).toBe('wrong-password');
  expect(await codeFor({ ...file, version: 2 })).toBe('unsupported-version');
  const shortTag = withCipher({ tag: file.aes256gcm.tag.slice(0, 8) });
  for (const damaged of [{ ...file, scrypt: { ...file.scrypt, cost: 30 } }, shortTag, withCipher({ data: 5 }), []]) {
    expect(await codeFor(damaged)).toBe('invalid-wallet-file');
  }
  await expect(decryptKeyFile(text.slice(0, 90), PASSWORD)).rejects.toMatchObject({ code: 'invalid-wallet-file' });
});

test('none is written that is weak or could not be opened', async () => {
  await expect(encryptKeyFile(SECRET, 'short')).rejects.toMatchObject({ code: 'weak-password' });
  await expect(encryptKeyFile(SECRET, PASSWORD, 9)).rejects.toMatchObject({ code: 'out-of-range' });
});

test("a private file is its owner's alone, and of writers that race only one makes it", async () => {
  const path = join(dirname(tempFile('')), 'new', 'keys');
  const texts = ['first', 'second', 'third'];
  const made = await Promise.all(texts.map((text) => createPrivateFile(path, text)));
  expect([[readFileSync(path, 'utf8')], statSync(path).mode & 0o777, readdirSync(dirname(path))]).toEqual([
    texts.filter((_, index) => made[index]),
    0o600,
    ['keys'],
  ]);
});

test('a symbolic link is not written through, and a path that cannot be made is a coded error', async () => {
  const file = tempFile('');
  symlinkSync(`${file}.target`, `${file}.link`);
  expect(await createPrivateFile(`${file}.link`, 'words')).toBe(false);
  await expect(createPrivateFile(join(file, 'keys'), 'words')).rejects.toMatchObject({ code: 'unwritable-file' });
  expect(readdirSync(dirname(file)).sort()).toEqual(['file', 'file.link']);
});
