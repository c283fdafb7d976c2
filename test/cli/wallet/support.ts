import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'vitest';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';

/** A scratch folder, and commands for the wallet in it. `ok` gives the JSON of one that must succeed. */
export function workspace() {
  const root = dirname(tempFile(''));
  const path = (name) => join(root, name);
  const folder = path('wallet');
  const succeed = async (args, options) => {
    const { status, json } = await tapwrightJson(args, options);
    expect([status, json.error], args.slice(0, 2).join(' ')).toEqual([0, undefined]);
    return json;
  };
  return {
    ...{ path, folder, succeed },
    ok: (...args) => succeed([...args, '--wallet', folder]),
    json: (args, options) => tapwrightJson([...args, '--wallet', folder], options),
    text: (args, options) => tapwright([...args, '--wallet', folder], { terminal: true, ...options }),
    write(name, content) {
      writeFileSync(path(name), content);
      return path(name);
    },
  };
}

/**
 * From no keys to the heir's recovery, by commands alone. `world` stands for everyone else: `pay(address)` and
 * `wait(days)` each end with a block. `options` name the network.
 */
export async function theWholeWay({ path, ok, json, succeed, write }, { backend, access = [], options, world }) {
  const keys = {};
  for (const name of ['owner', 'heir']) {
    await succeed(['key', 'new', path(name)]);
    keys[name] = (await succeed(['key', 'show', '--keys', path(name), ...options])).accounts;
  }
  const policy = 'or(9@pk(Owner),and(pk(Heir),older(90 days)))';
  const names = ['--key', `Owner=${keys.owner.bip48.key}`, '--key', `Heir=${keys.heir.bip48.key}`];
  const { descriptor } = await succeed(['compile', policy, ...names, ...options]);
  // On Liquid, the owner's blinding key makes it confidential.
  const [wrapper] = /^ct\([^,]*,/.exec(keys.owner.bip84.descriptor) ?? [];
  const file = write('descriptor', wrapper ? `${wrapper}${descriptor.split('#')[0]})` : descriptor);
  await ok('wallet', 'init', file, '--backend', backend, ...access, ...options);

  const { address, index } = await ok('wallet', 'receive');
  expect(index).toBe(0);
  await world.pay(address);
  await ok('wallet', 'sync');
  expect(await ok('wallet', 'balance')).toMatchObject({ confirmed: '50000000', pending: '0' });

  const { addresses } = await succeed(['derive', keys.heir.bip84.descriptor, '--range', '0-1', ...options]);
  const send = (name, payment) => ['wallet', 'send', '--to', payment, '--keys', path(name), '--fee-rate', '2', '--yes'];
  const paid = await ok(...send('owner', `${addresses[0].address}=0.1`));
  expect(await ok('wallet', 'balance')).toMatchObject({ confirmed: '0', pending: String(40_000_000 - paid.fee) });

  const recover = send('heir', `${addresses[1].address}=all`);
  await world.wait(80);
  expect((await ok('wallet', 'sync')).warnings).toEqual([expect.stringMatching(/recovery-near.* about 10 days/)]);
  expect(await json(recover)).toMatchObject({ status: 1, json: { error: { code: 'no-spending-path' } } });
  await world.wait(10);
  const recovered = await ok(...recover);
  await world.wait(0);
  expect(await ok('wallet', 'sync')).toMatchObject({ confirmed: '0', pending: '0' });
  const { transactions } = await ok('wallet', 'history');
  expect(transactions.slice(1).map(({ txid, net, fee }) => [txid, net, fee])).toEqual([
    [paid.txid, String(-10_000_000 - paid.fee), paid.fee],
    [recovered.txid, String(paid.fee - 40_000_000), recovered.fee],
  ]);
  expect((await ok('verify', recovered.txid)).verdict).toBe('valid');
  return { words: readFileSync(path('owner'), 'utf8').trim() };
}
