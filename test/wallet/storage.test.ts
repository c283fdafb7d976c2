import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { TapwrightError } from '../../src/bytes/index.ts';
import { formatOutpoint } from '../../src/chain/index.ts';
import { memoryStorage, Wallet } from '../../src/wallet/index.ts';
import { failure } from '../support/spends.ts';
import { hooked, setUp, signed, viewOf } from './support.ts';

async function storageOf(text) {
  const storage = memoryStorage();
  await storage.save({ revision: 1, text });
  return storage;
}

describe('a stored wallet', () => {
  test('opens after an editor has formatted it', async () => {
    const { storage, wallet, fund } = await setUp();
    await fund(1000n);
    const text = `\ufeff${JSON.stringify(JSON.parse((await storage.load()).text), null, 2).replaceAll('\n', '\r\n')}`;
    expect(viewOf(await Wallet.open(await storageOf(text), regtest))).toEqual(viewOf(wallet));
  });

  test.each([
    ['cut short', (text) => text.slice(0, 500), 'wallet-damaged'],
    ['with one digit changed', (text) => text.replace('"amount":"1000"', '"amount":"7000"'), 'wallet-damaged'],
    ['empty', () => '', 'wallet-damaged'],
    ['of another program', () => 'null', 'wallet-damaged'],
    ['from a later release', (text) => text.replace('"version":1', '"version":2'), 'unsupported-version'],
  ])('is refused when it is %s', async (_, change, code) => {
    const { storage, fund } = await setUp();
    await fund(1000n);
    const error = await failure(Wallet.open(await storageOf(change((await storage.load()).text)), regtest));
    expect([error.code, error.message.includes('tpub')]).toEqual([code, false]);
  });

  test('fetches a transaction again whose blob is lost or damaged', async () => {
    const { storage, sandbox, fund, payee, rate } = await setUp();
    await fund(50_000n);
    const request = { payments: [{ to: payee(), amount: 1000n }], feeRate: rate };
    const getBlob = async (name) => (await storage.getBlob(name)).map((byte, at) => byte ^ +(at === 60));
    const offline = await Wallet.open({ ...storage, getBlob }, regtest);
    expect((await failure(offline.pay(request))).code).toBe('wallet-damaged');
    const online = await Wallet.open({ ...storage, getBlob }, regtest, { backend: sandbox });
    await online.broadcast(signed(await online.pay(request), 'A'));
    expect(await sandbox.mempool()).toHaveLength(1);
  });
});

test('when every write fails from some point on, as after a kill, no address or coin is given twice', async () => {
  for (let writes = 0, finished = false; !finished; writes++) {
    const { storage, sandbox, payee, rate, fund, at, fresh } = await setUp();
    await fund(50_000n, 60_000n);
    let left = writes;
    const failing =
      (write) =>
      (...args) =>
        left-- > 0 ? write(...args) : Promise.reject(new TapwrightError('storage-failed', 'Full.'));
    const doomed = { ...storage, save: failing(storage.save), putBlob: failing(storage.putBlob) };
    const wallet = await Wallet.open(doomed, regtest, { backend: sandbox });
    const pay = (payer, index) => payer.pay({ payments: [{ to: payee(index), amount: 1000n }], feeRate: rate });
    const given = { index: 1, coins: [] };
    try {
      given.index = (await wallet.receive()).index;
      await sandbox.faucet(at(given.index), 9000n);
      await wallet.sync();
      const payment = await pay(wallet, 0);
      given.coins = payment.coins.map(formatOutpoint);
      await wallet.broadcast(signed(payment, 'A'));
      finished = left >= 0;
    } catch (error) {
      expect(error.code).toBe('storage-failed');
    }

    const reopened = await Wallet.open(storage, regtest, { backend: sandbox });
    expect((await reopened.receive()).index).toBeGreaterThan(given.index);
    expect((await pay(reopened, 1)).coins.map(formatOutpoint).filter((coin) => given.coins.includes(coin))).toEqual([]);
    await reopened.sync();
    expect(viewOf(reopened)).toEqual(viewOf(await fresh()));
  }
});

describe('wallets that share a storage', () => {
  test('give out different addresses and spend different coins, all at once', async () => {
    const { storage, sandbox, fund, payee, rate, fresh } = await setUp();
    await fund(...Array(6).fill(50_000n));
    const wallets = await Promise.all(
      Array.from({ length: 6 }, () => Wallet.open(storage, regtest, { backend: sandbox })),
    );
    const indexes = await Promise.all(
      wallets.map(async (wallet, at) => {
        const [{ index }, payment] = await Promise.all([
          wallet.receive(),
          wallet.pay({ payments: [{ to: payee(at), amount: 40_000n }], feeRate: rate }),
          wallet.sync(),
        ]);
        await Promise.all([wallet.broadcast(signed(payment, 'A')), wallet.sync()]);
        return index;
      }),
    );
    expect([indexes.sort((a, b) => a - b), (await sandbox.mempool()).length]).toEqual([[6, 7, 8, 9, 10, 11], 6]);
    const last = await Wallet.open(storage, regtest);
    expect(viewOf(last)).toEqual(viewOf(await fresh()));
    expect(new Set(last.coins().map(({ address }) => address)).size).toBe(6);
  });

  test('do not take a payment that is on its way for a lost one', async () => {
    const { storage, sandbox, wallet, fund, payee } = await setUp();
    await fund(50_000n, 50_000n);
    const request = { payments: [{ to: payee(), amount: 1000n }] };
    let meanwhile;
    const backend = hooked(sandbox, {
      async broadcast(real, tx) {
        meanwhile = await wallet.pay(request);
        return real(tx);
      },
    });
    const sender = await Wallet.open(storage, regtest, { backend });
    await sender.broadcast(signed(await sender.pay(request), 'A'));
    expect(wallet.notices()).toEqual([]);
    await wallet.broadcast(signed(meanwhile, 'A'));
    expect(await sandbox.mempool()).toHaveLength(2);
  });

  test('do not let a slow sync forget a payment that was sent meanwhile', async () => {
    const { storage, sandbox, wallet, fund, payee, send } = await setUp();
    await fund(50_000n);
    sandbox.mine();
    const backend = hooked(sandbox, {
      async history(real, scripts) {
        backend.hooks.history = undefined;
        const stale = await real(scripts);
        await send(wallet.pay({ payments: [{ to: payee(), amount: 1000n }] }));
        return stale;
      },
    });
    const slow = await Wallet.open(storage, regtest, { backend });
    await slow.sync();
    expect([slow.history().length, slow.notices()]).toEqual([2, []]);
  });
});
