import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { describe, expect, test } from 'vitest';
import { CATALOGUE } from '../../src/cli/catalogue.ts';
import { bad, render } from '../../src/cli/shared/text.ts';
import { tapwright, tapwrightJson, tempFile } from '../support/cli.ts';

const ANCHOR = 'bc1pfeessrawgf';
const PROGRAM = ['--import', 'tsx', '--conditions=tapwright-source', 'src/cli/main.ts'];

describe('every command', () => {
  test.each(Object.keys(CATALOGUE))('%s has help', async (name) => {
    const { status, stdout } = await tapwright([...name.split(' '), '--help']);
    expect([status, stdout]).toEqual([0, expect.stringContaining(`Usage: tapwright ${name}`)]);
  });

  test('takes data as text, as a file or from standard input', async () => {
    const ways = [[ANCHOR], [tempFile(`${ANCHOR}\r\n`)], ['-']];
    for (const args of ways)
      expect((await tapwrightJson(['decode', ...args], { stdin: ANCHOR })).json.type).toBe('p2a');
  });

  test.each([
    [['frobnicate'], 'usage'],
    [['psbt', 'frobnicate'], 'usage'],
    [['decode'], 'usage'],
    [['decode', ANCHOR, '--frobnicate'], 'usage'],
    [['decode', 'missing.psbt'], 'unreadable-file'],
    [['decode', ANCHOR, '--network', 'moon'], 'unknown-network'],
    [['--network', 'regtest', 'decode', ANCHOR], 'wrong-network'],
  ])('%j is unusable: status 2 and a code', async (args, code) => {
    expect(await tapwrightJson(args)).toMatchObject({ status: 2, json: { error: { code } } });
    expect(await tapwright(args)).toMatchObject({ stdout: '', stderr: expect.stringMatching(/^error \[/) });
  });

  test('a secret typed in the wrong place is not echoed', async () => {
    const secret = 'S'.repeat(52);
    for (const args of [
      ['decode', ANCHOR, secret],
      ['decode', ANCHOR, `--keys=${secret}`],
      ['unblind', '00', '--keys', secret],
      [secret],
    ]) {
      expect((await tapwright(args)).stderr).not.toContain(secret);
    }
  });

  test('text from data cannot drive the terminal', () => {
    expect(render(['a\x1b[2Jb\u202e', bad('\x9bc')], true)).toBe('a\ufffd[2Jb\ufffd\n\x1b[31m\ufffdc\x1b[0m\n');
  });
});

describe('the program', () => {
  test('exits with the status, and prints no stack for bad input', () => {
    const { status, stdout, stderr } = spawnSync(process.execPath, [...PROGRAM, 'decode', '-'], {
      input: 'zz',
      encoding: 'utf8',
    });
    expect([status, stdout, stderr]).toEqual([2, '', expect.not.stringContaining('    at ')]);
  });

  test('takes the native curve from source', () => {
    const [, ...script] = JSON.parse(readFileSync('package.json', 'utf8')).scripts.tapwright.split(' ');
    const args = ['derive', 'wpkh(0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798)'];
    const options = { env: { ...process.env, TAPWRIGHT_CURVE: 'native' }, encoding: 'utf8' };
    // The command refuses to run unless its curve is the one that was asked for.
    const [hooked, bare] = [script, PROGRAM].map((how) => spawnSync(process.execPath, [...how, ...args], options));
    expect(hooked).toMatchObject({ status: 0, stdout: expect.stringContaining('bc1qw508d6qejxtdg4y5r3zarvary0c5') });
    expect(bare).toMatchObject({ status: 2, stderr: expect.stringContaining('npm run tapwright') });
  });

  test('batch answers each line before the next is sent, and outlives a failing one', async () => {
    const child = spawn(process.execPath, [...PROGRAM, 'batch']);
    const answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
    const ask = async (line) => {
      child.stdin.write(`${line}\n`);
      return JSON.parse((await answers.next()).value);
    };
    expect((await ask('not json')).error.code).toBe('invalid-json');
    expect((await ask('{"args": "decode"}')).error.code).toBe('usage');
    expect((await ask('{"args": ["batch"]}')).error.code).toBe('usage');
    expect((await ask(JSON.stringify({ args: ['decode', '-', '--json'], stdin: ANCHOR }))).scriptPubKey).toBe(
      '51024e73',
    );
    child.stdin.end();
    expect(await once(child, 'exit')).toEqual([0, null]);
  });
});
