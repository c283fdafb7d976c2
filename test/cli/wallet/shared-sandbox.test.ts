import { rmSync } from 'node:fs';
import { expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { formatXprv } from '../../../src/keys/index.ts';
import { testMaster } from '../../support/seeded.ts';
import { aliceWithGold, person } from '../taproot-assets/support.ts';
import { workspace } from './support.ts';

const secret = (name) => `wpkh(${formatXprv(testMaster(name), regtest)}/84h/1h/0h/<0;1>/*)`;
const init = (space, name, ...more) => space.json(['wallet', 'init', space.write('keys', secret(name)), ...more]);

test('wallets that share a sandbox take its network, and pay each other', async () => {
  const [alice, bob, carol] = [workspace(), workspace(), workspace()];
  await init(alice, 'alice', '--network', 'regtest');
  const shared = { network: 'regtest', sandboxOf: alice.folder };
  expect((await init(bob, 'bob', '--sandbox-of', alice.folder)).json).toMatchObject(shared);
  expect((await init(carol, 'carol', '--sandbox-of', bob.folder)).json).toMatchObject(shared);

  await bob.ok('wallet', 'faucet');
  const { address } = await carol.ok('wallet', 'receive');
  await bob.ok('wallet', 'send', '--to', `${address}=25000sats`, '--keys', bob.path('keys'), '--yes');
  await alice.ok('wallet', 'mine');
  expect(await carol.ok('wallet', 'sync')).toMatchObject({ confirmed: '25000', height: 2 });

  // An empty chain in its place would undo the payment.
  rmSync(alice.folder, { recursive: true });
  for (const command of ['sync', 'mine'])
    expect((await carol.json(['wallet', command])).json.error.code).toBe('no-wallet');
  expect((await carol.ok('wallet', 'balance')).confirmed).toBe('25000');
});

test('a sandbox that cannot be shared starts no wallet', async () => {
  const [alice, bob] = [workspace(), workspace()];
  const refusal = async (...more) => (await init(bob, 'bob', '--sandbox-of', alice.folder, ...more)).json.error?.code;
  expect(await refusal()).toBe('no-wallet');
  await init(alice, 'alice', '--network', 'regtest');
  expect(await refusal('--network', 'signet')).toBe('wrong-network');
  expect(await refusal('--backend', 'node+http://127.0.0.1:1')).toBe('usage');
  expect(await refusal('--network', 'regtest')).toBeUndefined();
});

test('a proof is found by the file of its address, and another sandbox is named as the obstacle', async () => {
  const { alice, gold } = await aliceWithGold();
  const bob = await person('bob');
  const address = await bob.ask(gold, 250);
  const file = alice.write('address', `${address}\n`);
  await alice.ok('asset', 'send', file, ...alice.sending);
  await alice.ok('wallet', 'mine');
  await alice.ok('asset', 'sync');
  const paid = await alice.ok('asset', 'proof', file);
  expect(paid).toMatchObject({ address, amount: '250' });
  expect((await bob.json(['asset', 'receive', paid.proof])).json.error.hint).toContain('--sandbox-of');
  expect((await bob.text(['asset', 'verify', paid.proof])).stdout).toContain('--sandbox-of');
});
