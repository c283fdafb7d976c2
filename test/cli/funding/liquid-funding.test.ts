import { expect, test } from 'vitest';
import { EMPTY } from '../../../src/bytes/bytes.ts';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { fundPsbt } from '../../../src/funding/fund.ts';
import { formatPsbt } from '../../../src/psbt/index.ts';
import { FEE, party, psetOf } from '../../liquid/pset/support.ts';
import { GOLD, LBTC, network } from '../../liquid/support.ts';
import { testWallet } from '../../liquid/wallet.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';

const alice = testWallet('alice');
const coins = [await alice.coin(LBTC, 9000n), await testWallet('alice', { blinding: toHex(GOLD) }).coin(LBTC, 7000n)];

function fund([command, option], listed) {
  const list = JSON.stringify(listed.map(({ txid, vout }) => ({ txid: formatId(txid), vout })));
  const previous = listed.flatMap((coin) => ['--prev-tx', toHex(encodeTransaction(coin.previousTransaction, network))]);
  const payment = [option, `${alice.address(3)}=1000${command === 'create' ? 'sats' : ''}`];
  return tapwrightJson([
    'psbt',
    command,
    tempFile(alice.text),
    '--coins',
    tempFile(list),
    ...previous,
    ...payment,
    '--fee-rate',
    '0.1',
  ]);
}

test.each([
  ['create', '--to'],
  ['issue', '--asset'],
])('psbt %s names a coin that it cannot open, whether or not the rest is enough', async (...command) => {
  const named = expect.stringContaining(formatId(coins[1].txid));
  expect(await fund(command, coins)).toMatchObject({
    status: 0,
    json: { inputs: [{ amount: '9000' }], warnings: [named] },
  });
  expect(await fund(command, coins.slice(1))).toMatchObject({
    status: 1,
    json: { error: { code: 'insufficient-funds', hint: named } },
  });
});

test('a blinded output with an empty script is shown to the signer, and is not taken for the fee', async () => {
  const bob = party('bob');
  const burn = { ...bob.output(LBTC, 6000n), script: EMPTY, blindingKey: alice.at(0).blindingKey };
  const pset = formatPsbt(await bob.blind(psetOf([await bob.input(LBTC, 6000n + FEE)], [burn])));
  const { stdout } = await tapwright(['psbt', 'sign', pset, '--keys', tempFile(bob.text)], { terminal: true });
  expect(stdout).toMatch(/Output 0 +0\.00006 LBTC +blinded +an empty script\nFee +0\.000008 LBTC/);
});

test('psbt child goes by the asset of the parent’s fee, and refuses another network', async () => {
  const funding = fundPsbt(
    { ...alice.usual, coins: [coins[0]], payments: [{ to: alice.address(2), amount: 'all' }] },
    network,
  );
  const parent = tempFile(toHex(encodeTransaction((await alice.complete(funding)).tx, network)));
  const args = [
    '--descriptor',
    tempFile(alice.text),
    '--parent-fee',
    `${funding.fee}sats`,
    '--fee-rate',
    '1',
    '--range',
    '0-3',
  ];
  const child = async (...more) => (await tapwrightJson(['psbt', 'child', parent, ...args, ...more])).json;
  expect((await child('--network', 'liquid-testnet')).error).toMatchObject({
    code: 'wrong-network',
    hint: expect.stringMatching(/--network/),
  });
  expect(await child()).toMatchObject({ packageRate: 1 });
});
