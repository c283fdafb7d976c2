// Every backend must tell the same of a chain as the sandbox behind its server does.
import { afterEach, describe, expect, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId } from '../../src/bytes/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { openBackend } from '../../src/node/open-backend.ts';
import { electrumServer, esploraServer, nodeServer } from '../support/backends.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { coinOf, failure, openScript, spend } from '../support/spends.ts';

const SERVERS = {
  Esplora: esploraServer,
  'Electrum 1.6': electrumServer,
  'Electrum 1.4': (sandbox) => electrumServer(sandbox, { version: '1.4', maxHeaders: 7 }),
  node: (sandbox) => nodeServer(sandbox, { filters: true }),
};
const open = [];
afterEach(() => Promise.all(open.splice(0).map((each) => each.close())));

async function start(kind, network, height = 12) {
  const sandbox = new Sandbox(network, { time: 1_296_688_602, feeRate: feeRate(2.3) });
  sandbox.mine(height);
  const server = await SERVERS[kind](sandbox);
  const backend = openBackend(server.url, network);
  open.push(backend, server);
  return { sandbox, server, backend };
}

const places = (histories) =>
  histories.map((entries) => entries.map(({ txid, height }) => `${formatId(txid)} ${height}`).sort());
const cases = Object.keys(SERVERS).flatMap((kind) =>
  [regtest, liquidRegtest].map((network) => [kind, network.name, network]),
);

describe.each(cases)('%s on %s', (kind, _, network) => {
  test('reads headers at any heights, through a reorganisation', async () => {
    const { sandbox, backend } = await start(kind, network, 0);
    const heights = [45, 3, 3, 0, 41, 40, 39, 38, 9999, 1, ...Array.from({ length: 23 }, (_, at) => 10 + at)];
    for (const step of [() => {}, () => sandbox.mine(40), () => sandbox.reorg(2), () => sandbox.mine(3)]) {
      step();
      expect(await backend.tip()).toEqual(await sandbox.tip());
      expect(await backend.headers(heights)).toEqual(await sandbox.headers(heights));
    }
    expect(await backend.headers([])).toEqual([]);
    expect((await failure(backend.headers([-1]))).code).toBe('out-of-range');
  });

  test('sees payments, spends and replacements', async () => {
    const { sandbox, backend } = await start(kind, network);
    const scripts = [0, 1, 2, 3].map(openScript);
    const coin = await sandbox.faucet([
      { to: { script: scripts[0] }, amount: 100_000n },
      { to: { script: scripts[1], blindingKey: testKey('blinding').publicKey }, amount: 5000n },
    ]);
    const { hash, height } = sandbox.mine(1, { to: { script: scripts[2] } });
    sandbox.mine(2);
    const [first, second] = [1000n, 3000n].map((fee) => spend(network, coin, { fee }));
    const child = spend(network, second);
    for (const { tx } of [first, second, child, child, coin]) await backend.broadcast(tx);

    const unknown = { txid: testBytes('unknown'), vout: 0 };
    const queries = [
      { txid: coin.txid, height },
      first,
      second,
      unknown,
      { ...unknown, height },
      { ...unknown, height: 99 },
    ];
    const progress = [];
    expect(await backend.transactions(queries, { onProgress: (...at) => progress.push(at) })).toEqual([
      coin.tx,
      undefined,
      second.tx,
      undefined,
      undefined,
      undefined,
    ]);
    expect(progress.at(-1)).toEqual([6, 6]);
    const outpoints = [coin, { ...coin, vout: 1 }, { ...coin, vout: 9 }, second, unknown];
    expect(await backend.outputs(outpoints)).toEqual([
      coin.output,
      coin.tx.outputs[1],
      undefined,
      second.output,
      undefined,
    ]);
    expect(await backend.feeRate(6)).toEqual(feeRate(2.3));

    expect([!!backend.history, !!backend.block]).toEqual([kind !== 'node', !kind.startsWith('Electrum')]);
    if (backend.history) expect(places(await backend.history(scripts))).toEqual(places(await sandbox.history(scripts)));
    if (backend.block) {
      expect(await backend.block(hash)).toEqual(await sandbox.block(hash));
      expect(await backend.mempool()).toEqual([second.txid, child.txid]);
      expect(await backend.unspent(scripts)).toEqual(await sandbox.unspent(scripts));
      expect((await failure(backend.block(unknown.txid))).code).toBe('backend-unavailable');
    }
    if (kind === 'node') {
      expect(await backend.findBlocks(scripts, { from: 1, to: height + 2 })).toEqual([height]);
      expect(await backend.findBlocks(scripts, { from: height + 1, to: height + 2 })).toEqual([]);
    }
  });

  test("gives a refusal in the node's words", async () => {
    const { sandbox, backend } = await start(kind, network);
    const coin = await sandbox.faucet({ script: openScript() }, 100_000n);
    for (const [draft, reason] of [
      [spend(network, coin, { sequence: 5 }), 'non-BIP68-final'],
      [spend(network, { ...coin, vout: 7 }), 'bad-txns-inputs-missingorspent'],
    ]) {
      expect(await failure(backend.broadcast(draft.tx))).toMatchObject({
        code: 'transaction-rejected',
        details: { reason, refused: true },
      });
    }
  });

  test('refuses a server of another network', async () => {
    const { server } = await start(kind, network);
    const backend = openBackend(server.url, { ...network, name: 'other', genesisHash: testBytes('genesis') });
    open.push(backend);
    for (const call of [() => backend.tip(), () => backend.transactions([{ txid: testBytes('any') }])]) {
      expect(await failure(call())).toMatchObject({
        code: 'wrong-network',
        details: { genesis: formatId(network.genesisHash) },
      });
    }
    expect(server.requests.join()).not.toMatch(/tx|transaction/);
  });
});

test.each(Object.keys(SERVERS))('%s sends a parent with the child that pays for it', async (kind) => {
  const { sandbox, backend } = await start(kind, regtest);
  const coin = await sandbox.faucet({ script: openScript() }, 100_000n);
  const parent = spend(regtest, coin, { fee: 0n });
  const send = (fee) => backend.broadcast(spend(regtest, parent, { fee }).tx, { parents: [parent.tx] });
  if (kind === 'Electrum 1.4') return expect((await failure(send(5000n))).message).toMatch(/takes no packages/);
  expect((await failure(send(11n))).details.reason).toMatch(/min relay fee not met|fee/);
  expect(sandbox.confirmations(parent.txid)).toBeUndefined();
  await send(5000n);
  expect(await sandbox.mempool()).toHaveLength(3);
});

describe('Esplora', () => {
  test('asks once for each script, and has the transactions from the same answer', async () => {
    const { sandbox, server, backend } = await start('Esplora', regtest);
    const scripts = Array.from({ length: 30 }, (_, at) => openScript(at));
    const coin = await sandbox.faucet(scripts.slice(0, 20).map((script) => ({ to: { script }, amount: 9000n })));
    sandbox.mine();
    await sandbox.broadcast(spend(regtest, coin, { to: [scripts[25]] }).tx);
    const byHeight = (entries) => entries.toSorted((a, b) => (a.height ?? 99) - (b.height ?? 99));
    expect((await backend.history(scripts)).map(byHeight)).toEqual(await sandbox.history(scripts));
    await backend.headers(Array.from({ length: 11 }, (_, at) => 3 + at));
    expect(server.requests).toHaveLength(1 + 30 + 2);
  });

  test.each([24, 25, 26, 50, 51])('pages through %i confirmed transactions', async (count) => {
    const { sandbox, backend } = await start('Esplora', regtest);
    sandbox.mine(count, { to: { script: openScript() } });
    await sandbox.faucet({ script: openScript() }, 9000n);
    expect(places(await backend.history([openScript()]))).toEqual(places(await sandbox.history([openScript()])));
  });

  // mempool.space's fork gives 50 in all, and some of its releases list the unconfirmed ones twice.
  test.each([3, 20, 30])('reads a first page that %i unconfirmed transactions share with the others', async (count) => {
    const { sandbox, server, backend } = await start('Esplora', regtest);
    sandbox.mine(27, { to: { script: openScript() } });
    for (let left = count; left > 0; left--) await sandbox.faucet({ script: openScript() }, 9000n);
    server.intercept = async ({ url }, honest) => {
      const [, page] = await honest();
      return url.endsWith('/txs')
        ? [200, [...page.slice(0, count), ...page].slice(0, Math.max(50, 2 * count))]
        : undefined;
    };
    expect(places(await backend.history([openScript()]))).toEqual(places(await sandbox.history([openScript()])));
  });

  test('finds the payments and spends that a full page of the mempool hides', async () => {
    const { sandbox, backend } = await start('Esplora', regtest);
    const old = await sandbox.faucet([0, 0].map(() => ({ to: { script: openScript() }, amount: 9000n })));
    sandbox.mine();
    for (let count = 0; count < 53; count++) await sandbox.faucet({ script: openScript() }, 1000n);
    await sandbox.broadcast(spend(regtest, coinOf(old.tx, regtest, 1), { to: [openScript(1)] }).tx);
    const [history] = places(await backend.history([openScript()]));
    expect([history]).toEqual(places(await sandbox.history([openScript()])));
    expect(history).toHaveLength(55);
  });
});
