import { expect, test } from 'vitest';
import { regtest } from '../../../../src/bitcoin/index.ts';
import { formatDescriptor } from '../../../../src/descriptor/index.ts';
import { formatXprv } from '../../../../src/keys/index.ts';
import { tapwrightJson } from '../../../support/cli.ts';
import { testMaster } from '../../../support/seeded.ts';
import { descriptorOf } from '../../../wallet/support.ts';
import { workspace } from '../support.ts';

const PAYEE = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const REGTEST = ['--network', 'regtest'];
const descriptor = formatDescriptor(descriptorOf('wpkh($A)', regtest));

async function funded() {
  const space = workspace();
  await space.ok('wallet', 'init', descriptor, ...REGTEST);
  await space.ok('wallet', 'faucet');
  await space.ok('wallet', 'sync');
  return { ...space, keys: ['--keys', space.write('keys', formatXprv(testMaster('A'), regtest))] };
}

/** A version 3 parent with no fee, and a child that brings both to 5 sat/vB. */
async function family() {
  const space = await funded();
  const { ok, succeed, keys } = space;
  const sign = async ({ psbt }) => (await succeed(['psbt', 'sign', psbt, ...keys, ...REGTEST])).psbt;
  const coins = ['--coins', JSON.stringify(await ok('wallet', 'coins'))];
  const free = ['--to', `${PAYEE}=0.25`, '--fee-rate', '0', '--tx-version', '3'];
  const parent = await sign(await succeed(['psbt', 'create', descriptor, ...coins, ...free]));
  const unsigned = await succeed(['psbt', 'child', parent, '--descriptor', descriptor, '--fee-rate', '5', ...REGTEST]);
  const raw = (psbt) => succeed(['psbt', 'extract', psbt, '--rules', 'consensus']);
  return { ...space, parent, child: await sign(unsigned), unsigned, raw };
}

test('verify takes a package as signed PSBTs, which bring their coins', async () => {
  const { succeed, ok, parent, child, unsigned, raw } = await family();
  const { tx, txid } = await raw(child);
  const valid = { verdict: 'valid', txid, fee: unsigned.fee };
  expect(await succeed(['verify', child, '--parent', parent])).toMatchObject(valid);
  expect(await succeed(['verify', tx, '--parent', parent])).toMatchObject(valid);
  expect(await ok('verify', child, '--parent', (await raw(parent)).tx)).toMatchObject(valid);
  expect((await tapwrightJson(['verify', child, '--parent', (await raw(parent)).tx])).json.verdict).toBe(
    'undetermined',
  );
  expect((await tapwrightJson(['verify', unsigned.psbt, '--parent', parent])).json.error.code).toBe('not-final');
});

test.each(['PSBTs', 'transactions'])('broadcast sends a free parent with its child, as %s', async (form) => {
  const { ok, json, raw, ...made } = await family();
  const [parent, child] = [await raw(made.parent), await raw(made.child)];
  const [first, second] = form === 'PSBTs' ? [made.parent, made.child] : [parent.tx, child.tx];
  const refusal = async (...args) => (await json(['broadcast', ...args])).json.error.code;
  expect(await refusal(first)).toBe('invalid-transaction');
  expect((await tapwrightJson(['psbt', 'extract', made.parent])).json.error.hint).toContain('--parent');
  expect(await refusal(second, '--parent', first, '--max-fee-rate', '6')).toBe('fee-too-high');
  expect(await refusal(first, '--parent', second)).toBe('invalid-transaction');
  expect(await ok('broadcast', second, '--parent', first)).toMatchObject({ txid: child.txid, parents: [parent.txid] });
  const balance = { confirmed: '0', pending: String(75_000_000 - Number(child.fee)) };
  expect(await ok('wallet', 'balance')).toMatchObject(balance);
  expect(await ok('wallet', 'sync')).toMatchObject(balance);
});

test('wallet send takes the fee from a payment', async () => {
  const { ok, keys } = await funded();
  const { outputs, fee } = await ok('wallet', 'send', '--to', `${PAYEE}=0.25`, '--fee-from', '0', ...keys, '--yes');
  expect(outputs.find(({ address }) => address === PAYEE).amount).toBe(String(25_000_000 - Number(fee)));
  expect((await ok('wallet', 'balance')).pending).toBe('75000000');
});

test("a wallet's list of coins funds a PSBT without those that it holds back, and is no list of prevouts", async () => {
  const { ok, succeed, keys } = await funded();
  const [frozen, held] = [await ok('wallet', 'faucet', '0.5'), await ok('wallet', 'faucet', '0.25')];
  await ok('wallet', 'sync');
  await ok('wallet', 'freeze', `${frozen.txid}:${frozen.vout}`);
  const { psbt } = await ok('wallet', 'send', '--to', `${PAYEE}=all`, '--spend', `${held.txid}:${held.vout}`, ...keys);
  const coins = JSON.stringify(await ok('wallet', 'coins'));
  const sweep = await succeed([
    'psbt',
    'create',
    descriptor,
    '--coins',
    coins,
    '--to',
    `${PAYEE}=all`,
    '--fee-rate',
    '1',
  ]);
  const { outputs } = await succeed(['decode', sweep.psbt]);
  expect(outputs.map(({ amount }) => Number(amount) + Number(sweep.fee))).toEqual([100_000_000]);

  const { tx } = await succeed(['psbt', 'extract', psbt]);
  expect((await tapwrightJson(['verify', tx, '--prevouts', coins])).json.error.message).toContain('a list of coins');
});
