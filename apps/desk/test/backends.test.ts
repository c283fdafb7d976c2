import { formatId, toHex } from 'tapwright/bytes';
import { encodeTransaction } from 'tapwright/chain';
import { deriveOutput } from 'tapwright/descriptor';
import { explicitOutput } from 'tapwright/liquid';
import { describe, expect, test, vi } from 'vitest';
import { ElementsNode } from '../src/chain/elements.ts';
import { Esplora } from '../src/chain/esplora.ts';
import { readMarkets } from '../src/config.ts';
import { esploraServer } from './esplora-server.ts';
import {
  hexOf,
  LBTC,
  lbtc,
  loopback,
  network,
  openTestDesk,
  paidTo,
  readyDesk,
  replacement,
  sqlite,
  tempFile,
  usdt,
} from './support.ts';

const ID = 'ab'.repeat(32);
const UNAVAILABLE = { code: 'backend-unavailable' };
const REJECTED = { code: 'transaction-rejected' };

/** Gives the answers in turn, and then keeps to the last. */
const scripted = (answers) => loopback(() => (answers.length > 1 ? answers.shift() : answers[0]));

describe('the sandbox', () => {
  test('admits only what the verifier accepts, and nothing twice', async () => {
    const desk = await readyDesk(await sqlite());
    const { sandbox } = desk;
    const { script } = (await desk.order()).offer.output;
    const payment = await sandbox.faucet([{ script, ...lbtc(50_000n) }]);
    const { tx } = payment;
    const [input, ...inputs] = tx.inputs;
    const faults = [
      [{ ...tx, outputs: tx.outputs.with(0, explicitOutput(script, lbtc(50_001n))) }, /amounts do not verify/],
      [
        { ...tx, locktime: 1, inputs: [{ ...input, witness: [Uint8Array.of(0x52)] }, ...inputs] },
        /WITNESS_PROGRAM_MISMATCH/,
      ],
      [{ ...tx, inputs: [{ ...input, vout: 9 }, ...inputs] }, /missingorspent/],
      [{ ...tx, locktime: 2 }, /non-final/],
      [{ ...tx, inputs: [{ ...input, sequence: 1 }, ...inputs] }, /non-BIP68-final/],
      [{ ...tx, locktime: 1 }, /insufficient fee/],
    ];
    for (const [faulty, reason] of faults) await expect(sandbox.broadcast(hexOf(faulty))).rejects.toThrow(reason);
    await expect(sandbox.broadcast('00')).rejects.toMatchObject(REJECTED);
    await expect(sandbox.faucet([{ script, ...lbtc(1n) }])).rejects.toThrow(/dust/);
    await sandbox.broadcast(hexOf(tx));
    expect(await sandbox.mempool()).toEqual([payment.txid]);
    await sandbox.mine();
    await expect(sandbox.broadcast(replacement(payment, script))).rejects.toThrow(/missingorspent/);
  });
});

describe('Esplora', () => {
  async function esplora(answers, options) {
    const { url, ...server } = await scripted(answers);
    return { ...server, client: new Esplora(url, network, { requestsPerSecond: 10_000, backoff: 1, ...options }) };
  }

  test('a desk restores its wallet, trades, and rides out a stale mempool and an outage', async () => {
    const { sandbox, keys, config } = await openTestDesk(await sqlite());
    // More transactions to one address than a page holds.
    for (let count = 0; count < 26; count++)
      await sandbox.faucet([{ script: deriveOutput(keys.account(0), 9).script, ...lbtc(1_000n) }]);
    for (let count = 0; count < 7; count++) await sandbox.mine();
    const server = await esploraServer(sandbox);
    const desk = await readyDesk({
      ...(await sqlite()),
      NETWORK: 'regtest',
      ESPLORA_URL: server.url,
      ESPLORA_REQUESTS_PER_SECOND: '10000',
      RESTORE_GAP: '3',
      MARKETS_FILE: tempFile(JSON.stringify(readMarkets(config))),
    });
    expect((await desk.available())[formatId(LBTC)]).toBe(800_026_000n);

    const order = await desk.order();
    await sandbox.faucet([{ script: order.offer.output.script, ...order.offer.give }]);
    await desk.round();
    const cached = vi.spyOn(sandbox, 'mempool').mockResolvedValue([]);
    await desk.round();
    expect(await desk.status(order)).toBe('filled');
    cached.mockRestore();
    await sandbox.mine();
    await server.index();
    await desk.round();
    expect(await paidTo({ sandbox }, order)).toEqual([usdt(59_40000000n)]);

    server.close();
    await expect(desk.round()).rejects.toMatchObject(UNAVAILABLE);
    expect((await desk.read(order)).deposits).toMatchObject([{ status: 'filled', spend: { confirmations: 1 } }]);
  });

  test("a desk refuses another chain's server", async () => {
    const { url } = await scripted([[200, ID]]);
    const desk = await openTestDesk({ ...(await sqlite()), NETWORK: 'testnet', ESPLORA_URL: url, KRAKEN_URL: url });
    await expect(desk.sync()).rejects.toMatchObject({ code: 'wrong-network' });
  });

  test('tries three times on 429 and on a server error', async () => {
    expect(await (await esplora([[429], [503], [200, '7']])).client.height()).toBe(7);
    const { client, requests } = await esplora([[502]]);
    await expect(client.height()).rejects.toMatchObject(UNAVAILABLE);
    expect(requests).toHaveLength(3);
  });

  test('sends nothing while a long Retry-After lasts', async () => {
    const { client, requests } = await esplora([
      [429, '', { 'retry-after': '60' }],
      [200, '7'],
    ]);
    for (const _ of [1, 2]) await expect(client.height()).rejects.toThrow('pause');
    expect(requests).toHaveLength(1);
  });

  test('spaces its requests', async () => {
    const { client } = await esplora([[200, '7']], { requestsPerSecond: 20 });
    const start = Date.now();
    await Promise.all([1, 2, 3, 4].map(() => client.height()));
    expect(Date.now() - start).toBeGreaterThanOrEqual(145);
  });

  test('takes silence, a wrong form and the wrong data for an outage, and 404 for absence', async () => {
    await expect((await esplora([new Promise(() => {})], { timeout: 50 })).client.height()).rejects.toThrow(
      'did not answer',
    );
    const { client } = await esplora([[200, '<html>']]);
    for (const call of ['height', 'blockHash', 'block', 'mempool', 'transaction'])
      await expect(client[call](ID)).rejects.toMatchObject(UNAVAILABLE);
    const other = encodeTransaction({ version: 2, inputs: [], outputs: [], locktime: 0 }, network);
    await expect((await esplora([[200, other]])).client.transaction(ID)).rejects.toMatchObject(UNAVAILABLE);
    const empty = (await esplora([[404, 'not found']])).client;
    expect([await empty.transaction(ID), await empty.blockHash(9)]).toEqual([undefined, undefined]);
  });

  test('does not page for ever', async () => {
    const page = Array.from({ length: 25 }, (_, at) => ({
      txid: toHex(new Uint8Array(32).fill(at)),
      status: { block_height: 1 },
      vin: [],
      vout: [],
    }));
    await expect((await esplora([[200, page]])).client.scan(['51'])).rejects.toThrow('repeated a page');
  });

  test("tells the network's refusal from the server's own trouble", async () => {
    const send = async (text) => (await esplora([[400, text]])).client.broadcast('00');
    await send('sendrawtransaction RPC error: {"code":-27,"message":"Transaction already in block chain"}');
    await expect(send('sendrawtransaction RPC error: {"code":-26,"message":"dust"}')).rejects.toMatchObject(REJECTED);
    await expect(send('sendrawtransaction RPC error -25: bad-txns-inputs-missingorspent')).rejects.toMatchObject(
      REJECTED,
    );
    await expect(send('sendrawtransaction RPC error: {"code":-28,"message":"Loading"}')).rejects.toMatchObject(
      UNAVAILABLE,
    );
    await expect(send('Connection error: disconnected from daemon')).rejects.toMatchObject(UNAVAILABLE);
  });
});

describe('elementsd', () => {
  const result = (value) => [200, { result: value, error: null, id: 0 }];
  const error = (code, message = '') => [500, { result: null, error: { code, message }, id: 0 }];
  async function node(answers, timeout) {
    const { url, ...server } = await scripted(answers);
    return { ...server, client: new ElementsNode(url.replace('//', '//desk:p%40ss%@'), network, timeout) };
  }

  test('logs in from its URL, and waits out a full work queue', async () => {
    const { client, requests } = await node([[503, 'Work queue depth exceeded'], result([ID])]);
    expect(await client.mempool()).toEqual([ID]);
    expect(requests[1].headers.authorization).toBe(`Basic ${btoa('desk:p@ss%')}`);
    expect(JSON.parse(requests[1].body)).toMatchObject({ method: 'getrawmempool', params: [] });
  });

  test.each([
    ['a wrong password', [401], /refused the user/],
    ['warming up', error(-28, 'Loading block index'), /Loading block index/],
    ['catching up', result({ blocks: 5, headers: 900 }), /895 blocks behind/],
    ['another form', result('7'), /unexpected form/],
    ['silence', new Promise(() => {}), /did not answer/],
  ])('names %s, and never the password', async (name, answer, message) => {
    const failure = await (await node([answer], name === 'silence' ? 50 : undefined)).client
      .height()
      .catch((thrown) => thrown);
    expect(failure).toMatchObject({ ...UNAVAILABLE, message: expect.stringMatching(message) });
    expect(JSON.stringify(failure)).not.toMatch(/p(@|%40)ss/);
  });

  test('reads the errors that are answers', async () => {
    const answering = async (code, message) => (await node([error(code, message)])).client;
    expect(await (await answering(-8)).blockHash(9)).toBeUndefined();
    expect(await (await answering(-5)).transaction(ID)).toBeUndefined();
    await (await answering(-26, 'txn-already-known')).broadcast('00');
    await expect((await answering(-26, 'txn-mempool-conflict')).broadcast('00')).rejects.toMatchObject(REJECTED);
  });
});
