// Servers whose every answer is within bounds, and whose sum is not. All but 100 kB of each allowance is spent beforehand.
import { beforeEach, expect, test, vi } from 'vitest';
import { Allowance } from '../../src/backend/allowance.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { createTransaction } from '../../src/chain/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { testBytes } from '../support/seeded.ts';
import { served } from '../support/servers/served.ts';
import { coinOf, failure, openScript } from '../support/spends.ts';
import { hooked, setUp } from '../wallet/support.ts';

beforeEach(() => {
  const real = Allowance.prototype.spend;
  const started = new WeakSet();
  const spy = vi.spyOn(Allowance.prototype, 'spend').mockImplementation(function (bytes) {
    const before = started.has(this) ? 0 : 2 ** 29 - 100_000;
    started.add(this);
    real.call(this, before + bytes);
  });
  return () => spy.mockRestore();
});

test.each([
  ['esplora', regtest],
  ['esplora', liquidRegtest],
  ['electrum', regtest],
])('one call to %s keeps no more than its allowance, and the next has its own', async (kind, network) => {
  const { sandbox, backend, coin } = await served(kind, { network });
  for (let count = 0; count < 4; count++) await sandbox.faucet({ script: openScript() }, 1000n);
  for (const [call, item] of [
    ['history', openScript()],
    ['transactions', coin],
  ]) {
    expect((await failure(backend[call](Array(100).fill(item)))).code).toBe('limit-exceeded');
    expect(await backend[call]([item, item])).toHaveLength(2);
  }
});

test('empty witness items cost what they hold in memory, not what they took to send', async () => {
  const { server, backend } = await served('esplora');
  server.intercept = async ({ url }, honest) => {
    if (!url.endsWith('/txs')) return undefined;
    const [, [tx]] = await honest();
    return [200, [{ ...tx, vin: [{ ...tx.vin[0], witness: Array(1000).fill('') }] }]];
  };
  expect((await failure(backend.history([openScript()]))).code).toBe('limit-exceeded');
});

test('a sync ends although the server pays every script, and an honest one then puts the wallet right', async () => {
  const { backend, wallet, fund } = await setUp(regtest, { wrap: hooked });
  await fund(7000n);
  let count = 0;
  const invented = (script) => {
    const inputs = [{ txid: testBytes(`${count++}`), vout: 0 }];
    return coinOf(createTransaction({ inputs, outputs: [{ script, value: 1000n }] }, regtest), regtest);
  };
  backend.hooks.history = async (real, scripts) => {
    if (count > 1000) throw new Error('The sync goes on.');
    return (await real(scripts)).map((found, at) => [...found, invented(scripts[at])]);
  };
  expect((await failure(wallet.sync())).code).toBe('limit-exceeded');
  delete backend.hooks.history;
  await wallet.sync({ full: true });
  expect(wallet.balance()).toMatchObject({ confirmed: 7000n, pending: 0n });
});

test('a real history that is longer than one allowance is read by syncing again', async () => {
  const { sandbox, wallet, at } = await setUp();
  for (let index = 0; index < 120; index++) await sandbox.faucet(at(index), 1000n);
  sandbox.mine();
  expect((await failure(wallet.sync())).code).toBe('limit-exceeded');
  await wallet.sync().catch(() => wallet.sync());
  expect(wallet.balance().confirmed).toBe(120_000n);
});
