import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';

const GOLD = '60'.repeat(32);

async function ok(args, stdin) {
  const { status, stdout, stderr } = await tapwright(args, { stdin });
  expect(status, stderr).toBe(0);
  return stdout.trim();
}
const json = async (...args) => JSON.parse(await ok([...args, '--json']));

async function party(words, ...init) {
  const keys = tempFile(words);
  const folder = join(dirname(keys), 'wallet');
  const show = (only) => ok(['key', 'show', '--keys', keys, '--network', 'liquid-regtest', '--only', only]);
  const descriptor = await show('bip84');
  await ok(['wallet', 'init', descriptor, '--wallet', folder, '--network', 'liquid-regtest', ...init]);
  const wallet = (...args) => json('wallet', ...args, '--wallet', folder);
  const settle = async (args) => {
    await wallet('sync');
    const paying = ['--wallet', folder, '--descriptor', descriptor, '--coins', '-', '--fee-rate', '0.1'];
    const pset = await ok(['swap', ...args, ...paying], JSON.stringify(await wallet('coins')));
    return ok(['broadcast', '-', '--wallet', folder], await ok(['psbt', 'sign', '-', '--keys', keys], pset));
  };
  return { keys, folder, descriptor, show, wallet, settle };
}

/** A wallet that has paid `sats` to its own confidential offer of 20,000. */
async function makerWith(sats, isKeyed = false) {
  const maker = await party(`${'abandon '.repeat(11)}about`);
  const key = (await maker.show('bip48')).replace('<0;1>/*', '0/0');
  await maker.wallet('faucet', '1.0');
  const { address: to } = await maker.wallet('receive');
  const terms = ['--contract', 'confidential', '--give', 'LBTC:20000', '--want', `${GOLD}:500`, '--to', to];
  const { offer, address } = await json('swap', 'offer', ...terms, ...(isKeyed ? ['--maker-key', key] : []));
  const { txid } = await maker.wallet('send', '--to', `${address}=${sats}sats`, '--keys', maker.keys, '--yes');
  return { ...maker, key, offer, txid };
}

test('one wallet fills the offer of another by the txid of its deposit', async () => {
  const { offer, txid, ...maker } = await makerWith(20_000);
  const taker = await party(`${'zoo '.repeat(11)}wrong`, '--sandbox-of', maker.folder);
  await taker.wallet('faucet', `${(await taker.wallet('receive')).address}=${GOLD}:900`);
  const fill = await taker.settle(['fill', offer, '--deposit', txid]);

  await maker.wallet('sync');
  const paid = (await maker.wallet('coins')).coins.filter(({ asset }) => asset === GOLD);
  expect(paid).toMatchObject([{ txid: fill, amount: '500' }]);
  const { coins } = await json('swap', 'recover', offer, '--spend', fill, '--wallet', maker.folder);
  expect(coins).toMatchObject([{ txid: fill, satoshis: '500', walletOpens: true }]);
});

test('a wrong deposit is looked up by its outpoint, and goes back whole', async () => {
  const { offer, txid, ...maker } = await makerWith(21_000);
  const inspect = async (deposit) =>
    (await json('swap', 'inspect', offer, '--deposit', deposit, '--wallet', maker.folder)).deposits ?? [];
  const found = [await inspect(`${txid}:0`), await inspect(`${txid}:1`)];
  expect(found.flat()).toMatchObject([{ fit: 'excess' }]);

  const refund = await maker.settle([
    'cancel',
    offer,
    '--deposit',
    `${txid}:${found.findIndex(({ length }) => length)}`,
  ]);
  expect((await maker.wallet('coins')).coins).toContainEqual(
    expect.objectContaining({ txid: refund, amount: '21000' }),
  );
});

test('a cancellation by key says when a mnemonic could not sign it', async () => {
  const { offer, txid, folder, key } = await makerWith(20_000, true);
  const args = ['swap', 'cancel', offer, '--deposit', txid, '--wallet', folder, '--fee-rate', '0.1'];
  expect((await tapwright(args)).stderr).toContain('only if --maker-key');
  expect((await tapwright([...args, '--maker-key', key])).stderr).not.toContain('--maker-key');
});

test('says what a txid or a wallet lacks', async () => {
  const { offer, txid, folder } = await makerWith(20_000);
  const error = async (...args) => (await tapwrightJson(['swap', ...args])).json.error;
  const hinting = (code, text) => ({ code, hint: expect.stringContaining(text) });
  const settling = [offer, '--deposit', txid, '--wallet', folder, '--fee-rate', '0.1'];
  expect(await error('inspect', offer, '--deposit', txid)).toMatchObject(hinting('usage', '--wallet'));
  expect(await error('recover', offer, '--spend', txid)).toMatchObject(hinting('usage', '--wallet'));
  expect(await error('fill', ...settling)).toMatchObject(hinting('usage', 'wallet coins --json'));
  expect(await error('cancel', ...settling)).toMatchObject(hinting('insufficient-funds', 'wallet coins --json'));
  expect((await error('inspect', offer, '--deposit', GOLD, '--wallet', folder)).code).toBe('unknown-transaction');
  const elsewhere = await error('inspect', 'examples/swap/offer.txt', '--deposit', txid, '--wallet', folder);
  expect(elsewhere.code).toBe('wrong-network');
});
