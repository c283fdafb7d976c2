import { expect } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { formatXprv } from '../../../src/keys/index.ts';
import { testMaster } from '../../support/seeded.ts';
import { workspace } from '../wallet/support.ts';

/** Someone with a wallet. Alice signs with her master key, and the others with their secret descriptors. */
export async function person(name, { backend = 'sandbox', form = 'tr(KEY/86h/1h/0h/<0;1>/*)', beside } = {}) {
  const space = workspace();
  const master = formatXprv(testMaster(name), regtest);
  const secret = space.write('descriptor', form.replace('KEY', master));
  const access = backend.startsWith('node+http://test@') ? ['--backend-password', space.write('password', 'test')] : [];
  const chain = beside ? ['--sandbox-of', beside.folder] : ['--network', 'regtest'];
  await space.ok('wallet', 'init', secret, '--backend', backend, ...access, ...chain);
  const keys = ['--keys', name === 'alice' ? space.write('master', master) : secret];
  return {
    ...space,
    keys,
    sending: [...keys, '--fee-rate', '2', '--yes'],
    proof: async (asset) => (await space.ok('asset', 'proof', asset)).proof,
    ask: async (proof, amount, ...more) =>
      (await space.ok('asset', 'address', proof, '--amount', String(amount), ...more)).address,
    /** After a sync, as `name confirmed+pending`. */
    holds: async () =>
      (await space.ok('asset', 'sync')).balances.map(
        ({ name, confirmed, pending }) => `${name} ${confirmed}+${pending}`,
      ),
    refusal: async (...args) => (await space.json(args)).json.error?.code,
  };
}

/** Alice on the sandbox, with 1000 confirmed units of gold. */
export async function aliceWithGold() {
  const alice = await person('alice');
  await alice.ok('wallet', 'faucet');
  await alice.ok('asset', 'mint', 'gold', '--amount', '1000', ...alice.sending);
  await alice.ok('wallet', 'mine');
  await alice.ok('asset', 'sync');
  return { alice, gold: await alice.proof('gold') };
}

/** Mint, send, receive, verify and send on. `world.pay(address)` and `world.mine()` each end with a block. */
export async function theWholeWay(alice, bob, world) {
  for (const each of [alice, bob]) await world.pay((await each.ok('wallet', 'receive')).address);
  const minted = await alice.ok('asset', 'mint', 'gold', '--amount', '1000', '--decimals', '2', ...alice.sending);
  expect(await alice.holds()).toEqual(['gold 0+1000']);
  expect(await alice.refusal('asset', 'proof', 'gold')).toBe('not-confirmed');
  await world.mine();
  expect(await alice.holds()).toEqual(['gold 1000+0']);
  const gold = await alice.proof('gold');

  const address = await bob.ask(gold, 250);
  const sent = await alice.ok('asset', 'send', address, ...alice.sending);
  expect(sent.transfers).toMatchObject([{ spent: '1000', leaving: '250' }]);
  await world.mine();
  expect(await alice.holds()).toEqual(['gold 750+0']);
  const payment = await alice.proof(address);
  expect(await bob.ok('asset', 'verify', payment)).toMatchObject({
    ...{ verdict: 'valid', unchecked: [], meta: { decimals: 2 } },
    asset: { assetId: minted.assetId, amount: '250' },
  });
  expect(await alice.refusal('asset', 'receive', payment)).toBe('not-owner');
  expect(await bob.ok('asset', 'receive', payment)).toMatchObject({ outpoint: `${sent.txid}:1`, isNew: true });

  const back = await alice.ask(gold, 100);
  await bob.ok('asset', 'send', back, ...bob.sending);
  await world.mine();
  expect(await bob.holds()).toEqual(['gold 150+0']);
  expect(await bob.refusal('asset', 'receive', payment)).toBe('anchor-spent');
  await alice.ok('asset', 'receive', await bob.proof(back));

  // All that Alice has lies in two anchor outputs. She signs offline, step by step.
  const all = await bob.ask(gold, 850);
  const { packets } = await alice.ok('asset', 'send', all);
  const signed = await alice.succeed(['asset', 'sign', packets[0], ...alice.keys]);
  expect(signed).toMatchObject({ complete: true, leaving: '850' });
  const anchor = await alice.ok('asset', 'anchor', signed.psbt, '--fee-rate', '2');
  const { psbt } = await alice.succeed(['psbt', 'sign', anchor.psbt, ...alice.keys, '--network', 'regtest']);
  await alice.ok('broadcast', psbt);
  await world.mine();
  expect(await alice.holds()).toEqual([]);
  const last = await alice.proof(all);
  await bob.ok('asset', 'receive', last);
  expect(await bob.holds()).toEqual(['gold 1000+0']);
  return last;
}
