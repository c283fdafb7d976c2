import { formatId } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import { explicitOutput } from 'tapwright/liquid';
import { describe, expect, test, vi } from 'vitest';
import { servedDesk } from './served.ts';
import {
  chainTransactions,
  hexOf,
  LBTC,
  lbtc,
  loopback,
  network,
  openTestDesk,
  paymentsIn,
  readyDesk,
  replacement,
  sqlite,
  usdt,
} from './support.ts';

describe('the sandbox', () => {
  test('admits only what the verifier accepts, and nothing twice', async () => {
    const desk = await readyDesk(await sqlite());
    const { sandbox } = desk;
    const { script } = (await desk.order()).offer.output;
    const payment = await sandbox.faucet([{ script, ...lbtc(50_000n) }]);
    const { tx } = payment;
    const [input, ...inputs] = tx.inputs;
    const dearer = decodeTransaction(replacement(payment, script), network);
    const faults = [
      [{ ...tx, outputs: tx.outputs.with(0, explicitOutput(script, lbtc(50_001n))) }, /amounts do not verify/],
      [
        { ...tx, locktime: 1, inputs: [{ ...input, witness: [Uint8Array.of(0x52)] }, ...inputs] },
        /WITNESS_PROGRAM_MISMATCH/,
      ],
      [{ ...tx, inputs: [{ ...input, vout: 9 }, ...inputs] }, /missingorspent/],
      [{ ...dearer, locktime: 2 }, /non-final/],
      [{ ...dearer, inputs: [{ ...input, sequence: 9 }, ...inputs] }, /non-BIP68-final/],
      [{ ...tx, locktime: 1 }, /insufficient fee/],
    ];
    for (const [faulty, reason] of faults) {
      const { code, message, details } = await sandbox.broadcast(hexOf(faulty)).catch((error) => error);
      expect([code, `${details.reason} ${message}`]).toEqual(['transaction-rejected', expect.stringMatching(reason)]);
    }
    await expect(sandbox.faucet([{ script, ...lbtc(1n) }])).rejects.toThrow(/dust/);
    await sandbox.broadcast(hexOf(tx));
    expect(await sandbox.mempool()).toEqual([payment.txid]);
    await sandbox.mine();
    await expect(sandbox.broadcast(replacement(payment, script))).rejects.toMatchObject({
      details: { reason: 'bad-txns-inputs-missingorspent' },
    });
  });
});

describe.each(['esplora', 'node'])('a desk on %s', (kind) => {
  test('logs in from its URL, restores its wallet, trades, and rides out a wrong answer and an outage', async () => {
    const desk = await servedDesk(kind);
    const logins = new Set();
    desk.server.intercept = ({ headers }) => void logins.add(headers.authorization);
    // More transactions to one address than a page holds.
    for (let count = 0; count < 26; count++) await desk.stock(3, lbtc(1_000n));
    desk.mine(7);
    await desk.sync();
    expect((await desk.available())[formatId(LBTC)]).toBe(100_026_000n);
    expect([...logins]).toEqual([`Basic ${btoa('desk:p@ss%')}`]);

    const order = await desk.order();
    await desk.fund(order);
    await desk.round();
    desk.mine();
    await desk.round();
    expect(paymentsIn(await chainTransactions(desk.source), order.offer.payee)).toEqual([usdt(59_40000000n)]);

    for (const [answer, code] of [
      [[200, '<html>'], 'backend-invalid'],
      [[403], 'backend-unavailable'],
    ]) {
      desk.server.intercept = () => answer;
      const failure = await desk.round().catch((error) => error);
      expect(failure.code).toBe(code);
      expect(JSON.stringify(failure)).not.toMatch(/p(@|%40)ss/);
    }
    expect((await desk.read(order)).deposits).toMatchObject([{ status: 'filled', spend: { confirmations: 1 } }]);
  });
});

test("a desk rides out Esplora's stale mempool, and makes two requests for a quiet round", async () => {
  const desk = await servedDesk('esplora');
  await desk.sync();
  const order = await desk.order();
  await desk.fund(order);
  await desk.round();
  vi.spyOn(desk.chain, 'mempool').mockResolvedValue([]);
  desk.server.requests.length = 0;
  await desk.round();
  expect([await desk.status(order), desk.server.requests]).toEqual(['filled', ['GET /mempool/txids', 'GET /blocks']]);
});

test("a desk refuses another chain's server", async () => {
  const { url } = await loopback(() => [200, 'ab'.repeat(32)]);
  const desk = await openTestDesk({ ...(await sqlite()), NETWORK: 'testnet', ESPLORA_URL: url, KRAKEN_URL: url });
  await expect(desk.sync()).rejects.toMatchObject({ code: 'wrong-network' });
});
