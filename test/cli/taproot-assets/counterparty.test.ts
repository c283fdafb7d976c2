// What a dishonest payer or server, or a slip, does to a wallet's assets.

import { expect, onTestFinished, test } from 'vitest';
import { Sandbox } from '../../../src/backend/index.ts';
import { decodeHeader } from '../../../src/bitcoin/block.ts';
import { regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { formatPsbt, readPsbt } from '../../../src/psbt/index.ts';
import * as assets from '../../../src/taproot-assets/index.ts';
import { electrumServer } from '../../support/backends.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { addressFor, idOf, wallet } from '../../taproot-assets/ledger.ts';
import { aliceWithGold, person } from './support.ts';

const hexOf = (history) => toHex(assets.encodeProofFile(history));

/** Bob's wallet on an Electrum server, and an issuer who uses the library and has minted two assets into one output. */
async function market() {
  const sandbox = new Sandbox(regtest);
  const server = await electrumServer(sandbox);
  onTestFinished(() => server.close());
  const issuer = wallet({
    async pay(script, value) {
      const { txid, vout } = await sandbox.faucet(regtest.addresses.encode({ script }), value);
      return { txid, vout };
    },
    async mine(tx) {
      await sandbox.broadcast(tx);
      sandbox.mine(1);
      const tip = await sandbox.tip();
      const { header, path } = await sandbox.inclusion(regtest.chain.txid(tx), tip);
      return { header: decodeHeader(header), height: tip.height, anchorTx: tx, merkleProof: path };
    },
  });
  const bob = await person('bob', { backend: server.url });
  await sandbox.faucet((await bob.ok('wallet', 'receive')).address, 100_000n);
  const [gold] = await issuer.mint([{ name: 'gold', amount: 1000n }]);
  const asked = async (...request) => assets.parseAssetAddress(await bob.ask(...request), regtest);
  /** Pays the keys of an address, whatever it asks for. */
  const pay = async (history, amount, { scriptKey, internalKey }) => {
    const payment = { amount, scriptKey, anchorKey: { publicKey: internalKey } };
    const made = await issuer.send(assets.packetForInteractiveSend(idOf(history), [payment], regtest), [history]);
    const isPaid = (each) => toHex(assets.lastProof(each).asset.scriptKey) === toHex(scriptKey);
    return { paid: hexOf(made.find(isPaid)), change: made.find((each) => !isPaid(each)) };
  };
  return { sandbox, server, issuer, bob, gold, asked, pay };
}

test('refuses a payment in another asset of the same name, or of too little', async () => {
  const { issuer, bob, gold, asked, pay } = await market();
  const address = await asked(hexOf(gold), 250);
  const [fake] = await issuer.mint([{ name: 'gold', amount: 1000n }]);
  const forged = await pay(fake, 250n, address);
  expect(await bob.refusal('asset', 'receive', forged.paid)).toBe('address-mismatch');
  const swapped = { scriptKey: assets.scriptKeyOf({ publicKey: address.internalKey }, regtest) };
  const crossed = await pay(forged.change, 250n, { ...address, ...swapped });
  expect(await bob.refusal('asset', 'receive', crossed.paid)).toBe('address-mismatch');
  const short = await pay(gold, 249n, address);
  expect(await bob.refusal('asset', 'receive', short.paid)).toBe('address-mismatch');
  expect(await bob.holds()).toEqual([]);

  const taken = await bob.ok('asset', 'receive', short.paid, '--allow-asset-differs');
  expect([taken.amount, taken.request, taken.warnings]).toEqual(['249', undefined, [expect.stringContaining('250')]]);
  const right = await pay(short.change, 250n, address);
  const request = assets.formatAssetAddress(address, regtest);
  expect(await bob.ok('asset', 'receive', right.paid)).toMatchObject({ request, isNew: true });
  expect(await bob.ok('asset', 'receive', short.paid)).toMatchObject({ isNew: false });
});

test('searches as many keys as it is told to when restored, and says that it has no record of the address', async () => {
  const { server, bob, gold, asked, pay } = await market();
  for (let unused = 0; unused < 2; unused++) await bob.ask(hexOf(gold), 1);
  const { paid } = await pay(gold, 5n, await asked(hexOf(gold), 5));
  const restored = await person('bob', { backend: server.url });
  const { error } = (await restored.json(['asset', 'receive', paid, '--gap-limit', '4'])).json;
  expect(error).toMatchObject({ code: 'not-owner', hint: expect.stringContaining('--gap-limit') });
  const { warnings } = await restored.ok('asset', 'receive', paid, '--gap-limit', '6');
  expect(warnings).toEqual([expect.stringContaining('no record')]);
  expect(await restored.holds()).toEqual(['gold 5+0']);
});

test('does not take an anchor output for unspent when the server cannot show it', async () => {
  const { sandbox, server, bob, gold, asked, pay } = await market();
  const { paid } = await pay(gold, 5n, await asked(hexOf(gold), 5));
  const copy = await person('bob', { backend: server.url });
  for (const each of [bob, copy]) await each.ok('asset', 'receive', paid);
  await copy.ok('asset', 'send', assets.formatAssetAddress(await asked(paid, 5), regtest), ...copy.sending);
  sandbox.mine(1);

  const late = await person('bob', { backend: server.url });
  server.intercept = ({ method }) => (method.endsWith('get_history') ? { result: [] } : undefined);
  expect(await late.refusal('asset', 'receive', paid)).toBe('backend-invalid');
  const missing = { error: { code: 2, message: 'No such mempool or blockchain transaction' } };
  server.intercept = ({ method }) => (method.endsWith('transaction.get') ? missing : undefined);
  expect(await late.refusal('asset', 'receive', paid)).toBe('backend-invalid');
  server.intercept = undefined;
  expect(await late.refusal('asset', 'receive', paid)).toBe('anchor-spent');

  const synced = await bob.ok('asset', 'sync');
  expect([synced.balances, synced.warnings]).toEqual([[], [expect.stringContaining('5 gold')]]);
  expect((await bob.ok('asset', 'sync')).warnings ?? []).toEqual([]);
});

test('moves passive assets along, online and offline, and never leaves a known one behind', async () => {
  const { sandbox, issuer, bob, gold, asked } = await market();
  const [first, second] = [await asked(hexOf(gold), 1), await asked(hexOf(gold), 1)];
  const keyAt = (address) => ({ publicKey: address.internalKey });
  const both = [
    { name: 'silver', amount: 70n, key: keyAt(first) },
    { name: 'ticket', amount: 1n, collectible: true, key: keyAt(second) },
  ];
  const [silver, ticket] = (await issuer.mint(both, keyAt(first))).map(hexOf);
  const take = (proof) => bob.ok('asset', 'receive', proof, '--allow-asset-differs');
  const erin = (amount) => addressFor(assets.readProofs(silver), amount, 'erin');
  await take(silver);
  expect(await bob.refusal('asset', 'send', erin(20n), ...bob.sending)).toBe('assets-left-behind');
  await take(ticket);
  await bob.ok('asset', 'send', erin(20n), ...bob.sending);
  sandbox.mine(1);
  expect(await bob.holds()).toEqual(['silver 50+0', 'ticket 1+0']);

  const { packets } = await bob.ok('asset', 'send', erin(50n));
  const signing = [...bob.keys, '--allow-outside-descriptor'];
  const signed = await bob.succeed(['asset', 'sign', bob.write('packets', packets.join('\n')), ...signing]);
  expect(signed).toMatchObject({ complete: true, packets: [{ leaving: '50' }, { leaving: '0' }] });
  const lines = signed.packets.map(({ psbt }) => psbt);
  const partial = ['asset', 'anchor', lines[0], '--allow-lost-assets', ...bob.sending];
  expect(await bob.refusal(...partial)).toBe('assets-left-behind');
  await bob.ok('asset', 'anchor', bob.write('signed', `${lines.join('\r\n')}\r\n`), ...bob.sending);
  sandbox.mine(1);
  expect(await bob.holds()).toEqual(['ticket 1+0']);
  for (const asset of ['ticket', erin(50n)])
    expect((await bob.ok('asset', 'verify', await bob.proof(asset))).verdict).toBe('valid');
});

test('neither signs nor sends a PSBT that spends an anchor output as plain bitcoin', async () => {
  const { alice, gold } = await aliceWithGold();
  const { packets } = await alice.ok('asset', 'send', await alice.ask(gold, 5));
  const packet = await alice.succeed(['asset', 'sign', packets[0], ...alice.keys]);
  const honest = readPsbt((await alice.ok('asset', 'anchor', packet.psbt, '--fee-rate', '2')).psbt, regtest);
  const sign = async (outputs, ...more) => {
    const psbt = formatPsbt({ ...honest, outputs });
    return (await tapwrightJson(['psbt', 'sign', psbt, ...alice.keys, '--network', 'regtest', ...more])).json;
  };
  const [first, second, change] = honest.outputs;
  expect((await sign([change])).error.code).toBe('anchors-assets');
  for (const signed of [await sign([change], '--allow-lost-assets'), await sign([second, first, change])]) {
    expect(signed.warnings).toContainEqual(expect.stringContaining('Input 0 holds Taproot Assets'));
    expect(await alice.refusal('broadcast', signed.psbt)).toBe('anchors-assets');
  }

  // A replacement that keeps the anchor outputs in place loses nothing.
  await alice.ok('broadcast', (await sign([first, second, { ...change, amount: change.amount - 500n }])).psbt);
  await alice.ok('wallet', 'mine');
  expect(await alice.holds()).toEqual(['gold 1000+0']);
  expect((await alice.ok('asset', 'verify', await alice.proof('gold'))).verdict).toBe('valid');
});
