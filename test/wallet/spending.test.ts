import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { formatId, TapwrightError } from '../../src/bytes/index.ts';
import { formatOutpoint, updateTransactionInput } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { keyOrigins } from '../../src/psbt/psbt.ts';
import { broadcast, Wallet } from '../../src/wallet/index.ts';
import { explainRefusal } from '../../src/wallet/spending/refusal.ts';
import { failure, openScript, spend } from '../support/spends.ts';
import { CHAINS, codesOf, GOLD, keysOf, setUp, signed, viewOf } from './support.ts';

const changeIndexOf = ({ psbt, changeOutputs }) => keyOrigins(psbt.outputs[changeOutputs[0]])[0].path.at(-1);
const times = (rate, factor) => ({ satPerKvb: rate.satPerKvb * factor });

describe.each(CHAINS)('on %s', (_, network) => {
  test('a payment shows at once, with its fee and net amount, as a fresh scan finds it', async () => {
    const { wallet, sandbox, fund, payee, send, fresh } = await setUp(network);
    await fund(100_000n);
    const payment = await wallet.pay({ payments: [{ to: payee(), amount: 30_000n }], label: 'Rent' });
    const { fee, psbt } = payment;
    expect(psbt.inputs[0].nonWitnessUtxo).toBeDefined();
    const txid = await send(payment);
    expect(await sandbox.mempool()).toEqual([txid]);
    expect(wallet.history()[1]).toMatchObject({ txid, fee, net: -30_000n - fee, confirmations: 0, label: 'Rent' });
    expect(wallet.balance()).toMatchObject({ confirmed: 0n, pending: 70_000n - fee, spendable: 70_000n - fee });
    expect(viewOf(wallet)).toEqual(viewOf(await fresh()));

    const next = await wallet.pay({ payments: [{ to: payee(1), amount: 1000n }] });
    expect([changeIndexOf(payment), changeIndexOf(next)]).toEqual([0, 1]);
    await send(next);
  });

  test('a bump replaces the payment and keeps its label, and a cancellation returns the coins', async () => {
    const { wallet, sandbox, fund, payee, send, rate, fresh } = await setUp(network);
    await fund(100_000n);
    const first = await send(
      wallet.pay({ payments: [{ to: payee(), amount: 30_000n }], feeRate: rate, label: 'Rent' }),
    );
    const bump = await wallet.bump(first);
    const second = await send(bump);
    expect(await sandbox.mempool()).toEqual([second]);
    expect(wallet.history().slice(1)).toMatchObject([{ txid: second, net: -30_000n - bump.fee, label: 'Rent' }]);
    const cancel = await wallet.bump(second, { cancel: true, feeRate: times(rate, 20n) });
    const third = await send(cancel);
    sandbox.mine();
    await wallet.sync();
    expect(wallet.balance()).toMatchObject({ confirmed: 100_000n - cancel.fee, held: 0n });
    expect(viewOf(wallet)).toEqual(viewOf(await fresh()));
    expect((await failure(wallet.bump(third))).code).toBe('already-confirmed');
    expect((await failure(wallet.bump(first))).code).toBe('unknown-transaction');
  });

  test('the bump of a sweep comes out of the payment, each time', async () => {
    const { wallet, fund, payee, send, rate } = await setUp(network);
    await fund(60_000n, 40_000n);
    let txid = await send(wallet.pay({ payments: [{ to: payee(), amount: 'all' }], feeRate: rate }));
    for (const factor of [20n, 60n]) txid = await send(wallet.bump(txid, { feeRate: times(rate, factor) }));
    expect(wallet.history().slice(1)).toMatchObject([{ txid, net: -100_000n }]);
  });

  test("a child brings someone else's payment up to the rate", async () => {
    const { wallet, sandbox, descriptor, send, rate } = await setUp(network);
    const theirs = await sandbox.faucet({ script: openScript() }, 100_000n);
    sandbox.mine();
    const parent = spend(network, theirs, { to: [deriveOutput(descriptor).script], fee: 120n });
    await sandbox.broadcast(parent.tx);
    await wallet.sync();
    expect((await failure(wallet.bump(parent.txid))).code).toBe('foreign-input');
    const child = await wallet.speedUp(parent.txid, { feeRate: times(rate, 10n) });
    const [tx] = await sandbox.transactions([{ txid: await send(child) }]);
    const size = [parent.tx, tx].reduce((sum, each) => sum + Math.ceil(network.chain.feeWeight(each) / 4), 0);
    const paid = Number((120n + child.fee) * 1000n) / size / Number(rate.satPerKvb);
    expect(paid).toBeGreaterThanOrEqual(10);
    expect(paid).toBeLessThan(10.3);
  });
});

test('on Liquid an asset is paid, with change in both', async () => {
  const { wallet, sandbox, at, fund, payee, send } = await setUp(liquidRegtest);
  await sandbox.faucet(at(5), 100n, GOLD);
  await fund(10_000n);
  const payment = await wallet.pay({ payments: [{ to: payee(), amount: 40n, asset: GOLD }] });
  await send(payment);
  expect([wallet.balance(GOLD).spendable, wallet.balance().spendable]).toEqual([60n, 10_000n - payment.fee]);
  expect(wallet.history().at(-1)).toMatchObject({ net: -payment.fee, assets: [{ asset: GOLD, net: -40n }] });
});

test.each(['pkh($A)', 'sh(wpkh($A))', 'tr($A)', 'combo($A)', 'wsh(multi(1,$A,$B))'])(
  '%s pays and bumps',
  async (template) => {
    const { wallet, sandbox, fund, payee, send, rate } = await setUp(regtest, { template });
    await fund(100_000n);
    const first = await send(wallet.pay({ payments: [{ to: payee(), amount: 1000n }], feeRate: rate, label: 'Tea' }));
    const second = await send(wallet.bump(first));
    expect([await sandbox.mempool(), await wallet.pending()]).toEqual([[second], []]);
    expect(wallet.history()[1].label).toBe('Tea');
  },
);

test('with one branch, change and the next address differ', async () => {
  const { wallet, fund, payee, rate } = await setUp(regtest, { steps: '/*' });
  await fund(100_000n);
  const payment = await wallet.pay({ payments: [{ to: payee(), amount: 1000n }], feeRate: rate });
  expect([changeIndexOf(payment), (await wallet.receive()).index]).toEqual([1, 2]);
});

describe('a PSBT that waits for signatures', () => {
  const template = 'wsh(multi(2,$A,$B,$C))';

  test('keeps its coins and its change address until it is dropped', async () => {
    const { wallet, storage, fund, payee, rate } = await setUp(regtest, { template });
    await fund(50_000n, 50_000n);
    const pay = (payer, index) =>
      payer.pay({ payments: [{ to: payee(index), amount: 9000n }], feeRate: rate, assets: keysOf('A') });
    const offline = await Wallet.open(storage, regtest);
    const [first, second] = [await pay(wallet, 0), await pay(offline, 0)];
    expect(first.coins.map(formatOutpoint)).not.toEqual(second.coins.map(formatOutpoint));
    expect([changeIndexOf(first), changeIndexOf(second), second.warnings[0]]).toEqual([
      0,
      1,
      expect.stringMatching(/in addition/),
    ]);
    expect((await failure(pay(wallet, 2))).details.hint).toMatch(
      /100000 sats held by pending payments.*pending\(\).*Dropping/,
    );
    const named = wallet.pay({ payments: [{ to: payee(), amount: 'all' }], feeRate: rate, spend: first.coins });
    expect((await failure(named)).code).toBe('coin-held');

    await wallet.drop(second.id);
    expect((await wallet.pending()).map(({ id, psbt }) => [id, psbt.inputs.length])).toEqual([[first.id, 1]]);
    expect(changeIndexOf(await pay(wallet, 3))).toBe(1);
    expect((await failure(wallet.drop(second.id))).code).toBe('unknown-payment');
  });

  test('stops holding coins when it is sent by another way, and is not sent unsigned', async () => {
    const { wallet, sandbox, fund, payee, rate } = await setUp(regtest, { template });
    await fund(50_000n);
    const payment = await wallet.pay({ payments: [{ to: payee(), amount: 9000n }], feeRate: rate, label: 'Tea' });
    expect((await failure(wallet.broadcast(signed(payment, 'A')))).code).toBe('not-final');
    await broadcast(signed(payment, 'A', 'C'), sandbox);
    await wallet.sync();
    expect([await wallet.pending(), wallet.balance().held, wallet.history()[1].label]).toEqual([[], 0n, 'Tea']);
  });
});

test('an evicted payment holds its coins until it is sent again, bumped or dropped', async () => {
  const { wallet, sandbox, fund, payee, rate, send } = await setUp();
  await fund(50_000n);
  const evict = async (txid) => {
    sandbox.evict(txid);
    await wallet.sync();
    expect(wallet.balance()).toMatchObject({ confirmed: 50_000n, held: 50_000n });
    expect(codesOf(wallet)).toEqual(['payment-missing']);
  };
  const txid = await send(wallet.pay({ payments: [{ to: payee(), amount: 9000n }], feeRate: rate }));
  await evict(txid);
  expect(await wallet.broadcast((await wallet.pending())[0].tx)).toEqual(txid);
  await evict(txid);
  const bumped = await send(wallet.bump(txid));
  await evict(bumped);
  await wallet.drop(formatId(bumped));
  expect([wallet.balance().spendable, codesOf(wallet)]).toEqual([50_000n, []]);
});

test('frozen, immature and unconfirmed coins are not chosen', async () => {
  const { wallet, sandbox, at, fund, payee, rate } = await setUp();
  sandbox.mine(1, { to: at(9) });
  const frozen = await fund(50_000n, 20_000n);
  await wallet.freeze(frozen);
  await sandbox.faucet(at(5), 30_000n);
  await wallet.sync();
  const sweep = async (more) => {
    const { coins, id } = await wallet.pay({ payments: [{ to: payee(), amount: 'all' }], feeRate: rate, ...more });
    await wallet.drop(id);
    return coins.map(({ amount }) => amount).sort();
  };
  expect(await sweep()).toEqual([20_000n]);
  expect(await sweep({ allowUnconfirmed: true })).toEqual([20_000n, 30_000n]);
  expect((await failure(sweep({ spend: [frozen] }))).code).toBe('coin-frozen');
  expect((await failure(sweep({ spend: [{ ...frozen, vout: 9 }] }))).code).toBe('unknown-coin');
  await wallet.freeze(frozen, false);
  expect(await sweep()).toEqual([20_000n, 50_000n]);
});

test('a bump does not undo a later payment, and its old change is not spent meanwhile', async () => {
  const { wallet, fund, payee, rate, send } = await setUp();
  await fund(100_000n);
  const pay = (index) => wallet.pay({ payments: [{ to: payee(index), amount: 1000n }], feeRate: rate });
  const first = await send(pay(0));
  const { id } = await wallet.bump(first);
  expect((await failure(pay(1))).code).toBe('insufficient-funds');
  await wallet.drop(id);
  await send(pay(1));
  expect((await failure(wallet.bump(first))).code).toBe('has-descendants');
});

describe('broadcast', () => {
  async function coin() {
    const { sandbox } = await setUp();
    const theirs = await sandbox.faucet({ script: openScript() }, 10_000_000n);
    sandbox.mine();
    return { sandbox, theirs };
  }

  test('verifies a raw transaction, and holds it to the fee ceiling, before the backend sees it', async () => {
    const { sandbox, theirs } = await coin();
    const { tx } = spend(regtest, theirs);
    const codes = [];
    for (const bad of [
      updateTransactionInput(tx, 0, { witness: [Uint8Array.of(0x51)] }),
      updateTransactionInput(tx, 0, { vout: 7 }),
      spend(regtest, theirs, { fee: 5_000_000n }).tx,
    ]) {
      codes.push((await failure(broadcast(bad, sandbox))).code);
    }
    expect([codes, await sandbox.mempool()]).toEqual([['invalid-transaction', 'missing-prevout', 'fee-too-high'], []]);
    expect(await broadcast(tx, sandbox)).toEqual(await broadcast(tx, sandbox));
  });

  test('explains a refusal', async () => {
    const { sandbox, theirs } = await coin();
    const { details } = await failure(broadcast(spend(regtest, theirs, { sequence: 10 }).tx, sandbox));
    expect(details).toMatchObject({ refused: true, hint: expect.stringMatching(/relative timelock/) });
  });

  test('refuses a PSBT of another network', async () => {
    const [real, trial] = [await setUp(bitcoin), await setUp()];
    await real.fund(50_000n);
    const payment = await real.wallet.pay({ payments: [{ to: real.payee(), amount: 1000n }] });
    expect((await failure(trial.wallet.broadcast(signed(payment, 'A')))).code).toBe('wrong-network');
  });

  test.each([
    ['non-final', /lock time/],
    ['non-BIP68-final', /relative timelock/],
    ['bad-txns-inputs-missingorspent', /spent already/],
    ['min relay fee not met, 0 < 11', /least that the node relays/],
    ['mempool min fee not met, 110 < 2000', /mempool is full/],
    ['insufficient fee, rejecting replacement 00, less fees than conflicting txs; 0.1 < 0.2', /To replace it/],
    ['txn-mempool-conflict', /does not let it be replaced/],
    ['Fee exceeds maximum configured by user (e.g. -maxtxfee, maxfeerate)', /ceiling/],
    ['mempool-script-verify-flag-failed (Signature must be zero for failed CHECK(MULTI)SIG operation)', /script fails/],
    ['too-long-mempool-chain, too many unconfirmed ancestors [limit: 25]', /too many unconfirmed ancestors/],
    ['dust, tx with dust output must be 0-fee', /too small/],
    ['tx-size-small', /smaller/],
  ])('explains "%s"', (reason, hint) => {
    expect(explainRefusal(new TapwrightError('transaction-rejected', 'No.', { reason })).details.hint).toMatch(hint);
  });
});
