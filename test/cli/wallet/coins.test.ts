import { expect, test } from 'vitest';
import { workspace } from './support.ts';

const LIQUID = ['--network', 'liquid-regtest'];

test("a Liquid wallet's list of coins funds a payment that the chain takes", async () => {
  const { ok, succeed, path, write } = workspace();
  const keys = ['--keys', path('keys')];
  await succeed(['key', 'new', path('keys')]);
  const descriptor = write(
    'wallet.txt',
    (await succeed(['key', 'show', ...keys, ...LIQUID])).accounts.bip84.descriptor,
  );
  await ok('wallet', 'init', descriptor, ...LIQUID);
  await ok('wallet', 'faucet');
  await ok('wallet', 'sync');
  const coins = JSON.stringify(await ok('wallet', 'coins'));
  const to = `${(await ok('wallet', 'receive')).address}=0.25`;
  const made = await succeed([
    'psbt',
    'create',
    descriptor,
    '--coins',
    coins,
    '--to',
    to,
    '--fee-rate',
    '1',
    ...LIQUID,
  ]);
  expect(made.warnings ?? []).not.toContainEqual(expect.stringContaining('taken to be explicit'));
  await ok('broadcast', (await succeed(['psbt', 'sign', made.psbt, ...keys, ...LIQUID])).psbt);
  await ok('wallet', 'mine');
  expect((await ok('wallet', 'sync')).confirmed).toBe(String(100_000_000 - made.fee));
});
