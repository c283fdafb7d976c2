import { expect, test } from 'vitest';
import { tapwright } from '../../support/cli.ts';
import { workspace } from './support.ts';

const LIQUID = ['--network', 'liquid-regtest'];

/** An inheritance wallet from no keys, made as the manual says. */
async function inheritance(...options) {
  const space = workspace();
  const bindings = [];
  for (const name of ['Owner', 'Heir']) {
    await space.succeed(['key', 'new', space.path(name)]);
    const { stdout } = await tapwright(['key', 'show', '--keys', space.path(name), '--only', 'bip48', ...LIQUID]);
    bindings.push('--key', `${name}=${space.write(`${name}.pub`, stdout)}`);
  }
  const policy = 'or(9@pk(Owner),and(pk(Heir),older(90 days)))';
  const { stdout } = await tapwright(['compile', policy, ...bindings, ...LIQUID, ...options]);
  const init = await space.text(['wallet', 'init', space.write('descriptor', stdout), ...LIQUID]);
  return { ...space, init, by: (name) => ['--keys', space.path(name), '--yes'] };
}

test('an asset is issued, reissued, and recovered by the heir', async () => {
  const { ok, init, by, succeed, path } = await inheritance('--confidential');
  expect(init.stderr).toBe('');
  expect((await ok('wallet', 'receive')).address).toMatch(/^el1p/);
  await ok('wallet', 'faucet');
  const issued = await ok('wallet', 'issue', '--asset', '1000', '--tokens', '1', ...by('Owner'));
  expect(issued.outputs.filter(({ own }) => own)).toHaveLength(3);
  expect((await ok('wallet', 'issue', '--asset', '500', '--reissue', issued.entropy, ...by('Owner'))).asset).toBe(
    issued.asset,
  );
  await ok('wallet', 'mine');
  await ok('wallet', 'travel', '91 days');
  await ok('wallet', 'sync');
  const held = async (id) =>
    (await ok('wallet', 'coins')).coins.filter(({ asset }) => asset === id).map(({ amount }) => amount);
  expect([(await held(issued.asset)).sort(), await held(issued.token)]).toEqual([['1000', '500'], ['1']]);

  const { accounts } = await succeed(['key', 'show', '--keys', path('Heir'), ...LIQUID]);
  const [{ address }] = (await succeed(['derive', accounts.bip84.descriptor, ...LIQUID])).addresses;
  const everything = [`${issued.asset}:all`, `${issued.token}:all`, 'all'].flatMap((sum) => [
    '--to',
    `${address}=${sum}`,
  ]);
  const partial = await ok('wallet', 'send', ...everything.slice(2), '--keys', path('Heir'));
  expect(partial.warnings).toEqual([expect.stringMatching(/^This leaves 1 other asset in the wallet/)]);
  await ok('wallet', 'drop', partial.id);
  const { warnings = [] } = await ok('wallet', 'send', ...everything, ...by('Heir'));
  expect(warnings.join()).not.toContain('This leaves');
  expect((await ok('wallet', 'coins')).coins).toEqual([]);
});

test('a wallet without ct() is warned of, and an issuance that cannot be made holds no coin', async () => {
  const { ok, json, init, by } = await inheritance();
  expect(init.stderr).toContain('compile --confidential');
  await ok('wallet', 'faucet');
  const refusal = async (...args) => (await json(['wallet', 'issue', ...args, ...by('Owner')])).json.error.code;
  expect(await refusal()).toBe('usage');
  expect(await refusal('--asset', '1.5')).toBe('usage');
  expect(await refusal('--asset', '5', '--reissue', '11'.repeat(32))).toBe('missing-token');
  expect(await ok('wallet', 'sync')).toMatchObject({ spendable: '100000000' });
});
