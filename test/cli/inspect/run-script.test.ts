import { expect, test } from 'vitest';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';

test.each([
  [['OP_ADD 5 OP_EQUAL', '2', '3'], 0, 'valid'],
  [['935587', '--stack', '2 2'], 1, 'invalid'],
  [['OP_NOT', ''], 0, 'valid'],
  [['5187 OP_EQUAL', '[1 OP_EQUAL]', '--digits', 'hex'], 0, 'valid'],
  [['144 OP_CSV', '--sequence', '0x90'], 0, 'valid'],
  [['144 OP_CLTV', '--locktime', '143'], 1, 'invalid'],
  [['144 OP_CLTV', '--flags', 'WITNESS'], 0, 'valid'],
  [['OP_NOPE'], 2, 'invalid-asm'],
  [[''], 2, 'empty-input'],
  [['1', '1', '--stack', '1'], 2, 'usage'],
  [['1', '--sequence', '0x100000000'], 2, 'usage'],
])('run %j', async (args, status, answer) => {
  const { json, ...outcome } = await tapwrightJson(['run', ...args]);
  expect([outcome.status, json.verdict ?? json.error.code]).toEqual([status, answer]);
});

test('its transaction gets the same verdict from verify', async () => {
  const { json } = await tapwrightJson(['run', '-', 'sig(A)'], { stdin: '<A> OP_CHECKSIG' });
  expect(json.trace[0].steps.at(-1)).toMatchObject({ asm: 'OP_CHECKSIG', stack: ['01'] });
  expect((await tapwrightJson(['verify', json.tx, '--prevouts', json.prevouts.join()])).json.verdict).toBe('valid');
});

test("a binary file is a script, and Liquid's opcodes choose the network", async () => {
  expect((await tapwrightJson(['run', tempFile(Uint8Array.of(0x00, 0x91))])).json.asm).toBe('OP_0 OP_NOT');
  const { json } = await tapwrightJson(['run', 'OP_INSPECTNUMINPUTS', '--context', 'tapscript']);
  expect(json).toMatchObject({ verdict: 'valid', network: 'liquid' });
});

test('a failure is traced with the names of its stand-ins', async () => {
  const { stdout } = await tapwright(['run', '<Alice> OP_CHECKSIGVERIFY', 'sig(Bob)'], { terminal: true });
  expect(stdout).toMatch(/0 +<Alice> +sig\(Bob\) <Alice>\n +1 +OP_CHECKSIGVERIFY +fails/);
});
