import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { failure } from '../support/spends.ts';
import { CHAINS, codesOf, GOLD, keysOf, setUp, signed } from './support.ts';

const heirAfter = (lock) => `wsh(or_d(pk($A),and_v(v:pk($H),${lock})))`;
const SECONDS = 1 << 22;
const sweep = ({ wallet, payee, rate }, ...names) =>
  wallet.pay({ payments: [{ to: payee(), amount: 'all' }], feeRate: rate, assets: keysOf(...names) });

describe.each(CHAINS)('on %s', (_, network) => {
  const step = network.blockSeconds;
  const soon = Math.floor(Date.now() / 1000) + 14 * step;

  // The sandbox is the judge: the heir's transaction must go in at the very block at which the path shows as open.
  test.each([
    ['older(12)', 'height'],
    [`older(${SECONDS + Math.ceil((12 * step) / 512)})`, 'time'],
    ['after(25)', 'height'],
    [`after(${soon})`, 'time'],
  ])('%s opens when the network says so', async (lock, unit) => {
    const made = await setUp(network, { template: heirAfter(lock), plain: true, gapLimit: 2 });
    const { wallet, sandbox, fund } = made;
    sandbox.mine(11);
    await fund(100_000n);
    const heirs = () => wallet.coins()[0].paths[1];
    const promised = heirs()[unit];
    expect(wallet.coins()[0].paths).toMatchObject([
      { open: true, recovery: false },
      { open: false, recovery: true, who: toHex(keysOf('H').keys[0]) },
    ]);
    while (!heirs().open) {
      expect(await failure(sweep(made, 'H'))).toMatchObject({
        code: 'no-spending-path',
        message: expect.stringMatching(/first path opens/),
      });
      expect(unit === 'height' ? sandbox.height : sandbox.medianTime).toBeLessThan(promised);
      sandbox.mine();
      await wallet.sync();
    }
    expect(unit === 'height' ? sandbox.height : sandbox.medianTime).toBeGreaterThanOrEqual(promised);
    const psbt = signed(await sweep(made, 'H'), 'H');
    sandbox.reorg(1);
    expect((await failure(wallet.broadcast(psbt))).details.reason).toMatch(/non-(BIP68-)?final/);
    sandbox.mine();
    await wallet.broadcast(psbt);
    expect(wallet.coins()).toEqual([]);
  });
});

test('the owner is warned in the last third of the lock, and a refresh moves only those coins', async () => {
  const { wallet, sandbox, fund, rate, send } = await setUp(regtest, { template: heirAfter('older(90)') });
  await fund(100_000n);
  sandbox.mine(57);
  await fund(7000n);
  expect(codesOf(wallet)).toEqual([]);
  expect((await failure(wallet.refresh({ feeRate: rate }))).code).toBe('nothing-to-refresh');
  sandbox.mine();
  await wallet.sync();
  expect(wallet.notices()).toMatchObject([
    { code: 'recovery-near', refreshable: true, message: expect.stringMatching(/opens in about 5 hours for 1 coin/) },
  ]);
  sandbox.mine(30);
  await wallet.sync();
  expect(codesOf(wallet)).toEqual(['recovery-open']);

  const refresh = await wallet.refresh({ feeRate: rate, assets: keysOf('A') });
  await send(refresh);
  sandbox.mine();
  await wallet.sync();
  expect(wallet.coins().map(({ amount, branch, confirmations }) => [amount, branch, confirmations])).toEqual([
    [7000n, 0, 33],
    [100_000n - refresh.fee, 1, 1],
  ]);
  expect(codesOf(wallet)).toEqual([]);
  expect((await wallet.refresh({ feeRate: rate, within: 86_400 })).coins).toHaveLength(2);
});

test('on Liquid a refresh moves every asset, and takes the fee from another coin', async () => {
  const { wallet, sandbox, at, fund, send } = await setUp(liquidRegtest, { template: heirAfter('older(30)') });
  await sandbox.faucet(at(7), 55n, GOLD);
  sandbox.mine(25);
  await fund(10_000n);
  await send(wallet.refresh({ assets: keysOf('A') }));
  expect([wallet.balance(GOLD).pending, codesOf(wallet)]).toEqual([55n, []]);
});

test('a fixed date is warned of, and no refresh is offered for it', async () => {
  const { wallet, fund, rate } = await setUp(regtest, { template: heirAfter('after(100)') });
  await fund(100_000n);
  expect(wallet.notices()).toMatchObject([{ code: 'recovery-near', refreshable: false }]);
  expect((await failure(wallet.refresh({ feeRate: rate }))).code).toBe('nothing-to-refresh');
});

describe('a notice covers every recovery path that opens first', () => {
  const who = (name) => toHex(keysOf(name).keys[0]);
  const leaf = (name, lock) => `and_v(v:pk($${name}),${lock})`;
  async function noticesOf(leaves, blocks) {
    const template = `tr($A,${leaves.reduce((tree, each) => `{${tree},${each}}`)})`;
    const { wallet, sandbox, fund } = await setUp(regtest, { template, gapLimit: 2 });
    await fund(100_000n);
    sandbox.mine(blocks);
    await wallet.sync();
    return wallet.notices();
  }

  test.each([
    [9, 'recovery-near', false],
    [12, 'recovery-open', true],
  ])('after %i more blocks', async (blocks, code, namesLater) => {
    const notices = await noticesOf([leaf('H', 'older(12)'), leaf('I', 'older(12)'), leaf('J', 'older(13)')], blocks);
    expect(notices).toMatchObject([{ code, coins: [expect.any(String)] }]);
    expect(['H', 'I', 'J'].map((name) => notices[0].message.includes(who(name)))).toEqual([true, true, namesLater]);
  });

  test('and counts those that it has no room to name', async () => {
    const [notice] = await noticesOf(
      [...'BCDHIJ'].map((name) => leaf(name, 'older(2)')),
      2,
    );
    expect(notice.message).toMatch(/, and for 2 other paths\.$/);
  });

  test('and does not promise that a refresh closes an absolute timelock', async () => {
    expect(await noticesOf([leaf('H', 'older(5)'), leaf('I', 'after(5)')], 6)).toMatchObject([
      { refreshable: true, message: expect.stringContaining(who('H')) },
      { refreshable: false, message: expect.stringContaining(who('I')) },
    ]);
  });
});

test('a lock that every path has is no recovery', async () => {
  const made = await setUp(regtest, { template: 'wsh(and_v(v:pk($A),older(3)))' });
  await made.fund(100_000n);
  made.sandbox.mine(2);
  await made.wallet.sync();
  expect(codesOf(made.wallet)).toEqual([]);
  await made.send(made.wallet.pay({ payments: [{ to: made.payee(), amount: 1000n }] }));
});

test('one of two heirs gets a PSBT for their path, and a stranger gets none', async () => {
  const made = await setUp(regtest, { template: 'tr($A,and_v(v:multi_a(2,$H,$I,$J),older(5)))' });
  await made.fund(100_000n);
  expect((await failure(sweep(made, 'H'))).code).toBe('no-spending-path');
  expect((await failure(sweep(made, 'stranger'))).code).toBe('unknown-key');
  made.sandbox.mine(4);
  await made.wallet.sync();
  const payment = await sweep(made, 'H');
  expect(payment.psbt.inputs[0].sequence).toBe(5);
  await made.send(payment, 'H', 'J');
});
