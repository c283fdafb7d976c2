// Servers that answer, but wrongly.
import { setTimeout as sleep } from 'node:timers/promises';
import { describe, expect, test } from 'vitest';
import { provesInclusion } from '../../src/backend/inclusion.ts';
import { Esplora } from '../../src/backend/index.ts';
import { sipHash } from '../../src/backend/remote/block-filter.ts';
import { checkWork } from '../../src/backend/remote/work.ts';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, parseBlockHash, toHex } from '../../src/bytes/index.ts';
import { encodeBlock, encodeTransaction } from '../../src/chain/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { served } from '../support/servers/served.ts';
import { failure, openScript, spend } from '../support/spends.ts';

const OTHER = 'ab'.repeat(32);
const expectInvalid = async (promise, words) =>
  expect(await failure(promise)).toMatchObject({ code: 'backend-invalid', message: expect.stringMatching(words) });

/** Changes the result of each request whose path or method fits. */
function tamper(kind, server, pattern, change) {
  server.intercept = async (request, honest) => {
    const reply = await honest();
    if (kind === 'esplora')
      return pattern.test(request.url) ? [200, await change(structuredClone(reply[1]), request)] : reply;
    const changed = ({ method, params }, each) =>
      pattern.test(method) ? { id: each.id, result: change(each.result, params) } : each;
    if (kind === 'electrum') return changed(request, { id: request.id, ...reply });
    return [200, JSON.parse(request.body).map((each, at) => changed(each, reply[1][at]))];
  };
}

describe.each(
  ['esplora', 'electrum', 'node'].flatMap((kind) => [regtest, liquidRegtest].map((on) => [kind, on.name, on])),
)('a dishonest %s on %s', (kind, _, network) => {
  const inForm = (bytes) => (kind === 'esplora' ? bytes : toHex(bytes));

  test('cannot pass off another transaction', async () => {
    const { server, backend, coin } = await served(kind, { network });
    const bytes = encodeTransaction(coin.tx, network);
    for (const [wrong, words] of [
      [encodeTransaction({ ...coin.tx, locktime: 1 }, network), /another transaction/],
      [bytes.subarray(0, -3), /something else/],
      [Uint8Array.of(...bytes, 0), /something else/],
    ]) {
      tamper(kind, server, /tx\/.*raw|transaction.get|getrawtransaction/, () => inForm(wrong));
      await expectInvalid(backend.transactions([coin]), words);
      await expectInvalid(backend.outputs([coin]), words);
    }
  });

  test('cannot claim to have sent another transaction', async () => {
    const { server, backend, coin } = await served(kind, { network });
    tamper(kind, server, /\/tx$|broadcast|sendraw/, () => OTHER);
    await expectInvalid(backend.broadcast(spend(network, coin).tx), /another txid/);
  });

  test('cannot mix the headers of two branches, but may reorganise once', async () => {
    const { sandbox, server, backend } = await served(kind, { network, server: { maxHeaders: 7 } });
    sandbox.mine(500);
    const heights = Array.from({ length: kind === 'node' ? 510 : 12 }, (_, at) => at + 2);
    // The later part of the answer comes from a new branch.
    const second = { esplora: /blocks\/3$/, electrum: /"params":\[9,/, node: /"getblockhash","params":\[502/ }[kind];
    let left = 1;
    server.intercept = async (request, honest) => {
      if (!second.test(request.body || request.url || JSON.stringify(request))) return undefined;
      while (kind === 'node' && server.requests.filter((each) => each === 'getblockheader').length % 2 === 0)
        await sleep(1);
      if (left-- > 0) {
        sandbox.reorg(513);
        sandbox.mine(513);
      }
      return honest();
    };
    expect(await backend.headers(heights)).toEqual(await sandbox.headers(heights));
    left = 9;
    await expectInvalid(backend.headers(heights), /do not link/);
  });

  test.runIf(kind !== 'electrum')('cannot change a block or its transactions', async () => {
    const { sandbox, server, backend, block } = await served(kind, { network });
    const honest = sandbox.blockAt(13);
    for (const [wrong, words] of [
      [sandbox.blockAt(12), /another block/],
      [{ ...honest, transactions: honest.transactions.slice(0, 1) }, /other transactions/],
    ]) {
      tamper(kind, server, /block\/.*raw|^getblock$/, () => inForm(encodeBlock(wrong, network)));
      await expectInvalid(backend.block(block.hash), words);
    }
  });
});

describe.each(['esplora', 'electrum', 'node'])('%s', (kind) => {
  test('gives a coded error for any shape of answer to any request', async () => {
    const { server, backend, coin, block } = await served(kind, { server: { filters: true } });
    await backend.tip();
    const scripts = [openScript()];
    const calls = Object.entries({
      tip: [],
      headers: [[3]],
      transactions: [[coin]],
      outputs: [[coin]],
      broadcast: [coin.tx],
      history: [scripts],
      block: [block.hash],
      mempool: [],
      unspent: [scripts],
    }).filter(([name]) => backend[name]);
    for (const value of [null, -7.5, 'text', [null], [{}], { height: {} }]) {
      tamper(kind, server, /./, () => (kind === 'esplora' ? JSON.stringify(value) : value));
      for (const [name, args] of calls) expect((await failure(backend[name](...args))).code, name).toMatch(/^backend-/);
    }
  });

  test('proves a transaction in its own block alone', async () => {
    const { server, backend, coin, block } = await served(kind);
    const proves = async (summary) => {
      const found = await backend.inclusion(coin.txid, summary);
      return found && provesInclusion(found, coin.txid, summary.hash);
    };
    expect([await proves(block), await proves(await backend.tip())]).toEqual([true, undefined]);
    if (kind !== 'esplora') return;
    expect(server.requests.filter((each) => each.endsWith('/raw'))).toEqual([]);
    server.intercept = ({ url }) => (url.endsWith('/merkle-proof') ? [404, 'endpoint does not exist'] : undefined);
    expect(await proves(block)).toBe(true);
  });

  test('reads fee rates exactly, and never below the floor', async () => {
    const { server, backend } = await served(kind);
    const answer = (rate) =>
      tamper(kind, server, /estimate/, () => {
        if (kind === 'esplora') return rate === undefined ? {} : { 2: 500, 6: rate, 144: 0.5 };
        const coins = typeof rate === 'number' ? Number((rate / 1e5).toFixed(8)) : rate;
        return kind === 'node' ? { feerate: coins } : (coins ?? -1);
      });
    for (const [rate, expected] of [
      [1.1, feeRate(1.1)],
      [101.079, feeRate(101.079)],
      [0.01, regtest.minRelayRate],
      [],
    ]) {
      answer(rate);
      expect(await backend.feeRate(25)).toEqual(expected);
    }
    for (const rate of ['9', 1e30]) {
      answer(rate);
      await expectInvalid(backend.feeRate(25), /fee rate/);
    }
    expect((await failure(backend.feeRate(0))).code).toBe('out-of-range');
  });
});

describe("on Bitcoin's main network", () => {
  test('a header of its real chain has enough work, and one just over the target has not', () => {
    const real = {
      height: 501_983,
      hash: parseBlockHash('0000000000000000003105a067417c318dab31e25ae1583fa2b27be226945fdd'),
    };
    expect(() => checkWork([real], bitcoin)).not.toThrow();
    expect(() => checkWork([{ ...real, hash: real.hash.with(23, 1) }], bitcoin)).toThrow(/proof of work/);
  });

  test.each([
    ['electrum', /subscribe/, (tip) => ({ ...tip, height: 900_000 })],
    ['esplora', /blocks/, (page) => page.map((block) => ({ ...block, height: block.height + 900_000 }))],
  ])('%s cannot forge a tip', async (kind, pattern, change) => {
    const { server, backend } = await served(kind, { network: bitcoin });
    tamper(kind, server, pattern, change);
    await expectInvalid(backend.tip(), /proof of work/);
    expect(backend.workHeight).toBe(500_000);
  });
});

describe('a dishonest Esplora', () => {
  test("cannot change an amount in a history, a header's time or its place", async () => {
    const { server, backend } = await served('esplora');
    tamper('esplora', server, /txs$/, ([tx]) => [{ ...tx, vout: [{ ...tx.vout[0], value: 1e9 }] }]);
    await expectInvalid(backend.history([openScript()]), /another transaction/);
    for (const [change, words] of [
      [([top, ...rest]) => [{ ...top, timestamp: 1 }, ...rest], /does not have its hash/],
      [([top, , ...rest]) => [top, ...rest], /broken list/],
      [([top, , ...rest]) => [{ ...top, height: top.height - 1 }, ...rest], /do not link/],
      [([, ...rest]) => rest, /another block/],
    ]) {
      tamper('esplora', server, /blocks/, change);
      await expectInvalid(backend.headers([12]), words);
    }
  });

  test('cannot keep a history going for ever', async () => {
    const { server, backend } = await served('esplora', { network: liquidRegtest });
    const status = { confirmed: true, block_height: 1, block_hash: OTHER, block_time: 1 };
    const page = (start) =>
      Array.from({ length: 25 }, (_, at) => ({
        txid: String(start + at).padStart(64, '0'),
        status,
        vin: [],
        vout: [],
      }));
    tamper('esplora', server, /txs/, () => page(0));
    await expectInvalid(backend.history([openScript()]), /repeated a page/);

    let count = 0;
    const genesis = formatId(liquidRegtest.genesisHash);
    const stats = { chain_stats: { tx_count: 1 }, mempool_stats: { tx_count: 0 } };
    const fetch = async (url) =>
      url.endsWith('/0') ? new Response(genesis) : Response.json(url.includes('/txs') ? page(25 * count++) : stats);
    await expectInvalid(
      new Esplora('http://localhost', liquidRegtest, { fetch }).history([openScript()]),
      /more than 2000 pages/,
    );
  });

  test('is caught when a reorganisation cuts the paging short', async () => {
    const { sandbox, server, backend } = await served('esplora');
    const to = { script: openScript(1) };
    sandbox.mine(30, { to });
    server.intercept = ({ url }) => {
      if (!url.includes('/chain/')) return;
      sandbox.reorg(28);
      sandbox.mine(29, { to });
    };
    expect((await failure(backend.history([to.script]))).message).toMatch(/changed while it was read/);
  });
});

describe('a node', () => {
  test('that is behind has no tip', async () => {
    const { server, backend } = await served('node');
    tamper('node', server, /info/, (info) => ({ ...info, headers: 900 }));
    expect((await failure(backend.tip())).message).toMatch(/886 blocks behind/);
    tamper('node', server, /info/, (info) => ({ ...info, chain: 'main', initialblockdownload: true }));
    expect((await failure(backend.tip())).message).toMatch(/still downloading/);
  });

  test('has filters only when they reach the last block', async () => {
    const range = { from: 0, to: 14 };
    expect(await (await served('node')).backend.findBlocks([openScript()], range)).toBeUndefined();
    const { server, backend } = await served('node', { server: { filters: true } });
    tamper('node', server, /getindexinfo/, () => ({
      'basic block filter index': { synced: false, best_block_height: 12 },
    }));
    expect(await backend.findBlocks([openScript()], range)).toBeUndefined();
    tamper('node', server, /scanblocks/, (scan) => ({ ...scan, relevant_blocks: [], completed: false }));
    expect((await failure(backend.findBlocks([openScript()], range))).message).toMatch(/did not finish/);
  });

  test('that cannot scan its filters has them matched here', async () => {
    const { sandbox, server, backend } = await served('node', { server: { filters: true } });
    sandbox.mine(300);
    const hit = formatId((await sandbox.headers([270]))[0].hash);
    // A filter of one member, which is below 784,931: a quotient of 0 or 1, and 19 bits.
    const member = Number((sipHash(parseBlockHash(hit), openScript()) * 784_931n) >> 64n);
    const bits = `${member >> 19 ? '10' : '0'}${(member % 2 ** 19).toString(2).padStart(19, '0')}`.padEnd(24, '0');
    let filter = `01${Number.parseInt(bits, 2).toString(16).padStart(6, '0')}`;
    delete server.methods.scanblocks;
    server.methods.getblockfilter = (hash) => ({ filter: hash === hit ? filter : '00' });
    expect(await backend.findBlocks([openScript(1), openScript()], { from: 3, to: 314 })).toEqual([270]);
    for (filter of ['', '02ffffff'])
      await expectInvalid(backend.findBlocks([openScript()], { from: 270, to: 270 }), /block filter/);
  });

  test('that has pruned a block says so, and still knows its unspent outputs', async () => {
    const { server, backend, coin, block } = await served('node');
    const honest = server.methods.getrawtransaction;
    server.methods.getblock = () => Promise.reject({ code: -1, message: 'Block not available (pruned data)' });
    server.methods.getrawtransaction = (txid, verbose, hash) =>
      hash ? server.methods.getblock() : honest(txid, verbose);
    expect((await failure(backend.block(block.hash))).details.hint).toMatch(/pruned/);
    expect((await failure(backend.transactions([{ txid: coin.txid, height: 13 }]))).code).toBe('backend-unavailable');
    expect(await backend.outputs([coin])).toEqual([coin.output]);
  });

  test('cannot give the header of another block', async () => {
    const { server, backend } = await served('node');
    tamper('node', server, /getblockheader/, (hex) => `${hex.slice(0, -2)}01`);
    await expectInvalid(backend.tip(), /does not have its hash/);
  });
});
