import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { Sandbox } from '../../../src/backend/index.ts';
import { regtest } from '../../../src/bitcoin/index.ts';
import { formatId, sha256, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { render } from '../../../src/cli/shared/text.ts';
import { formatDescriptor } from '../../../src/descriptor/index.ts';
import { formatXprv } from '../../../src/keys/index.ts';
import { liquidRegtest } from '../../../src/liquid/index.ts';
import { electrumServer, esploraServer, nodeServer } from '../../support/backends.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { testBytes, testMaster } from '../../support/seeded.ts';
import { openScript, spend } from '../../support/spends.ts';
import { descriptorOf, GOLD } from '../../wallet/support.ts';
import { theWholeWay, workspace } from './support.ts';

const PAYEE = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';
const textOf = (template, network = regtest) => formatDescriptor(descriptorOf(template, network));

function filesIn(folder) {
  const paths = readdirSync(folder, { recursive: true }).map((name) => join(folder, name));
  return paths.flatMap((path) => (statSync(path).isFile() ? readFileSync(path, 'latin1') : [])).join('\n');
}

/** A wallet on the sandbox, with these coins. */
async function funded(template, ...amounts) {
  const space = workspace();
  await space.ok('wallet', 'init', textOf(template), '--network', 'regtest');
  const coins = [];
  for (const amount of amounts) coins.push(await space.ok('wallet', 'faucet', amount));
  await space.ok('wallet', 'sync');
  const keys = (name) => ['--keys', space.write(`${name}.keys`, formatXprv(testMaster(name), regtest))];
  return { ...space, coins, keys };
}

async function served(serve, network = regtest) {
  const sandbox = new Sandbox(network);
  const server = await serve(sandbox);
  onTestFinished(() => server.close());
  return { sandbox, server };
}

test.each([['bitcoin'], ['liquid-regtest']])('the whole way on the sandbox, on %s', async (network) => {
  const space = workspace();
  const world = {
    pay: (address) => space.ok('wallet', 'faucet', `${address}=0.5`),
    // Liquid's 90 days are 129,600 blocks, and the lock counts time.
    async wait(days) {
      if (days > 0 && network === 'bitcoin') return space.ok('wallet', 'mine', String(days), 'days');
      await space.ok('wallet', 'mine');
      if (days > 0) await space.ok('wallet', 'travel', `${days} days`);
    },
  };
  const { words } = await theWholeWay(space, { backend: 'sandbox', options: ['--network', network], world });
  expect(filesIn(space.folder)).not.toMatch(new RegExp(`[xt]prv\\w{100}|${words}`));
});

describe('wallet send', () => {
  test('shows the summary and asks, and a no sends nothing and holds nothing', async () => {
    const { json, ok, keys } = await funded('wpkh($A)', '1.0');
    const args = ['wallet', 'send', '--to', `${PAYEE}=0.25`, ...keys('A')];
    let shown;
    const answering = (answer) => ({
      confirm: async (text) => {
        shown = render(text, false);
        return answer;
      },
    });
    expect(await json(args, answering(false))).toMatchObject({ status: 1, json: { error: { code: 'declined' } } });
    expect(shown).toMatch(new RegExp(`0.25 BTC +${PAYEE}.*Fee +0.0000014\\d BTC`, 's'));
    expect(await ok('wallet', 'sync')).toMatchObject({ confirmed: '100000000', spendable: '100000000' });
    expect((await json(args, answering(true))).json.txid).toMatch(/^\w{64}$/);
  });

  test('with nobody to ask it sends nothing, and a second run cannot pay twice', async () => {
    const { json, ok, keys } = await funded('wpkh($A)', '1.0', '1.0');
    const args = ['wallet', 'send', '--to', `${PAYEE}=0.25`, ...keys('A')];
    const first = await ok(...args);
    expect([first.complete, first.txid, (await ok('wallet', 'sync')).pending]).toEqual([true, undefined, '0']);
    await ok(...args, '--yes');
    await ok('wallet', 'mine');
    expect((await json(['broadcast', first.psbt])).json.error).toMatchObject({
      code: 'transaction-rejected',
      hint: expect.stringMatching(/spent already/),
    });
  });

  test('without enough keys gives a PSBT that chains through psbt sign and broadcast', async () => {
    const { text, json, ok, keys } = await funded('wsh(sortedmulti(2,$A,$B,$C))', '1.0');
    const args = ['wallet', 'send', '--to', `${PAYEE}=0.25`, '--yes', '--label', 'Rent'];
    const made = await text([...args, ...keys('A')], { terminal: false });
    expect([made.status, made.stdout]).toEqual([0, expect.stringMatching(/^cHNidP\S+\n$/)]);
    expect(made.stderr).toMatch(/yours: branch 1, index 0[\s\S]*needs more signatures/);
    expect(made.stderr).toMatch(/Input 0: It needs a signature, such as from \[/);
    expect((await json(args)).json.error).toMatchObject({
      code: 'insufficient-funds',
      hint: expect.stringMatching(/held.*wallet pending/),
    });
    expect(await json(['broadcast', made.stdout])).toMatchObject({ status: 1, json: { error: { code: 'not-final' } } });

    const [{ id }] = (await ok('wallet', 'pending')).payments;
    const { stdout: stdin } = await text(['wallet', 'pending', id.slice(0, 6)], { terminal: false });
    const signed = await tapwright(['psbt', 'sign', '-', ...keys('C')], { stdin });
    expect((await json(['broadcast', '-'], { stdin: signed.stdout })).json.txid).toBe(id);
    expect((await ok('wallet', 'history')).transactions[1]).toMatchObject({ txid: id, label: 'Rent' });
    expect((await ok('wallet', 'pending')).payments).toEqual([]);
  });

  test('a dropped PSBT frees its coins, and a failed send holds none', async () => {
    const { json, ok, keys } = await funded('wpkh($A)', '1.0');
    const args = ['wallet', 'send', '--to', `${PAYEE}=0.25`];
    await ok('wallet', 'drop', (await ok(...args)).psbt);
    expect((await json([...args, ...keys('B')])).json.error.code).toBe('unknown-key');
    expect((await json([...args, ...keys('A'), '--yes', '--fee-rate', '2000'])).json.error.code).toBe('fee-too-high');
    expect((await ok('wallet', 'balance')).spendable).toBe('100000000');
  });

  test('takes a path with a preimage', async () => {
    const preimage = testBytes('preimage');
    const hash = toHex(sha256(preimage));
    const { json, ok, keys, write } = await funded(`wsh(and_v(v:pk($A),sha256(${hash})))`, '1.0');
    const args = ['wallet', 'send', '--to', `${PAYEE}=all`, ...keys('A'), '--yes'];
    expect((await json(args)).json.error.code).toBe('no-spending-path');
    expect((await ok(...args, '--preimages', write('preimages', toHex(preimage)))).txid).toBeDefined();
  });

  test('signs far beyond the indexes that a signer searches', async () => {
    const space = workspace();
    await space.ok('wallet', 'init', textOf('wpkh($A)'), '--network', 'regtest', '--gap-limit', '1200');
    const [{ address }] = (
      await space.succeed(['derive', textOf('wpkh($A)'), '--range', '1100', '--network', 'regtest'])
    ).addresses;
    await space.ok('wallet', 'faucet', `${address}=1.0`);
    const keys = space.write('keys', formatXprv(testMaster('A'), regtest));
    const { txid, warnings } = await space.ok('wallet', 'send', '--to', `${PAYEE}=0.5`, '--keys', keys, '--yes');
    expect([txid, warnings]).toEqual([expect.any(String), undefined]);
  });
});

test('bump, cpfp, refresh and a reorganisation', async () => {
  const { ok, keys } = await funded('wsh(or_d(pk($A),and_v(v:pk($H),older(30))))', '1.0');
  const sign = [...keys('A'), '--yes'];
  const first = await ok('wallet', 'send', '--to', `${PAYEE}=0.25`, ...sign);
  const second = await ok('wallet', 'bump', first.txid, '--fee-rate', '5', ...sign);
  const child = await ok('wallet', 'cpfp', second.txid, '--fee-rate', '10', ...sign);
  await ok('wallet', 'mine', '25');
  expect((await ok('wallet', 'sync')).warnings[0]).toMatch(/recovery-near.*wallet refresh/);
  const moved = await ok('wallet', 'refresh', ...sign);
  await ok('wallet', 'mine');
  const left = 75_000_000 - second.fee - child.fee;
  expect(await ok('wallet', 'sync')).toMatchObject({ confirmed: String(left - moved.fee) });
  expect((await ok('wallet', 'coins')).coins).toMatchObject([
    { txid: moved.txid, paths: [{ open: true }, { height: 56 }] },
  ]);
  await ok('wallet', 'reorg', '1', '--drop', moved.txid);
  await ok('wallet', 'mine', '2');
  expect(await ok('wallet', 'sync')).toMatchObject({
    confirmed: String(left),
    reorganised: 1,
    changes: { removed: [moved.txid] },
  });
});

test('labels and frozen coins move to another wallet', async () => {
  const [from, to] = [await funded('wpkh($A)', '1.0'), await funded('wpkh($A)')];
  const [{ txid, address }] = from.coins;
  await from.ok('wallet', 'label', txid, 'Pay\u202eday \u001b[2J');
  await from.ok('wallet', 'label', address.toUpperCase(), 'Employer');
  await from.ok('wallet', 'freeze', `${txid}:0`);
  expect((await from.json(['wallet', 'freeze', `${txid}:1`])).json.error.code).toBe('unknown-coin');
  expect(await from.ok('wallet', 'balance')).toMatchObject({
    confirmed: '100000000',
    frozen: '100000000',
    spendable: '0',
  });
  const { stdout: stdin } = await from.text(['wallet', 'labels'], { terminal: false });
  expect((await to.json(['wallet', 'labels', '--import', '-'], { stdin })).json.imported).toBe(3);
  expect(await to.ok('wallet', 'labels')).toEqual(await from.ok('wallet', 'labels'));
  expect((await from.text(['wallet', 'history'])).stdout).not.toContain('\u001b');
  await from.ok('wallet', 'unfreeze', `${txid}:0`);
  expect((await from.ok('wallet', 'coins')).coins[0].frozen).toBe(false);
});

test('a private Elements chain is remembered, and its assets are listed', async () => {
  const { ok, text } = workspace();
  const [genesis, policy, gold] = [testBytes('genesis'), testBytes('policy'), GOLD].map(formatId);
  const chain = ['--network', 'liquid-regtest', '--genesis', genesis, '--policy-asset', policy];
  const { descriptor } = await ok('wallet', 'init', textOf('wpkh($A)', liquidRegtest), ...chain);
  expect(descriptor).not.toContain('slip77');
  await ok('wallet', 'faucet', `${gold}:500`);
  await ok('wallet', 'faucet', '2.0', '--no-mine');
  expect(await ok('wallet', 'sync')).toMatchObject({
    pending: '200000000',
    assets: { [policy]: { pending: '200000000' }, [gold]: { confirmed: '500' } },
  });
  expect((await text(['wallet', 'balance'])).stdout).toMatch(new RegExp(`${gold}\nconfirmed +500 units`));
});

describe('with a server', () => {
  test.each([
    ['Esplora', esploraServer],
    ['Electrum', electrumServer],
    ['a node', nodeServer],
  ])('%s decides the network, and serves broadcast, verify and decode', async (_, serve) => {
    const { sandbox, server } = await served(serve);
    const { ok, json, succeed } = workspace();
    const backend = ['--backend', server.url];
    expect((await ok('wallet', 'init', textOf('wpkh($A)'), ...backend)).network).toBe('regtest');
    const theirs = await sandbox.faucet({ script: openScript() }, 100_000n);
    await sandbox.faucet((await ok('wallet', 'receive')).address, 7000n);
    sandbox.mine();
    expect(await ok('wallet', 'sync')).toMatchObject({ height: 1, confirmed: '7000' });
    expect((await json(['wallet', 'mine'])).json.error.code).toBe('not-sandbox');
    expect((await json(['wallet', 'sync', '--backend', 'sandbox'])).json.error.code).toBe('not-sandbox');

    const { tx, txid } = spend(regtest, theirs);
    const [hex, id] = [toHex(encodeTransaction(tx, regtest)), formatId(txid)];
    expect((await succeed(['verify', hex, ...backend])).verdict).toBe('valid');
    expect(await tapwrightJson(['decode', id, ...backend])).toMatchObject({
      status: 1,
      json: { error: { code: 'unknown-transaction' } },
    });
    expect((await tapwrightJson(['verify', id])).json.error.hint).toMatch(/--backend or --wallet/);
    expect((await succeed(['broadcast', hex, ...backend])).txid).toBe(id);
    expect(await succeed(['verify', id, ...backend])).toMatchObject({ verdict: 'valid', network: 'regtest' });
    expect(await ok('decode', id)).toMatchObject({ kind: 'transaction', hex, fee: '1000' });
  });

  test('a password is not stored or shown, and its file is read again', async () => {
    const password = 'correct-horse';
    const { server } = await served((sandbox) => nodeServer(sandbox, { login: `alice:${password}` }));
    const { ok, json, write, folder } = workspace();
    const url = `node+${server.httpUrl.replace('//', `//alice:${password}@`)}`;
    const made = await ok('wallet', 'init', textOf('wpkh($A)'), '--backend', url);
    expect(made.warnings).toEqual([expect.stringMatching(/password is not stored/)]);
    const refused = await json(['wallet', 'sync']);
    expect(refused.status).toBe(2);
    await ok('wallet', 'sync', '--backend', url);
    const changed = await ok('wallet', 'config', '--backend-password', write('password', `${password}\r\n`));
    await ok('wallet', 'sync');
    expect(filesIn(folder) + JSON.stringify([made, refused, changed])).not.toContain(password);
  });

  test('a key file is not sent as a password, and a URL that cannot be read is not stored', async () => {
    const { server } = await served(nodeServer);
    const { ok, json, write, folder } = workspace();
    await ok('wallet', 'init', textOf('wpkh($A)'), '--backend', `node+${server.httpUrl.replace('//', '//alice@')}`);
    server.requests.length = 0;
    for (const secret of [`${'abandon '.repeat(11)}about`, formatXprv(testMaster('A'), regtest)]) {
      const { json: answer } = await json(['wallet', 'sync', '--backend-password', write('keys', secret)]);
      expect([answer.error.code, server.requests]).toEqual(['key-as-password', []]);
    }
    for (const url of ['node+http://alice:12/horse@127.0.0.1:1', 'node+http://127.0.0.1:1?password=horse']) {
      expect((await json(['wallet', 'config', '--backend', url])).json.error.code).toBe('invalid-backend-url');
    }
    expect(filesIn(folder)).not.toContain('horse');
  });

  test.each(['a b', 'a+b', '~'])("a cookie's path with %s in it still opens once it is stored", async (name) => {
    const { server } = await served((sandbox) => nodeServer(sandbox, { login: '__cookie__:abc' }));
    const { ok, write, path } = workspace();
    const file = write(name, '__cookie__:abc');
    for (const variable of ['HOME', 'USERPROFILE']) vi.stubEnv(variable, path(''));
    onTestFinished(() => vi.unstubAllEnvs());
    await ok(
      'wallet',
      'init',
      textOf('wpkh($A)'),
      '--backend',
      `node+${server.httpUrl}?cookie=${name === '~' ? '~/~' : file}`,
    );
    await ok('wallet', 'sync');
  });

  test('one of another network is refused, and no wallet is made', async () => {
    const { server } = await served(esploraServer);
    const { json } = workspace();
    const made = await json(['wallet', 'init', textOf('wpkh($A)'), '--network', 'signet', '--backend', server.url]);
    expect([made.json.error.code, (await json(['wallet', 'balance'])).json.error.code]).toEqual([
      'wrong-network',
      'no-wallet',
    ]);
  });
});

test('a hint names no flag that the command lacks', async () => {
  const { json, ok } = await funded('wpkh($A)', '1.0');
  await ok('wallet', 'mine', '--to', (await ok('wallet', 'receive')).address);
  await ok('wallet', 'sync');
  const { txid, vout } = (await ok('wallet', 'coins')).coins.find(({ coinbase }) => coinbase);
  const { error } = (await json(['wallet', 'send', '--to', `${PAYEE}=all`, '--spend', `${txid}:${vout}`])).json;
  expect([error.code, error.hint]).toEqual(['immature-coin', 'Wait.']);
});

test('bad input gets a coded error that quotes no secret, and changes nothing', async () => {
  const { json, ok } = await funded('wpkh($A)', '1.0');
  const secret = formatXprv(testMaster('A'), regtest);
  const before = await ok('wallet', 'coins');
  const lines = [
    [['wallet', 'init', textOf('wpkh($B)')], 'wallet-exists'],
    [['wallet', 'init', textOf('wpkh($B)'), '--backend', secret], 'invalid-backend-url'],
    [['wallet', 'balance', '--network', 'signet'], 'wrong-network'],
    [['wallet', 'send'], 'usage'],
    [['wallet', 'send', '--to', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4=0.1'], 'wrong-network'],
    [['wallet', 'send', '--to', `${PAYEE}=0.1`, '--keys', secret], 'unreadable-file'],
    [['wallet', 'send', '--to', `${PAYEE}=0.1`, '--fee-rate', secret], 'invalid-fee-rate'],
    [['wallet', 'bump', secret], 'invalid-hex'],
    [['wallet', 'cpfp', 'ab'.repeat(32)], 'unknown-transaction'],
    [['wallet', 'drop', 'abcd'], 'unknown-payment'],
    [['wallet', 'freeze', secret], 'invalid-outpoint'],
    [['wallet', 'faucet', '0.000000001'], 'amount-too-precise'],
    [['wallet', 'mine', secret], 'usage'],
    [['wallet', 'travel', '2030-02-30'], 'usage'],
    [['wallet', 'reorg', '5'], 'out-of-range'],
    [['wallet', 'label', secret, 'x'], undefined],
    [['wallet', 'labels', '--import', secret], 'invalid-label'],
    [['broadcast', secret], undefined],
  ];
  for (const [args, code = expect.any(String)] of lines) {
    const { status, json: answer } = await json(args);
    expect.soft([status, answer.error?.code], args.slice(0, 2).join(' ')).toEqual([2, code]);
    expect.soft(JSON.stringify(answer)).not.toContain(secret.slice(20, 40));
  }
  expect([await ok('wallet', 'coins'), (await ok('wallet', 'receive')).index]).toEqual([before, 1]);
});
