// Honest servers that differ from the usual ones, each as its source has it.
import { describe, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId } from '../../src/bytes/index.ts';
import { served } from '../support/servers/served.ts';
import { failure, openScript, spend } from '../support/spends.ts';

const to = { script: openScript(1) };
const idsOf = ([entries]) => entries.map(({ txid, height }) => `${formatId(txid)} ${height}`).sort();

describe('Esplora', () => {
  test.each([
    [{ first: 50, chain: 10 }, 75, 0],
    [{ first: 10, chain: 10 }, 23, 0],
    [{ first: 20, chain: 25 }, 21, 0],
    [{ first: 10, chain: 25 }, 3, 12],
  ])(
    'with pages of %o gives all of %i confirmed and %i unconfirmed transactions',
    async (pages, confirmed, pending) => {
      const { sandbox, backend } = await served('esplora', { server: { pages } });
      sandbox.mine(confirmed, { to });
      for (let count = 0; count < pending; count++) await sandbox.faucet(to, 1000n);
      expect(idsOf(await backend.history([to.script]))).toEqual(idsOf(await sandbox.history([to.script])));
    },
  );

  test('is not asked for the counts of a page that is shorter than another', async () => {
    const { sandbox, server, backend } = await served('esplora');
    sandbox.mine(12, { to });
    sandbox.mine(11, { to: { script: openScript(2) } });
    for (const script of [to.script, openScript(2)]) await backend.history([script]);
    expect(server.requests.filter((each) => /scripthash\/\w+$/.test(each))).toHaveLength(1);
  });

  test("does not end a history at a page from which mempool.space's fork has dropped a transaction", async () => {
    const { sandbox, server, backend } = await served('esplora');
    sandbox.mine(60, { to });
    server.intercept = async ({ url }, honest) =>
      url.includes('/chain/') ? [200, (await honest())[1].slice(1)] : undefined;
    expect((await failure(backend.history([to.script]))).code).toBe('backend-unavailable');
  });

  test('that will not list the UTXOs of a flooded script still shows what spends them', async () => {
    const { sandbox, backend } = await served('esplora', { server: { pages: { first: 10 }, mostUtxos: 5 } });
    const coin = await sandbox.faucet(to, 50_000n);
    sandbox.mine();
    for (let count = 0; count < 11; count++) await sandbox.faucet(to, 1000n);
    const hidden = spend(regtest, coin);
    await sandbox.broadcast(hidden.tx);
    expect(idsOf(await backend.history([to.script]))).toContain(`${formatId(hidden.txid)} undefined`);
  });
});

describe('Electrum', () => {
  test('gives a fee rate in a version between 1.4 and 1.6', async () => {
    const { sandbox, backend } = await served('electrum', { server: { version: '1.5.3' } });
    expect(await backend.feeRate(6)).toEqual(await sandbox.feeRate());
  });

  test("takes the nearest target that Blockstream's electrs has, and that is no slower", async () => {
    const { server, backend } = await served('electrum', { server: { version: '1.4' } });
    const rates = { 25: 0.00007, 144: 0.00003 };
    server.intercept = ({ method, params: [blocks] }) => {
      if (method !== 'blockchain.estimatefee') return undefined;
      return blocks in rates ? { result: rates[blocks] } : { error: `cannot estimate fee for ${blocks} blocks` };
    };
    const found = await Promise.all([6, 143, 288, 600].map((blocks) => backend.feeRate(blocks)));
    expect(found).toEqual([undefined, feeRate(7), feeRate(3), undefined]);
  });

  test('explains a server of 1.4 that hangs up on a package', async () => {
    const { server, backend, coin } = await served('electrum', { server: { version: '1.4' } });
    server.intercept = ({ method }, _, socket) =>
      method.endsWith('package') ? socket.destroy() && 'handled' : undefined;
    const error = await failure(backend.broadcast(spend(regtest, coin).tx, { parents: [coin.tx] }));
    expect(error).toMatchObject({
      code: 'backend-unavailable',
      details: { hint: expect.stringMatching(/no packages/) },
    });
  });

  test.each([{ code: 10_001, message: 'history too large' }, 'Too many history entries'])(
    'explains the error %o',
    async (error) => {
      const { server, backend } = await served('electrum');
      server.intercept = ({ method }) => (method.endsWith('get_history') ? { error } : undefined);
      expect((await failure(backend.history([to.script]))).details.hint).toMatch(/Use Esplora/);
    },
  );
});

describe.each(['esplora', 'electrum', 'node'])('a package through %s, whose parent has confirmed,', (kind) => {
  test.each(['txn-already-known', 'bad-txns-inputs-missingorspent'])('goes by its child, after %s', async (error) => {
    const { server, backend, coin } = await served(kind);
    const child = spend(regtest, coin);
    const send = (outcome) => {
      const results = [
        { txid: formatId(coin.txid), error },
        { txid: formatId(child.txid), ...outcome },
      ];
      const answer = { package_msg: 'transaction failed', 'tx-results': { ...results } };
      if (kind === 'node') server.methods.submitpackage = () => answer;
      server.intercept = ({ url, method }) => {
        if (url === '/txs/package') return [200, answer];
        if (method.endsWith('package'))
          return { result: { success: false, errors: results.filter((each) => each.error) } };
      };
      return backend.broadcast(child.tx, { parents: [coin.tx] });
    };
    expect((await failure(send({ error: 'min relay fee not met' }))).details.reason).toMatch(/min relay fee/);
    await expect(send({ vsize: 100 })).resolves.toBeUndefined();
    await expect(send({ error: 'txn-already-known' })).resolves.toBeUndefined();
  });
});

test("a node has no filters while its index is on a reorganisation's old branch", async () => {
  const { server, backend } = await served('node', { server: { filters: true } });
  server.methods.scanblocks = (_, __, ___, last) => ({ to_height: last, relevant_blocks: [], completed: true });
  server.methods.getblockfilter = () => Promise.reject({ code: -1, message: 'Filter not found.' });
  expect(await backend.findBlocks([openScript()], { from: 0, to: 14 })).toBeUndefined();
});

test('a node that is catching up neither lists UTXOs nor says that inputs are missing', async () => {
  const { server, backend, coin } = await served('node');
  const honest = server.methods.getblockchaininfo;
  server.methods.getblockchaininfo = async () => ({ ...(await honest()), headers: 900 });
  const { tx } = spend(regtest, { ...coin, vout: 9 });
  for (const call of [() => backend.unspent([openScript()]), () => backend.broadcast(tx)]) {
    expect((await failure(call())).message).toMatch(/886 blocks behind/);
  }
});
