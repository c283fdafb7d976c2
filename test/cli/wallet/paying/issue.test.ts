import { expect, test } from 'vitest';
import { formatDescriptor } from '../../../../src/descriptor/index.ts';
import { formatXprv } from '../../../../src/keys/index.ts';
import { liquidRegtest } from '../../../../src/liquid/index.ts';
import { tapwright } from '../../../support/cli.ts';
import { testMaster } from '../../../support/seeded.ts';
import { descriptorOf } from '../../../wallet/support.ts';
import { workspace } from '../support.ts';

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

test.each([
  ['two branches', '<0;1>'],
  ['one branch', '0'],
])('in a wallet of %s, an issuance takes addresses only while it may go out', async (_, branches) => {
  const { ok, json, write, folder } = workspace();
  const descriptor = descriptorOf('wpkh($A)', liquidRegtest, { steps: `/${branches}/*` });
  await ok('wallet', 'init', write('descriptor', formatDescriptor(descriptor)), ...LIQUID);
  const issue = ['wallet', 'issue', '--asset', '1000', '--tokens', '1'];
  const keys = ['--keys', write('keys', formatXprv(testMaster('A'), liquidRegtest))];
  const refusal = async (args, options) => (await json([...issue, ...keys, ...args], options)).json.error.code;
  const received = ({ outputs }) => outputs.flatMap(({ own }) => (own?.branch === 0 ? own.index : [])).sort();
  const expected = branches === '0' ? [1, 2, 3] : [1, 2];

  expect(await refusal(['--yes'])).toBe('insufficient-funds');
  await ok('wallet', 'faucet');
  expect(await refusal(['--yes', '--max-fee-rate', '0.01'])).toBe('fee-too-high');
  const declined = await tapwright([...issue, ...keys, '--wallet', folder], { confirm: async () => false });
  expect(declined.stderr).toContain('[declined]');
  const dropped = await ok(...issue);
  expect(received(dropped)).toEqual(expected);
  await ok('wallet', 'drop', dropped.id);

  const pending = await ok(...issue, ...keys);
  expect(received(pending)).toEqual(expected);
  expect((await ok('wallet', 'receive')).index).toBe(expected.length + 1);
  await ok('broadcast', pending.psbt);
  expect((await ok('wallet', 'coins')).coins).toHaveLength(3);
});
