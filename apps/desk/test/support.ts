import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import Database from 'libsql';
import pg from 'pg';
import { addressOf } from 'tapwright/address';
import { formatId, parseTxid, toHex } from 'tapwright/bytes';
import { encodeTransaction, formatOutpoint } from 'tapwright/chain';
import { deriveOutput, parseSecretDescriptor } from 'tapwright/descriptor';
import { formatWif, PrivateKey } from 'tapwright/keys';
import {
  explicitAmountOf,
  explicitOutput,
  feeOutput,
  liquidRegtest,
  parseAssetId,
  unblindOutput,
} from 'tapwright/liquid';
import { extractTransaction, finalizePsbt, signPsbt } from 'tapwright/psbt';
import { p2wpkhScript } from 'tapwright/script';
import { fundSwap } from 'tapwright/swap';
import { describe, onTestFinished, test } from 'vitest';
import { readConfig, readMarkets } from '../src/config.ts';
import { createOrder } from '../src/orders/create.ts';
import { readOrder } from '../src/orders/read.ts';
import { balances } from '../src/wallet/coins.ts';
import { Watcher } from '../src/watcher/watcher.ts';
import { testDesk } from './desk.ts';

export const network = liquidRegtest;
export const LBTC = network.policyAsset;
export const USDT = parseAssetId(readMarkets(readConfig({})).assets.USDt.id);
export const lbtc = (amount) => ({ asset: LBTC, amount });
export const usdt = (amount) => ({ asset: USDT, amount });
export const newAddress = () => addressOf(p2wpkhScript(randomBytes(20)), network);
/** Every customer with a confidential address has this blinding key. */
const CUSTOMER_VIEW = new PrivateKey(new Uint8Array(32).fill(7));
export const confidentialAddress = () =>
  network.addresses.encode({ script: p2wpkhScript(randomBytes(20)), blindingKey: CUSTOMER_VIEW.publicKey });
/** A faucet's payment to an order, blinded if its address is. */
export const depositTo = ({ offer }, held = offer.give) => ({
  script: offer.output.script,
  blindingKey: offer.depositKey?.publicKey,
  ...held,
});
export const hexOf = (tx) => toHex(encodeTransaction(tx, network));

export function tempFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-desk-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function tempFile(content) {
  const path = join(tempFolder(), 'file');
  writeFileSync(path, content);
  return path;
}

/** A suite that is skipped without the service that `variable` names, unless services are required. */
export function serviceSuite(name, variable, body) {
  if (process.env[variable]) describe(name, body);
  else if (process.env.TAPWRIGHT_REQUIRE_SERVICES)
    throw new Error(`Services are required, and ${variable} is not set.`);
  else test.skip(`${name} (needs ${variable})`, () => {});
}

/** Each gives the variables for an empty database that lasts until the test ends. */
export const sqlite = async () => ({ DATA_DIR: tempFolder() });
export async function postgres() {
  const admin = new pg.Client(process.env.TAPWRIGHT_POSTGRES);
  await admin.connect();
  const name = `desk_${randomBytes(8).toString('hex')}`;
  await admin.query(`create database ${name}`);
  onTestFinished(async () => {
    await admin.query(`drop database ${name} with (force)`);
    await admin.end();
  });
  const url = new URL(process.env.TAPWRIGHT_POSTGRES);
  url.pathname = name;
  return { DATABASE_URL: url.href };
}

/** A connection to a desk's database that is not the desk's. */
export async function connect(env) {
  const { database } = readConfig(env);
  if (env.DATABASE_URL) {
    const client = new pg.Client(database);
    await client.connect();
    let last = Promise.resolve();
    const run = (text) => {
      last = last.then(() => client.query(text));
      return last;
    };
    return { run, rows: async (text) => (await run(text)).rows, close: () => client.end() };
  }
  mkdirSync(dirname(database), { recursive: true });
  const file = new Database(database);
  return {
    run: async (text) => file.exec(text),
    rows: async (text) => file.prepare(text).all(),
    close: () => file.close(),
  };
}

/** A server on loopback. `answer` gets `{ method, url, headers, body }` and gives `[status, body, headers]`. */
export async function loopback(answer) {
  const requests = [];
  const server = createServer(async (incoming, response) => {
    const { method, url, headers } = incoming;
    const request = { method, url, headers, body: Buffer.concat(await incoming.toArray()).toString() };
    requests.push(request);
    const [status, body = '', extra] = await answer(request, response);
    response
      .writeHead(status, extra)
      .end(typeof body === 'string' || ArrayBuffer.isView(body) ? body : JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    server.closeAllConnections();
  };
  onTestFinished(close);
  return { url: `http://127.0.0.1:${server.address().port}`, requests, close };
}

/** An open desk, with the steps that tests take on it. */
export async function openTestDesk(env, options) {
  const desk = await testDesk(env, options);
  onTestFinished(() => desk.store.destroy());
  const watcher = new Watcher(desk);
  return Object.assign(desk, {
    env,
    sync: () => watcher.sync(),
    round: () => watcher.round(),
    read: ({ id }) => readOrder(desk, id),
    status: async (order) => (await desk.read(order)).status,
    order: async (amount = 100_000n, pair = 'L-BTC:USDt', to = newAddress()) =>
      readOrder(desk, await createOrder(desk, desk.markets.pair(pair), amount, to)),
    fund: (order, held) => desk.sandbox.faucet([depositTo(order, held)]),
    settlements: () => desk.store.selectFrom('settlements').selectAll().execute(),
    /** What is available, by asset id. */
    available: async () =>
      Object.fromEntries([...(await balances(desk.store))].map(([id, { available }]) => [id, available])),
  });
}

export async function readyDesk(env, options) {
  const desk = await openTestDesk(env, options);
  await desk.sync();
  return desk;
}

/** Every transaction of the best chain and the mempool, from the source and not from the desk's records. */
export async function chainTransactions(source) {
  const all = [];
  const { height } = await source.tip();
  for (const { hash } of await source.headers(Array.from({ length: height }, (_, at) => at + 1)))
    all.push(...(await source.block(hash)));
  for (const txid of await source.mempool()) all.push(await source.transaction(txid));
  return all;
}

export function paymentsIn(txs, script) {
  return txs.flatMap(({ tx }) =>
    tx.outputs.filter((output) => toHex(output.script) === toHex(script)).map(explicitAmountOf),
  );
}

export const paidTo = async (desk, { offer }) => paymentsIn(await chainTransactions(desk.sandbox), offer.payee);

/** What a customer's wallet shows that, like LWK, counts only the blinded outputs that its key opens. */
export async function openedIn(txs, script) {
  const outputs = txs.flatMap(({ tx }) =>
    tx.outputs.filter((output) => toHex(output.script) === toHex(script) && !explicitAmountOf(output)),
  );
  const openings = await Promise.all(outputs.map((output) => unblindOutput(output, CUSTOMER_VIEW, network)));
  return openings.filter(Boolean).map(({ asset, amount }) => ({ asset, amount }));
}

export const seenBy = async (desk, { offer }) => openedIn(await chainTransactions(desk.sandbox), offer.payee);

/** What the wallet's keys open among the chain's unspent outputs, by asset id. */
export async function heldOnChain({ sandbox, store, keys }) {
  const txs = await chainTransactions(sandbox);
  const spent = new Set(txs.flatMap(({ tx }) => tx.inputs.map(formatOutpoint)));
  const scripts = new Set((await store.selectFrom('addresses').select('script').execute()).map(({ script }) => script));
  const held = {};
  for (const { txid, tx } of txs) {
    for (const [vout, output] of tx.outputs.entries()) {
      if (spent.has(`${txid}:${vout}`) || !scripts.has(toHex(output.script))) continue;
      const { asset, amount } = await keys.open(output);
      held[formatId(asset)] = (held[formatId(asset)] ?? 0n) + amount;
    }
  }
  return held;
}

/** A faucet's payment, sent to `script` instead at a fee that displaces it and its descendants. */
export function replacement({ tx }, script) {
  const fee = 5_000n;
  const total = tx.outputs.reduce((sum, output) => sum + explicitAmountOf(output).amount, 0n);
  return hexOf({ ...tx, outputs: [explicitOutput(script, lbtc(total - fee)), feeOutput(lbtc(fee))] });
}

/** Someone else who spends deposits, at a fee that displaces the desk's. A replacement needs confirmed coins. */
export async function outsider(desk) {
  const keys = parseSecretDescriptor(`elwpkh(${formatWif(new PrivateKey(randomBytes(32)), network)})`, network);
  const { descriptor } = keys;
  const held = [lbtc(1_000_000n), usdt(10n ** 12n)];
  const { txid } = await desk.sandbox.faucet(
    held.map((each) => ({ script: deriveOutput(descriptor).script, ...each })),
  );
  const coins = held.map((each, vout) => ({ txid: parseTxid(txid), vout, descriptor, ...each }));
  await desk.sandbox.mine();
  return (request) => {
    const { psbt } = fundSwap({ ...request, coins, change: { descriptor }, feeRate: { satPerKvb: 5000n } }, network);
    return desk.sandbox.broadcast(hexOf(extractTransaction(finalizePsbt(signPsbt(psbt, keys).psbt).psbt)));
  };
}
