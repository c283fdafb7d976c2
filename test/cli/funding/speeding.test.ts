import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { deriveOutput, formatDescriptor } from '../../../src/descriptor/index.ts';
import { createPsbt, formatPsbt, readPsbt, signPsbt } from '../../../src/psbt/index.ts';
import { changeOf, coin, coinIn, fund, matching, offer, payee, single } from '../../funding/support.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { completed, testCoin, testWallet } from '../../support/wallet.ts';

const descriptor = formatDescriptor(single.descriptor);
const hex = (tx) => toHex(encodeTransaction(tx, regtest));
const outpoint = ({ txid, vout }) => `${formatId(txid)}:${vout}`;
const psbt = (...args) => tapwrightJson(['psbt', ...args, '--network', 'regtest', '--range', '0-9']);
const read = ({ json }) => readPsbt(json.psbt, regtest);
const amounts = (result) => read(result).outputs.map(({ amount }) => amount);

/** Core's `listunspent`. */
function unspent(...coins) {
  const row = ({ txid, vout, amount, index, branch, confirmations, listed }) => ({
    txid: formatId(txid),
    vout,
    scriptPubKey: toHex(deriveOutput(single.descriptor, index, { branch }).script),
    amount: Number(amount) / 1e8,
    confirmations,
    spendable: true,
    safe: true,
    ...listed,
  });
  return JSON.stringify(coins.map(row));
}

const held = coin(90_000n);
const sent = completed(fund(single, [held], 30_000n).psbt, single);
const stuck = coinIn(sent, changeOf(single), {
  listed: { safe: false, ancestorcount: 1, ancestorsize: 141, ancestorfees: 282 },
});

describe('psbt create', () => {
  const create = (list, ...args) => psbt('create', descriptor, '--coins', list, '--change-position', '9', ...args);
  const pay = (...args) => create(unspent(held), '--to', `${payee}=30000sats`, '--fee-rate', '2', ...args);

  test('takes the fee from a payment, at version 3, with a lock time', async () => {
    const result = await pay('--fee-from', '0', '--tx-version', '3', '--anti-fee-sniping', '5000', '--shuffle-inputs');
    expect([amounts(result), read(result).txVersion]).toEqual([[29_718n, 60_000n], 3]);
    expect(read(result).fallbackLocktime).toBeGreaterThan(4900);
  });

  test("says how long a block's reward must wait, and spends it early only when it is named and allowed", async () => {
    const reward = coin(90_000n, { confirmations: 81, listed: { coinbase: true } });
    const early = async (...args) =>
      (await create(unspent(reward), '--to', `${payee}=30000sats`, '--fee-rate', '2', ...args)).json;
    const wait = expect.stringMatching(/in 19 more blocks/);
    expect((await early()).error).toMatchObject({ code: 'insufficient-funds', hint: wait });
    expect((await early('--spend', outpoint(reward))).error).toMatchObject({ code: 'immature-coin', message: wait });
    expect((await early('--spend', outpoint(reward), '--allow-immature')).warnings).toEqual([wait]);
  });

  test('merges below the long-term rate', async () => {
    const args = ['--to', `${payee}=30000sats`, '--fee-rate', '1', '--long-term-fee-rate', '10'];
    expect((await create(unspent(held, coin(4000n)), ...args)).json.inputs).toHaveLength(2);
  });

  test('spends an unsafe coin only when it is named, and pays for its ancestors', async () => {
    const args = [unspent(stuck), '--to', `${payee}=20000sats`, '--fee-rate', '50'];
    expect((await create(...args)).json.error.code).toBe('insufficient-funds');
    const { json } = await create(...args, '--spend', outpoint(stuck));
    expect(json).toMatchObject({
      fee: String(2 * 141 * 50 - 282),
      packageRate: 50,
      warnings: matching(/from others/, /ancestors/),
    });
  });

  test.each([
    [[], /core-29/],
    [['--relay', 'core-29'], /many nodes/],
  ])('warns of a rate below 1 sat/vB (%j)', async (args, warning) => {
    const { json } = await create(unspent(held), '--to', `${payee}=all`, '--fee-rate', '0.5', ...args);
    expect(json.warnings).toEqual(matching(warning));
  });

  test('builds on a signed offer, and on an input of a stated weight', async () => {
    const seller = testWallet('tr($S)');
    const theirs = testCoin(seller.descriptor, 10_000n);
    const bought = await pay('--base', formatPsbt(offer(seller, theirs, 25_000n)));
    expect(
      completed(read(bought), single)
        .outputs.map(({ value }) => value)
        .slice(0, 2),
    ).toEqual([25_000n, 30_000n]);
    const inputs = [{ txid: theirs.txid, vout: 0, nonWitnessUtxo: theirs.previousTransaction }];
    const base = ['--base', formatPsbt(createPsbt({ inputs }, regtest))];
    expect((await pay(...base)).json.error.code).toBe('unknown-input-weight');
    expect((await pay(...base, '--input-weight', '0=1000')).json.weight).toBe(562 + 160 + 1000);
  });

  test('warns when a list would send change far beyond the other coins', async () => {
    const list = `outpoint,sats,branch,index\n${outpoint(held)},90000,0,0\n${outpoint(stuck)},1,1,1999999999`;
    const { json } = await create(list, '--to', `${payee}=1000sats`, '--fee-rate', '2');
    expect(json.warnings).toEqual(matching(/index 2000000000/));
  });

  test.each([[['--fee-from', '1']], [['--fee-from', 'x']], [['--input-weight', '0=100']]])(
    '%j is a usage error',
    async (args) => {
      expect(await pay(...args)).toMatchObject({ status: 2, json: { error: { code: 'usage' } } });
    },
  );
});

describe('psbt bump', () => {
  const bump = (...args) => psbt('bump', hex(sent), '--descriptor', descriptor, ...args);
  const previous = ['--prev-tx', hex(held.previousTransaction)];

  test('takes a raw transaction with its previous transactions or its coins', async () => {
    for (const source of [previous, ['--coins', unspent(held)]]) {
      expect(amounts(await bump(...source, '--fee-rate', '10'))).toEqual([30_000n, 60_000n - 1410n]);
    }
    expect((await bump('--fee-rate', '10')).json.error.code).toBe('foreign-input');
  });

  test('cancels, pays for a child, and follows --relay', async () => {
    const args = [...previous, '--fee-rate', '3', '--cancel', '--descendant-fee', '1000sats'];
    expect(amounts(await bump(...args))).toEqual([90_000n - 1282n - 11n]);
    expect(amounts(await bump(...args, '--relay', 'core-29'))).toEqual([90_000n - 1282n - 110n]);
  });
});

describe('psbt child', () => {
  const child = (...args) => psbt('child', hex(sent), '--descriptor', descriptor, '--fee-rate', '20', ...args);

  test.each([
    ['--parent-fee', '282sats'],
    ['--prev-tx', hex(held.previousTransaction)],
    ['--coins', unspent(stuck)],
  ])("finds the parent's output, and its fee from %s", async (...args) => {
    const result = await child(...args);
    expect(result.json).toMatchObject({
      fee: String(20 * (141 + 110) - 282),
      packageRate: 20,
      warnings: matching(/ancestors/),
    });
    expect(read(result).outputs[0].derivations[0].path).toEqual([1, 8]);
  });

  test('refuses a parent that is signed only in part', async () => {
    const unsigned = fund(single, [held, coin(5000n, { index: 1 })], 92_000n).psbt;
    const parent = formatPsbt(signPsbt(unsigned, single, { inputs: [0] }).psbt);
    const { json } = await psbt('child', parent, '--descriptor', descriptor, '--fee-rate', '20');
    expect(json.error).toMatchObject({ code: 'not-final', input: 1 });
  });

  test('refuses a parent whose witness is padded', async () => {
    const [input] = sent.inputs;
    const padded = hex({ ...sent, inputs: [{ ...input, witness: [new Uint8Array(9000), ...input.witness] }] });
    const args = ['--descriptor', descriptor, '--fee-rate', '20', '--prev-tx', hex(held.previousTransaction)];
    expect((await psbt('child', padded, ...args)).json.error).toMatchObject({ code: 'invalid-final', input: 0 });
  });

  test('needs that fee, with a unit', async () => {
    expect((await child()).json.error.code).toBe('invalid-ancestors');
    expect((await child('--parent-fee', '282')).json.error.code).toBe('ambiguous-amount');
  });
});
