import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import {
  copyFileSync,
  cpSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bundleCommand } from '../../scripts/bundle-command.mjs';
import { regtest } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { encodeOutput, encodeTransaction, updateTransactionInput } from '../../src/chain/transaction.ts';
import { CATALOGUE } from '../../src/cli/catalogue.ts';
import { deriveOutputs } from '../../src/descriptor/derive.ts';
import { parseDescriptor } from '../../src/descriptor/parse.ts';
import { formatXprv, formatXpub } from '../../src/keys/extended-key-text.ts';
import { portableNetwork } from '../../src/node/threads/portable.ts';
import { createPsbt } from '../../src/psbt/building/creator.ts';
import { descriptorInputFields } from '../../src/psbt/building/descriptor-fields.ts';
import { formatPsbt } from '../../src/psbt/codec.ts';
import { extractTransaction } from '../../src/psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../src/psbt/finalizing/finalizer.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { tapwright, tempFile } from '../support/cli.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { answerOf } from '../support/threads.ts';

// The command as it is shipped: bundled, with its lazy curve and its threads. It must answer as the source does.

const root = join(import.meta.dirname, '../..');
const folder = mkdtempSync(join(tmpdir(), 'tapwright-'));
const MAIN = join(folder, 'dist/cli/main.js');
const master = testMaster('built');
const XPUB = formatXpub(master, regtest);
/** Forty keys make short parts. */
const WIDE = `tr(${XPUB}/*,multi_a(2,${Array.from({ length: 39 }, (_, at) => `${XPUB}/${at}/*`)}))`;

beforeAll(async () => {
  copyFileSync(join(root, 'package.json'), join(folder, 'package.json'));
  symlinkSync(join(root, 'node_modules'), join(folder, 'node_modules'), 'junction');
  await bundleCommand(join(folder, 'dist/cli'));
});
afterAll(() => rmSync(folder, { recursive: true }));

function built(args, { input, flags = [], env, main = MAIN } = {}) {
  const options = { input, env: { ...process.env, ...env }, cwd: root, encoding: 'utf8', maxBuffer: 2 ** 26 };
  const { status, stdout, stderr } = spawnSync(process.execPath, [...flags, main, ...args], options);
  return { status, stdout, stderr };
}

const answersOf = (assignment, part) =>
  answerOf(pathToFileURL(join(folder, 'dist/cli/tapwright-worker.js')), assignment, part);

test('every command loads, and a batch answers as the source does', async () => {
  const blinded = `ct(slip77(${toHex(testBytes('blind'))}),elwpkh(${XPUB}/*))`;
  const lines = [
    ['decode', 'bc1pfeessrawgf'],
    ['--version'],
    ...Object.keys(CATALOGUE).map((name) => [...name.split(' '), '--help']),
    ['decode', 'examples/psbt/payment.psbt'],
    ['rehearse', 'or(pk(A),and(pk(B),older(9)))'],
    ['rehearse', blinded],
    ['derive', WIDE, '--range', '0-219', '--threads', '2'],
    ['derive', `wpkh(${XPUB}/*h)`],
  ];
  const { stdout } = built(['batch'], { input: lines.map((args) => JSON.stringify({ args })).join('\n') });
  const answers = stdout.split(/(?<=\n)/);
  expect(answers).toHaveLength(lines.length);
  for (const [at, args] of lines.entries()) {
    const expected = await tapwright([...args, '--json']);
    // Blinding draws fresh randomness.
    if (args.includes(blinded)) expect(JSON.parse(answers[at]).paths).toMatchObject([{ verdict: 'valid' }]);
    else expect(answers[at]).toBe(expected.stdout);
  }
});

test('it runs on a Node that cannot require an ES module', async () => {
  const args = ['derive', `wpkh(${XPUB}/*)`];
  expect(built(args, { flags: ['--no-experimental-require-module'] })).toEqual(await tapwright(args));
});

test('it loads no curve library until one is needed', () => {
  const librariesOf = (args) => {
    const coverage = mkdtempSync(join(folder, 'coverage-'));
    expect(built(args, { env: { NODE_V8_COVERAGE: coverage } }).status).toBe(0);
    const loaded = readFileSync(join(coverage, readdirSync(coverage)[0]), 'utf8');
    return ['@noble/', 'tiny-secp256k1'].filter((name) => loaded.includes(`node_modules/${name}`));
  };
  expect(librariesOf(['compile', 'or(pk(A),and(pk(B),older(9)))'])).toEqual([]);
  expect(librariesOf(['derive', `wpkh(${XPUB}/*)`])).toEqual(['tiny-secp256k1']);
});

describe('derive', () => {
  test('prints the same bytes on three threads as on one', async () => {
    const args = ['derive', '-', '--range', '95-444'];
    const threaded = built([...args, '--threads', '3'], { input: WIDE });
    expect(threaded).toEqual(await tapwright([...args, '--threads', '1'], { stdin: WIDE }));
    expect(threaded.stdout.match(/^ 95 {2}tb1p|^444 {2}tb1p/gm)).toHaveLength(2);
  });

  test('a thread derives by itself, with the network, branch and private keys that it is given', async () => {
    const data = `wpkh(${formatXprv(master, regtest)}/<0;1>/*h)`;
    const input = { data, choice: { network: 'regtest' }, options: {}, branch: 1 };
    const { stdout } = await tapwright(['derive', data, '--network=regtest', '--branch=1', '--range=3-4', '--json']);
    expect(await answersOf({ job: 'derivation', input }, { from: 3, to: 4 })).toEqual(JSON.parse(stdout).addresses);
  });

  test('prints before it has finished, and ends quietly when its reader does', async () => {
    const child = spawn(process.execPath, [MAIN, 'derive', WIDE, '--range', '0-999999', '--threads', '2']);
    const exit = once(child, 'exit');
    const [first] = await once(child.stdout, 'data');
    child.stdout.destroy();
    expect(String(first)).toMatch(/^ {5}0 {2}tb1p/);
    expect(await exit).toEqual([0, null]);
  });
});

describe('verify', () => {
  const outputs = [...deriveOutputs(parseDescriptor(`wpkh(${XPUB}/*)`, regtest), { to: 69 })];
  const spent = outputs.map(({ script }) => ({ script, value: 10_000n }));
  const inputs = outputs.map((output, at) => ({
    txid: testBytes(at),
    vout: 0,
    witnessUtxo: spent[at],
    ...descriptorInputFields(output),
  }));
  const psbt = createPsbt({ inputs, outputs: [{ script: spent[0].script, amount: 600_000n }] }, regtest);
  const valid = extractTransaction(finalizePsbt(signPsbt(psbt, master).psbt).psbt);
  // Enough wrong signatures to use up the budget for explaining them.
  const spoiled = valid.inputs.reduce(
    (tx, { witness: [, key] }, at) =>
      at % 2 === 0 ? tx : updateTransactionInput(tx, at, { witness: [valid.inputs[0].witness[0], key] }),
    valid,
  );

  test.each([
    ['valid', valid, 0, []],
    ['invalid', spoiled, 1, []],
    ['traced', spoiled, 1, ['--trace']],
  ])('reports on a transaction that is %s alike on three threads and on one', async (_, tx, status, more) => {
    const prevouts = spent.map((output) => toHex(encodeOutput(output, regtest))).join();
    const file = tempFile(encodeTransaction(tx, regtest));
    const args = ['verify', file, '--prevouts', prevouts, '--network', 'regtest', '--json', ...more];
    const threaded = built([...args, '--threads', '3']);
    expect(threaded).toEqual(await tapwright([...args, '--threads', '1']));
    expect(threaded.status).toBe(status);
  });

  test('signs and extracts alike on the native curve, on two threads', async () => {
    const keys = tempFile(formatXprv(master, regtest));
    const env = { TAPWRIGHT_CURVE: 'native' };
    const sign = ['psbt', 'sign', tempFile(formatPsbt(psbt)), '--keys', keys, '--network=regtest', '--json'];
    const signed = built([...sign, '--threads=2'], { env });
    expect(signed).toEqual(await tapwright(sign));
    const extract = ['psbt', 'extract', '-', '--network=regtest', '--threads=2'];
    const { stdout } = built(extract, { env, input: JSON.parse(signed.stdout).psbt });
    expect(stdout.trim()).toBe(toHex(encodeTransaction(valid, regtest)));
  });

  test('a thread vouches for the valid inputs alone', async () => {
    const input = { tx: spoiled, spent, network: await portableNetwork(regtest), options: {} };
    expect(await answersOf({ job: 'verification', input }, { from: 2, to: 4 })).toEqual([
      { index: 2, verdict: 'valid' },
      undefined,
      { index: 4, verdict: 'valid' },
    ]);
  });
});

describe('TAPWRIGHT_CURVE', () => {
  const DERIVE = ['derive', `wpkh(${XPUB}/*)`, '--json'];

  /** A copy of the command that finds this stand-in for the `secp256k1` package first. */
  function beside(name, files) {
    const home = join(folder, name);
    cpSync(join(folder, 'dist'), join(home, 'dist'), { recursive: true });
    copyFileSync(join(root, 'package.json'), join(home, 'package.json'));
    mkdirSync(join(home, 'node_modules/secp256k1'), { recursive: true });
    for (const [file, text] of Object.entries(files)) writeFileSync(join(home, 'node_modules/secp256k1', file), text);
    return join(home, 'dist/cli/main.js');
  }

  test('refuses an addon that does not load, whatever its main entry offers, and is never assumed', () => {
    const main = beside('broken', { 'index.js': '', 'bindings.js': "throw new Error('No native build was found');" });
    for (const args of [DERIVE, ['batch', '--json']]) {
      const { status, stdout } = built(args, { main, env: { TAPWRIGHT_CURVE: 'native' } });
      const error = { code: 'native-curve-unavailable', message: expect.stringContaining('No native build') };
      expect([status, JSON.parse(stdout).error]).toMatchObject([2, error]);
    }
    expect(built(DERIVE, { main, env: { TAPWRIGHT_CURVE: '' } }).status).toBe(0);
  });

  test('has the addon do the work', () => {
    const real = JSON.stringify(join(root, 'node_modules/secp256k1/bindings.js'));
    const telling = `const addon = require(${real});
      module.exports = { ...addon, publicKeyTweakAdd: (...args) => console.error('addon') ?? addon.publicKeyTweakAdd(...args) };`;
    const main = beside('telling', { 'bindings.js': telling });
    const [plain, native] = ['default', 'native'].map((name) =>
      built(DERIVE, { main, env: { TAPWRIGHT_CURVE: name } }),
    );
    expect([plain.status, plain.stderr]).toEqual([0, '']);
    expect(native).toEqual({ ...plain, stderr: expect.stringContaining('addon') });
  });

  test('refuses any other name', () => {
    expect(JSON.parse(built(DERIVE, { env: { TAPWRIGHT_CURVE: 'fast' } }).stdout).error.code).toBe('usage');
  });
});
