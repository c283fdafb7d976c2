import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../../src/bitcoin/networks.ts';
import { deriveOutput, parseDescriptor } from '../../../src/descriptor/index.ts';
import { withChecksum } from '../../../src/input/descriptor-checksum.ts';
import { formatXprv } from '../../../src/keys/extended-key-text.ts';
import { createPsbt } from '../../../src/psbt/building/creator.ts';
import { descriptorInputFields } from '../../../src/psbt/building/descriptor-fields.ts';
import { formatPsbt } from '../../../src/psbt/codec.ts';
import { signPsbt } from '../../../src/psbt/signing/signer.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { hexKey, testAccount, testHash } from '../../support/descriptors.ts';
import { testBytes, testMaster } from '../../support/seeded.ts';

const signers = ['a', 'b', 'c', 'd'].map((label) => testAccount(label));
const [a, b, c, d] = signers.map(({ fingerprint }) => fingerprint);
const [A, B, C, D] = signers.map(({ key }) => `${key}/<0;1>/*`);
const VAULT = `wsh(or_d(pk(${A}),and_v(v:multi(2,${B},${C},${D}),older(12960))))`;
const vault = parseDescriptor(VAULT, bitcoin);

test.each(['derive', 'describe', 'plan', 'rehearse'])('%s warns of private keys typed as an argument', async (name) => {
  const secret = `wpkh(${formatXprv(testMaster('a'), bitcoin)}/0/*)`;
  const warnings = async (argument) => (await tapwrightJson([name, argument], { stdin: secret })).json.warnings ?? [];
  expect(await warnings(secret)).toEqual([expect.stringContaining('shell history')]);
  expect([await warnings('-'), await warnings(tempFile(secret)), await warnings(`wpkh(${A})`)]).toEqual([[], [], []]);
});

describe('derive', () => {
  test('lists an inclusive range on a branch', async () => {
    const { json } = await tapwrightJson(['derive', tempFile(VAULT), '--range', '3-5', '--branch', '1']);
    expect(json.addresses.map(({ index, address }) => [index, address])).toEqual(
      [3, 4, 5].map((index) => [index, deriveOutput(vault, index, { branch: 1 }).address]),
    );
  });

  test('the data decides the network, unless it is named', async () => {
    const descriptor = `wpkh(${testAccount('t', { network: regtest }).xpub}/*)`;
    expect((await tapwright(['derive', '-'], { stdin: descriptor })).stdout).toMatch(/^0 {2}tb1q/);
    expect((await tapwright(['derive', descriptor, '--network', 'regtest'])).stdout).toMatch(/^0 {2}bcrt1q/);
    expect((await tapwrightJson(['derive', descriptor, '--network', 'bitcoin'])).json.error.code).toBe('wrong-network');
    expect((await tapwrightJson(['derive', descriptor.replace('*', '*/1')])).json.error.code).toBe('invalid-path');
  });

  test('a script without an address is still listed', async () => {
    expect((await tapwrightJson(['derive', 'raw(51)'])).json.addresses).toEqual([
      { index: 0, address: null, scriptPubKey: '51' },
    ]);
  });

  test('an unsafe descriptor needs --allow-unsafe, and then warns', async () => {
    expect(await tapwrightJson(['derive', 'wsh(older(5))'])).toMatchObject({
      status: 2,
      json: { error: { code: 'no-signature' } },
    });
    expect(await tapwright(['derive', 'wsh(older(5))', '--allow-unsafe'])).toMatchObject({
      status: 0,
      stderr: expect.stringContaining('without a signature'),
    });
  });

  test.each([
    ['usage', '--range', '5-3'],
    ['usage', '--range', '0-2147483648'],
    ['usage', '--range', 'x'],
    ['limit-exceeded', '--range', '0-1000000'],
    ['no-such-branch', '--branch', '2'],
  ])('%s for %s %s', async (code, ...flags) => {
    expect(await tapwrightJson(['derive', VAULT, ...flags])).toMatchObject({ status: 2, json: { error: { code } } });
  });
});

describe('describe', () => {
  test('says who can spend and when, with keys, size and policy', async () => {
    const { json } = await tapwrightJson(['describe', VAULT]);
    expect(json).toMatchObject({
      descriptor: withChecksum(VAULT),
      type: 'wsh',
      maxSatisfactionWeight: 301,
      paths: [
        { sentence: `at any time: ${a}`, keys: [a] },
        { sentence: `after about 90 days (12960 blocks): any 2 of ${b}, ${c}, ${d}`, older: 12960 },
      ],
      walletPolicy: { template: 'wsh(or_d(pk(@0/**),and_v(v:multi(2,@1/**,@2/**,@3/**),older(12960))))' },
    });
    expect(json.keys[0]).toMatchObject({ fingerprint: a, path: 'm/48h/0h/0h/2h', xpub: signers[0].xpub });
  });

  test('shows no private key, and gives the watch-only form', async () => {
    const args = ['describe', `wpkh(${formatXprv(signers[0].master, bitcoin)}/48h/0h/0h/2h/<0;1>/*)`];
    const { json } = await tapwrightJson(args);
    expect(json.watchOnly).toBe(withChecksum(`wpkh(${A})`));
    expect(JSON.stringify([json, await tapwright(args)])).not.toContain('xprv');
  });

  test('tells keys of one master apart, and names the rule that rules out a policy', async () => {
    const { json } = await tapwrightJson(['describe', `tr(${signers[0].key}/0/*,pk(${signers[0].key}/2/*))`]);
    expect([json.paths.map(({ keys }) => keys), json.walletPolicy.rule]).toEqual([
      [[a], [`${a}#2`]],
      'placeholder-path',
    ]);
  });

  test('counts the paths that it does not list, and warns of a lock that does nothing', async () => {
    expect((await tapwright(['describe', VAULT, '--max-paths', '1'])).stdout).toContain('and 1 more');
    expect((await tapwright(['describe', VAULT.replace('12960', '65536')])).stderr).toContain('no delay at all');
  });

  test('for a PSBT, says who has signed and who still could', async () => {
    const output = deriveOutput(vault, 2);
    const coin = { value: 50_000n, script: output.script };
    const input = {
      txid: testBytes('coin'),
      vout: 0,
      sequence: 12960,
      witnessUtxo: coin,
      ...descriptorInputFields(output),
    };
    const unsigned = createPsbt({ inputs: [input], outputs: [{ script: output.script, amount: 49_000n }] }, bitcoin);
    const psbt = formatPsbt(signPsbt(unsigned, signers[2].master).psbt);
    const [report] = (await tapwrightJson(['describe', psbt])).json.inputs;
    expect(report.signed).toMatchObject([{ name: c, path: 'm/48h/0h/0h/2h/0/2' }]);
    expect(report.couldSign.map(({ name }) => name).sort()).toEqual([a, b, d].sort());
    expect((await tapwright(['describe', psbt])).stdout).toContain(`any 2 of ${b}, ${c}, ${d}`);
  });
});

describe('plan', () => {
  const plan = (...flags) => tapwrightJson(['plan', VAULT, ...flags]);
  const names = ({ json }) => json.needs.keys.map(({ name }) => name);

  test('takes the cheapest path for the keys and age', async () => {
    expect(names(await plan())).toEqual([a]);
    const heirs = await plan('--key', `${b},${d}`, '--age', '12960');
    expect([heirs.json, names(heirs)]).toMatchObject([{ weight: 301, sequence: 12960, locktime: 0 }, [b, d]]);
  });

  test('answers no, with the paths, when nothing is open', async () => {
    expect(await plan('--key', b, '--key', d, '--age', '12959')).toMatchObject({
      status: 1,
      json: { weight: null, paths: { length: 2 } },
    });
  });

  test('finds keys from a file of secrets', async () => {
    const file = tempFile(`${formatXprv(signers[1].master, bitcoin)}\n${signers[2].xprv}\n`);
    expect(names(await plan('--keys', file, '--age', '20000'))).toEqual([b, c]);
  });

  test('takes hashes and dates', async () => {
    const descriptor = `wsh(and_v(v:pk(${hexKey('a')}),and_v(v:sha256(${testHash(0)}),after(1893456000))))`;
    const status = async (...flags) => (await tapwright(['plan', descriptor, ...flags])).status;
    expect(await status('--hash', testHash(0), '--time', '2030-01-01T00:01Z')).toBe(0);
    expect(await status('--hash', testHash(0), '--time', '2030-01-01')).toBe(1);
    expect(await status('--time', '2031-01-01')).toBe(1);
    expect(await status('--time', '2030-02-30')).toBe(2);
  });

  test("refuses a key that is not the descriptor's", async () => {
    expect(await plan('--key', 'deadbeef')).toMatchObject({ status: 2, json: { error: { code: 'unknown-key' } } });
  });
});
