import { expect, test } from 'vitest';
import { workspace } from './support.ts';

const LIQUID = ['--network', 'liquid-regtest'];

test("a Liquid wallet's list of coins funds a payment that the chain takes, and has blinders only if asked", async () => {
  const { ok, succeed, path, write } = workspace();
  const keys = ['--keys', path('keys')];
  await succeed(['key', 'new', path('keys')]);
  const { descriptor: text } = (await succeed(['key', 'show', ...keys, ...LIQUID])).accounts.bip84;
  const descriptor = write('wallet.txt', text);
  await ok('wallet', 'init', descriptor, ...LIQUID);
  await ok('wallet', 'faucet');
  const plain = /,(elwpkh\(.*?\))/.exec(text)[1];
  const [{ address }] = (await succeed(['derive', plain, '--range', '1', ...LIQUID])).addresses;
  await ok('wallet', 'faucet', `${address}=0.5`);
  await ok('wallet', 'sync');

  const lists = [await ok('wallet', 'coins'), await ok('wallet', 'coins', '--blinders')];
  const [{ assetBlinder, amountBlinder }] = lists[1].coins;
  for (const blinder of [assetBlinder, amountBlinder]) {
    expect(blinder).toMatch(/^(?!0{64})[0-9a-f]{64}$/);
    expect(JSON.stringify(lists[0])).not.toContain(blinder);
  }
  const to = `${(await ok('wallet', 'receive')).address}=1.25`;
  let made;
  for (const list of lists.toReversed()) {
    made = await succeed([
      'psbt',
      'create',
      descriptor,
      '--coins',
      JSON.stringify(list),
      '--to',
      to,
      '--fee-rate',
      '1',
    ]);
    expect(made.warnings ?? []).toEqual([]);
    made.psbt = (await succeed(['psbt', 'sign', made.psbt, ...keys, ...LIQUID])).psbt;
    expect((await ok('verify', (await succeed(['psbt', 'extract', made.psbt])).tx)).verdict).toBe('valid');
  }
  await ok('broadcast', made.psbt);
  await ok('wallet', 'mine');
  expect((await ok('wallet', 'sync')).confirmed).toBe(String(150_000_000 - made.fee));
});
