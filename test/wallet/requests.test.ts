import { expect, onTestFinished, test, vi } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { openBackend } from '../../src/node/open-backend.ts';
import { nullDataScript } from '../../src/script/index.ts';
import { broadcast, memoryStorage, Wallet } from '../../src/wallet/index.ts';
import { esploraServer, nodeServer } from '../support/backends.ts';
import { failure } from '../support/spends.ts';
import { hooked, setUp, signed } from './support.ts';

async function served(network, serve, options) {
  let server;
  const wrap = async (sandbox) => {
    server = await serve(sandbox);
    onTestFinished(() => server.close());
    return openBackend(server.url, network);
  };
  const made = await setUp(network, { wrap, ...options });
  /** The requests of one sync. */
  const sync = async () => {
    server.requests.length = 0;
    await made.wallet.sync();
    return [...server.requests];
  };
  return { ...made, server, sync };
}

test('1,000 used addresses take no more requests than BDK makes, and ten blocks at most 100', async () => {
  const { sandbox, backend, wallet, server, sync, at, payee, send } = await served(regtest, esploraServer);
  // With the Merkle proofs that the main network adds.
  backend.workHeight = 1;
  for (let start = 0; start < 1000; start += 10) {
    await sandbox.faucet(Array.from({ length: 10 }, (_, index) => ({ to: at(start + index), amount: 10_000n })));
    if (start % 50 === 0) sandbox.mine();
  }
  sandbox.mine();
  const inFlight = { now: 0, most: 0 };
  server.intercept = async () => {
    inFlight.most = Math.max(inFlight.most, ++inFlight.now);
    await new Promise(setImmediate);
    inFlight.now--;
  };
  expect((await sync()).length).toBeLessThanOrEqual(1057);
  expect([wallet.balance().confirmed, inFlight.most > 1]).toEqual([10_000_000n, true]);
  expect((await sync()).length).toBeLessThanOrEqual(100);

  for (let invoice = 0; invoice < 15; invoice++) await wallet.receive();
  for (let block = 0; block < 10; block++) {
    await sandbox.faucet([block * 7, 1005 + block].map((index) => ({ to: at(index), amount: 1000n })));
    sandbox.mine();
  }
  await send(wallet.pay({ payments: [{ to: payee(), amount: 2000n }] }));
  await sandbox.faucet(at(1002), 500n);
  expect((await sync()).length).toBeLessThanOrEqual(100);
  expect(server.requests.filter((line) => line.endsWith('/merkle-proof'))).toHaveLength(3);
  expect(wallet.history().length).toBe(100 + 10 + 2);
});

test('on Liquid each transaction is fetched once, and never again', async () => {
  const { sandbox, sync, at } = await served(liquidRegtest, esploraServer);
  for (const index of [0, 2]) await sandbox.faucet([index, index + 1].map((each) => ({ to: at(each), amount: 1000n })));
  const fetches = async () => (await sync()).filter((line) => line.includes('/tx/')).length;
  expect(await fetches()).toBe(2);
  sandbox.mine();
  expect(await fetches()).toBe(0);
});

test('with filters a node is asked only for the blocks that concern the wallet', async () => {
  const { sandbox, backend, use, descriptor } = await served(regtest, (each) => nodeServer(each, { filters: true }));
  sandbox.mine(50);
  await use(600);
  sandbox.mine(50);
  // Beyond the first thousand scripts, which the filters were first asked about.
  await use(1, 1050);
  const watched = hooked(backend, {}, ['block', 'mempool', 'findBlocks']);
  const other = await Wallet.create(descriptor, { backend: watched });
  await other.sync();
  expect([other.coins().length, watched.calls.filter(([name]) => name === 'block').length]).toEqual([601, 2]);
});

test('a scan saves once, a slow one also on its way, and one that finds nothing does not', async () => {
  vi.useFakeTimers({ toFake: ['Date'] });
  onTestFinished(() => vi.useRealTimers());
  const storage = memoryStorage();
  const { wallet, backend, use } = await setUp(regtest, { storage, wrap: hooked });
  const savesOf = async (options) => {
    const before = (await storage.load()).revision;
    await wallet.sync(options);
    return (await storage.load()).revision - before;
  };
  await use(60);
  expect([await savesOf(), await savesOf(), await savesOf({ full: true })]).toEqual([1, 0, 0]);
  await use(60, 60);
  backend.hooks.before = () => vi.setSystemTime(Date.now() + 3000);
  expect(await savesOf()).toBeGreaterThan(1);
});

test('sending a confirmed transaction again is a success, also on a node with no index', async () => {
  const { sandbox, backend, wallet, fund, at, send } = await served(regtest, nodeServer);
  await fund(50_000n);
  const move = async (index) => {
    const txid = await send(wallet.pay({ payments: [{ to: at(index), amount: 'all' }] }));
    sandbox.mine();
    await wallet.sync();
    return { txid, tx: (await sandbox.transactions([{ txid }]))[0] };
  };
  const [spent, unspent] = [await move(1), await move(2)];
  expect([await wallet.broadcast(spent.tx), await broadcast(unspent.tx, backend)]).toEqual([spent.txid, unspent.txid]);
  expect((await failure(broadcast(spent.tx, backend))).details.hint).toMatch(/may also have confirmed/);
});

test("a burn that the wallet made passes a node's ceiling on burns, and one from elsewhere does not", async () => {
  const { server, backend, wallet, fund } = await served(liquidRegtest, nodeServer);
  await fund(50_000n);
  const honest = server.methods.sendrawtransaction;
  const message = 'Unspendable output exceeds maximum configured by user (maxburnamount)';
  server.methods.sendrawtransaction = (hex, _, most) => (most ? honest(hex) : Promise.reject({ code: -25, message }));
  const burn = signed(await wallet.pay({ payments: [{ to: nullDataScript(), amount: 700n }] }), 'A');
  expect((await failure(broadcast(burn, backend))).details.hint).toMatch(/nobody can spend/);
  await wallet.broadcast(burn);
  expect(wallet.history()).toHaveLength(2);
});
