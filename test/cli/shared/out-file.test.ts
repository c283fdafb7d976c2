import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { COMMAND_LINES, runnerOf } from '../../support/command-lines.ts';
import { exampleText, exampleToken } from '../../support/samples.ts';

/** A full disk takes half of the text and then fails. Test files share their modules, so the handle's class is patched. */
async function fillDisk() {
  const handle = await fs.promises.open(PAYMENT);
  await handle.close();
  return vi.spyOn(Object.getPrototypeOf(handle), 'writeFile').mockImplementation(async function (text) {
    await this.write(text.slice(0, text.length / 2));
    throw Object.assign(new Error('full'), { code: 'ENOSPC' });
  });
}

const PAYMENT = 'examples/psbt/payment.psbt';
const sign = (name, psbt, ...args) => ['psbt', 'sign', psbt, '--keys', `examples/psbt/${name}.keys`, ...args];
const read = (path) => fs.readFileSync(path, 'utf8');
const beside = (path) => fs.readdirSync(dirname(path));

test('the file holds what a pipe would get, and the next command reads it and writes over it', async () => {
  const out = join(dirname(tempFile('')), 'signed.psbt');
  const { stdout: piped } = await tapwright(sign('alice', PAYMENT));
  const { status, stdout } = await tapwright(sign('alice', PAYMENT, '--out', out));
  expect([status, read(out), stdout.includes(piped.trim()), stdout.endsWith(`Written to ${out}.\n`)]).toEqual([
    0,
    piped,
    false,
    true,
  ]);
  const { json } = await tapwrightJson(sign('bob', out, '--out', out));
  expect([json.out, `${json.psbt}\n`]).toEqual([out, read(out)]);
  const extracted = await tapwrightJson(['psbt', 'extract', out, '--out', out]);
  expect(read(out)).toBe(`${extracted.json.tx}\n`);
  expect((await tapwright(sign('alice', PAYMENT, '--out', out))).status).toBe(0);
  expect(beside(out).sort()).toEqual(['file', 'signed.psbt']);
  expect((await tapwright(sign('alice', PAYMENT, '--out', '-'))).stdout).toBe(piped);
});

test('every command that prints a PSBT or a transaction into a pipe writes it', async () => {
  const written = [];
  for (const line of COMMAND_LINES.filter(({ name }) => /^(psbt|swap|asset|ark) /.test(name))) {
    const out = tempFile('');
    const { stdout } = await runnerOf(line)({ terminal: false });
    if (!/^(cHN[il]dP8|02000000)\S+\n$/.test(stdout)) continue;
    await runnerOf({ args: [...line.args, '--out', out] })();
    expect([line.name, read(out).slice(0, 7)]).toEqual([line.name, stdout.slice(0, 7)]);
    written.push(line.name);
  }
  expect(written).toEqual(expect.arrayContaining(['psbt create', 'psbt extract', 'swap fill', 'ark exit']));
});

test.each([
  ['a mnemonic or a descriptor', exampleText('psbt/alice.keys')],
  ['a wallet', exampleToken('psbt/wallet.txt')],
  ['a key in hex that starts like a transaction', `02000000${'ab'.repeat(28)}\n`],
])('%s is replaced only if that is allowed', async (_, content) => {
  const out = tempFile(content);
  const { status, json } = await tapwrightJson(sign('alice', PAYMENT, '--out', out));
  expect([status, json.error.code, read(out)]).toEqual([2, 'file-exists', content]);
  await tapwright(sign('alice', PAYMENT, '--out', out, '--allow-overwrite'));
  expect(read(out)).toMatch(/^cHNidP8/);
});

test('a write that fails halfway leaves the old file whole, and the error carries the result', async () => {
  const old = fs.readFileSync(PAYMENT);
  const out = tempFile(old);
  const { stdout: signed } = await tapwright(sign('alice', out));
  const full = await fillDisk();
  const { json } = await tapwrightJson(sign('alice', out, '--out', out)).finally(() => full.mockRestore());
  expect([json.error.code, json.error.product]).toEqual(['unwritable-file', signed.trim()]);
  expect([fs.readFileSync(out), beside(out)]).toEqual([old, ['file']]);
});

test('a command that fails writes nothing, and a place that cannot be written is refused before the work', async () => {
  const file = tempFile('');
  expect((await tapwright(['psbt', 'extract', PAYMENT, '--out', `${file}.tx`])).status).toBe(1);
  for (const out of [dirname(file), join(file, 'x'), join(`${file}s`, 'x'), `${file}s/`, '']) {
    const { json } = await tapwrightJson(['psbt', 'extract', PAYMENT, '--out', out]);
    expect([out, json.error.code]).toEqual([out, 'unwritable-file']);
  }
  expect(beside(file)).toEqual(['file']);
});

test.skipIf(process.platform === 'win32')('a link and the permissions of its file stay', async () => {
  const file = tempFile('');
  fs.chmodSync(file, 0o600);
  fs.symlinkSync(file, `${file}.link`);
  await tapwright(sign('alice', PAYMENT, '--out', `${file}.link`));
  expect([fs.lstatSync(`${file}.link`).isSymbolicLink(), fs.statSync(file).mode & 0o777]).toEqual([true, 0o600]);
  expect(read(file)).toMatch(/^cHNidP8/);
});
