import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { fileURLToPath } from 'node:url';
import { pino } from 'pino';
import { describe, expect, onTestFinished, test } from 'vitest';
import { COMMANDS } from '../src/commands.ts';
import { readConfig, readMarkets, variables } from '../src/config.ts';
import { serve } from '../src/serve.ts';
import { openStore } from '../src/store/open.ts';
import { unlockWallet } from '../src/wallet/unlock.ts';
import { MNEMONIC } from './desk.ts';
import { loopback, newAddress, openTestDesk, sqlite, tempFile, tempFolder } from './support.ts';

const MAIN = fileURLToPath(new URL('../src/main.ts', import.meta.url));

function launch(args, env) {
  const child = spawn(process.execPath, ['--import=tsx', '--conditions=tapwright-source', MAIN, ...args], { env });
  onTestFinished(() => void child.kill('SIGKILL'));
  return child;
}

async function run(args, env, stdin = '') {
  const child = launch(args, env);
  child.stdin.end(stdin);
  const [stdout, stderr, [status]] = await Promise.all([
    child.stdout.toArray(),
    child.stderr.toArray(),
    once(child, 'exit'),
  ]);
  return { status, stdout: stdout.join(''), stderr: stderr.join('') };
}

describe('the command', () => {
  test('restores a wallet, starts ready for a trade and a withdrawal, and stops when asked', async () => {
    const env = { DATA_DIR: tempFolder(), PORT: '0', WALLET_PASSWORD: 'a wallet password' };
    const notepad = Buffer.from(`\uFEFF${MNEMONIC}\r\n`, 'utf16le');
    expect(await run(['wallet', 'restore'], env, notepad)).toMatchObject({ status: 0, stdout: '' });

    const child = launch([], env);
    let url;
    for await (const line of createInterface(child.stdout)) {
      url = JSON.parse(line).url;
      if (url) break;
    }
    child.stdout.resume();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+$/);
    const api = async (path, body) => {
      const init = body && {
        method: 'POST',
        body: JSON.stringify(body),
        headers: { 'content-type': 'application/json' },
      };
      return (await fetch(`${url}/api/v1${path}`, init)).json();
    };
    const order = await api('/orders', { pair: 'L-BTC:USDt', amount: '100000', address: newAddress() });
    await api('/sandbox/faucet', { address: order.depositAddress, ...order.give });
    await expect
      .poll(async () => (await api(`/orders/${order.id}`)).status, { timeout: 120_000, interval: 500 })
      .toBe('filled');
    const withdrawal = await run(['wallet', 'withdraw', '0.5', 'L-BTC', newAddress(), '--yes'], env);
    expect(withdrawal).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Amount +0.5 L-BTC\n.*Sent +[0-9a-f]{64}\n$/s),
    });
    child.kill('SIGTERM');
    expect(await once(child, 'exit')).toEqual([0, null]);
  });

  test('keeps no mnemonic under the password of the sandbox', async () => {
    const config = readConfig({ DATA_DIR: tempFolder() });
    for (const name of ['wallet create', 'wallet restore'])
      await expect(COMMANDS.get(name).run(config, {})).rejects.toThrow('Set NETWORK');
    const made = await unlockWallet(config);
    expect((await unlockWallet(config)).id).toBe(made.id);
  });

  test.each([
    ['sandbox', 'wrong-database'],
    ['regtest', 'no-wallet'],
  ])('asks for the wallet of a database that was restored alone on %s, and makes none', async (NETWORK, code) => {
    const config = readConfig({ DATA_DIR: tempFolder(), NETWORK });
    await (await openStore(config, { genesis: NETWORK, wallet: 'lost' }, pino({ level: 'silent' }))).destroy();
    await expect(unlockWallet(config)).rejects.toMatchObject({
      code,
      details: { hint: expect.stringMatching(/copy its wallet\.json/i) },
    });
    expect(existsSync(config.walletFile)).toBe(false);
  });

  test('does not echo a mnemonic that was typed as arguments', async () => {
    const { status, stderr } = await run(['wallet', 'restore', ...MNEMONIC.split(' ')], { DATA_DIR: tempFolder() });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/^error \(usage\)/)]);
    expect(stderr).not.toContain('abandon');
  });
});

describe('settings', () => {
  test('the README has a row for every setting', () => {
    const readme = readFileSync(new URL('../README.md', import.meta.url), 'utf8');
    const listed = readme.match(/^\|[^|]*/gm).flatMap((cell) => cell.match(/\w+/g) ?? []);
    expect(Object.keys(variables.shape).filter((name) => !listed.includes(name))).toEqual([]);
  });

  test("NETWORK takes Banco's names, with Banco's servers", () => {
    const chosen = ['liquid', 'testnet', 'regtest', 'liquid-testnet', undefined].map((NETWORK) =>
      readConfig({ NETWORK }),
    );
    expect(chosen.map(({ network, ESPLORA_URL }) => [network.name, ESPLORA_URL])).toEqual([
      ['liquid', 'https://blockstream.info/liquid/api'],
      ['liquid-testnet', 'https://blockstream.info/liquidtestnet/api'],
      ['liquid-regtest', 'http://localhost:3001'],
      ['liquid-testnet', 'https://blockstream.info/liquidtestnet/api'],
      ['liquid-regtest', undefined],
    ]);
  });

  test("rounds are slow enough for the public server's allowance, and quick with one's own", () => {
    const own = 'http://127.0.0.1:1';
    const settings = [{}, { ESPLORA_URL: own }, { ELEMENTS_RPC_URL: own }, { WATCH_INTERVAL_SECONDS: '7' }];
    const intervals = settings.map((env) => readConfig({ NETWORK: 'liquid', ...env }).WATCH_INTERVAL_SECONDS);
    expect(intervals).toEqual([60, 5, 5, 7]);
  });

  test.each(['-1', '0'])('WATCH_INTERVAL_SECONDS=%s does not watch, as in Banco', async (seconds) => {
    const desk = await openTestDesk({ ...(await sqlite()), PORT: '0', WATCH_INTERVAL_SECONDS: seconds });
    await (await serve(desk)).stop();
    expect(await desk.store.selectFrom('blocks').selectAll().execute()).toEqual([]);
  });

  test('the service starts while its backend is away, and says so', async () => {
    const { url } = await loopback(() => [403]);
    const desk = await openTestDesk({
      ...(await sqlite()),
      PORT: '0',
      NETWORK: 'testnet',
      ESPLORA_URL: url,
      KRAKEN_URL: url,
    });
    const service = await serve(desk);
    const health = await (await fetch(`${service.url}/health`)).json();
    const taken = { ...desk, config: { ...desk.config, PORT: Number(new URL(service.url).port) } };
    await expect(serve(taken)).rejects.toMatchObject({ code: 'cannot-listen' });
    await service.stop();
    expect(health.checks).toEqual({ database: true, chain: false, prices: false });
    expect(desk.logged.join()).toContain('refused access (status 403)');
  });

  test('a secret may come from a file', () => {
    expect(readConfig({ WALLET_PASSWORD_FILE: tempFile('\uFEFFpass word\r\n') }).WALLET_PASSWORD).toBe('pass word');
  });

  test.each([
    [{ NETWORK: 'bitcoin' }, /NETWORK/],
    [{ PORT: 'eighty' }, /PORT/],
    [{ DATABASE_URL: 'mysql://user:secret@127.0.0.1/desk' }, /DATABASE_URL/],
    [{ OPERATOR_PASSWORD: 'secret' }, /OPERATOR_PASSWORD/],
    [{ FEE_RATE: '1000' }, /FEE_RATE/],
    [{ FEE_RATE: '2', MAX_FEE_RATE: '1' }, /MAX_FEE_RATE/],
    [{ NETWORK: 'liquid', ESPLORA_URL: 'http://127.0.0.1:1/api?key=secret' }, /ESPLORA_URL/],
    [{ NETWORK: 'liquid', ELEMENTS_RPC_URL: 'http://localhost:1#secret@127.0.0.1:2' }, /%23/],
    [{ ESPLORA_URL: 'http://127.0.0.1:1' }, /NETWORK must be/],
    [
      { NETWORK: 'regtest', ESPLORA_URL: 'http://127.0.0.1:1', ELEMENTS_RPC_URL: 'http://a:secret@127.0.0.1:2' },
      /not both/,
    ],
    [{ NETWORK: 'liquid', POLICY_ASSET: '00'.repeat(32) }, /regtest/],
    [{ NETWORK: 'regtest' }, /MARKETS_FILE/],
  ])('%j is refused by name, and not echoed', (env, message) => {
    const read = () => readMarkets(readConfig(env));
    expect(read).toThrow(expect.objectContaining({ code: 'invalid-config', message: expect.stringMatching(message) }));
    expect(read).not.toThrow('secret');
  });
});
