import { describe, expect, test } from 'vitest';
import { formatId } from '../../../src/bytes/index.ts';
import { deriveOutput, formatDescriptor } from '../../../src/descriptor/index.ts';
import { readPsbt } from '../../../src/psbt/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testBytes } from '../../support/seeded.ts';
import { testWallet } from '../../support/wallet.ts';

const wallet = testWallet('wsh(or_d(pk($A),and_v(v:pk($H),older(10))))');
const descriptor = formatDescriptor(wallet.descriptor);
const own = (index, branch) => deriveOutput(wallet.descriptor, index, { branch }).address;
const payee = deriveOutput(testWallet('tr($P)').descriptor).address;
const txid = formatId(testBytes('coin'));
const coins = `txid,vout,address,sats,confirmations\n${txid},0,${own(0, 0)},60000,50\n${txid},1,${own(4, 1)},40000,1`;
const create = (...args) =>
  tapwrightJson(['psbt', 'create', descriptor, '--coins', '-', '--fee-rate', '2', ...args], { stdin: coins });
const psbtOf = ({ json }) => readPsbt(json.psbt, wallet.descriptor.network);

describe('psbt create', () => {
  test('chains through signing to a transaction, and bumps', async () => {
    const created = await create('--to', `${payee}=0.0007`, '--message', 'hello', '--change-position', '0');
    expect(psbtOf(created).outputs.map(({ amount }) => amount)).toEqual([
      30_000n - BigInt(created.json.fee),
      70_000n,
      0n,
    ]);
    expect(psbtOf(created).outputs[0].derivations[0].path).toEqual([1, 5]);
    let stdin = created.json.psbt;
    for (const args of [
      ['bump', '--descriptor', descriptor, '--fee-rate', '9'],
      ['sign', '--keys', tempFile(wallet.text)],
      ['finalize'],
      ['extract'],
    ]) {
      stdin = (await tapwright(['psbt', ...args, '-'], { stdin })).stdout;
    }
    const { json } = await tapwrightJson(['decode', stdin]);
    expect(30_000 - json.outputs[0].value).toBeGreaterThanOrEqual(9 * json.vsize);
  });

  test('spends from any script of combo(), with change to its P2WPKH', async () => {
    const [combo, nested, native] = ['combo($A)', 'sh(wpkh($A))', 'wpkh($A)'].map(
      (each) => testWallet(each).descriptor,
    );
    const list = `txid,vout,address,sats\n${txid},0,${deriveOutput(nested).address},60000`;
    const args = ['--coins', list, '--to', `${payee}=1000sats`, '--fee-rate', '1', '--change-position', '0'];
    const { inputs, outputs } = psbtOf(await tapwrightJson(['psbt', 'create', formatDescriptor(combo), ...args]));
    expect(inputs[0].redeemScript).toEqual(deriveOutput(nested).redeemScript);
    expect(outputs[0].script).toEqual(deriveOutput(native, 0, { branch: 1 }).script);
  });

  test('keeps to the path of the keys named', async () => {
    const heir = (await tapwrightJson(['describe', descriptor])).json.keys[1].fingerprint;
    const { inputs } = psbtOf(await create('--to', `${payee}=all`, '--key', heir));
    expect(inputs).toMatchObject([{ vout: 0, sequence: 10 }]);
  });

  test('sends all of the named coins, and no other', async () => {
    expect(psbtOf(await create('--to', `${payee}=all`, '--spend', `${txid}:1`)).inputs).toMatchObject([{ vout: 1 }]);
  });

  test('says when the fee is for a path that every key is assumed to sign for', async () => {
    const warnings = async (...args) => (await create('--to', `${payee}=0.0001`, ...args)).json.warnings;
    expect([await warnings(), await warnings('--height', '900')]).toEqual([
      undefined,
      [expect.stringContaining('every key')],
    ]);
  });

  test('a signer is told when the amounts of several coins are only claimed', async () => {
    const { psbt } = (await create('--to', `${payee}=all`)).json;
    const { json } = await tapwrightJson(['psbt', 'sign', psbt, '--keys', '-'], { stdin: wallet.text });
    expect(json.warnings).toEqual([expect.stringContaining('hiding a higher fee')]);
  });

  test('takes an Esplora list with its address, a payment list, a URI and a coin to spend', async () => {
    const esplora = tempFile(JSON.stringify([{ txid, vout: 7, value: 5000, status: { confirmed: false } }]));
    const args = [
      '--coins',
      `${own(2, 0)}=${esplora}`,
      '--spend',
      `${txid}:7`,
      '--psbt-version',
      '2',
      '--change-position',
      '9',
    ];
    const psbt = psbtOf(
      await create('--to', `bitcoin:${payee}?amount=0.00001`, '--payments', `address;sats\n${payee};2000`, ...args),
    );
    expect([psbt.version, psbt.inputs[0].vout, ...psbt.outputs.slice(0, 2).map(({ amount }) => amount)]).toEqual([
      2,
      7,
      1000n,
      2000n,
    ]);
  });

  test.each([
    [`${payee}=5000`, 2, 'ambiguous-amount'],
    [`${payee}=600.000sats`, 2, 'ambiguous-amount'],
    [`${payee}=5sats`, 2, 'dust-payment'],
    [payee, 2, 'usage'],
    ['bc1pfeessrawgf=5000sats', 2, 'wrong-network'],
    [`${payee}=1btc`, 1, 'insufficient-funds'],
  ])('refuses --to %s', async (to, status, code) => {
    expect(await create('--to', to)).toMatchObject({ status, json: { error: { code } } });
  });
});

describe('rehearse', () => {
  test('gives transactions that verify accepts', async () => {
    const { status, json } = await tapwrightJson(['rehearse', descriptor]);
    expect([status, json.paths.map(({ older }) => older)]).toEqual([0, [undefined, 10]]);
    for (const { tx, prevouts, weight } of json.paths) {
      expect((await tapwrightJson(['verify', tx, '--prevouts', prevouts.join()])).json.verdict).toBe('valid');
      expect((await tapwrightJson(['decode', tx])).json.weight).toBe(weight);
    }
  });

  test.each(['wsh', 'tr'])('takes a policy, and what compile makes of it in %s', async (context) => {
    const policy = ['or(pk(A),and(pk(B),older(1 day)))', '--context', context];
    const { json } = await tapwrightJson(['rehearse', ...policy]);
    const again = await tapwrightJson(['rehearse', (await tapwrightJson(['compile', ...policy])).json.descriptor]);
    expect([json.verdict, json.paths.length, again.json.paths]).toEqual(['valid', 2, json.paths]);
  });

  test('says so when it covers branches and not paths', async () => {
    const { stdout } = await tapwright(['rehearse', 'wsh(multi(2,A,B,C,D))', '--max-paths', '3']);
    expect(stdout).toContain('These 2 of 6 paths take every branch at least once');
  });

  test('an invalid path is status 1, and a mistyped key is no name', async () => {
    const mixed = 'wsh(and_v(v:pk(A),and_v(v:after(1),after(1700000000))))';
    expect((await tapwright(['rehearse', mixed, '--allow-unsafe'])).status).toBe(1);
    expect((await tapwrightJson(['rehearse', mixed])).json.error.code).toMatch(/timelock/);
    expect((await tapwright(['rehearse', descriptor.replace('tpubD6', 'tpubD7').split('#')[0]])).status).toBe(2);
  });
});
