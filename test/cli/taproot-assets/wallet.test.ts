import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { Sandbox } from '../../../src/backend/index.ts';
import { regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import * as assets from '../../../src/taproot-assets/index.ts';
import { electrumServer, esploraServer, nodeServer } from '../../support/backends.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { keyOf } from '../../taproot-assets/ledger.ts';
import { workspace } from '../wallet/support.ts';
import { aliceWithGold, person, theWholeWay } from './support.ts';

const statuses = async (who) =>
  (await who.ok('asset', 'list', '--all')).assets.map(({ amount, status }) => `${amount} ${status}`);
const someone = ['--key', toHex(keyOf('erin').publicKey), '--anchor-key', toHex(keyOf('erin anchor').publicKey)];
const strangersAddress = async ({ succeed }, proof, amount) =>
  (await succeed(['asset', 'address', proof, '--amount', amount, ...someone, '--network', 'regtest'])).address;

test('mints, sends, receives, verifies and sends on in the sandbox', async () => {
  const alice = await person('alice');
  const bob = await person('bob', { beside: alice, form: 'wpkh(KEY/84h/1h/0h/<0;1>/*)' });
  await theWholeWay(alice, bob, {
    pay: (address) => alice.ok('wallet', 'faucet', `${address}=0.01`),
    mine: () => alice.ok('wallet', 'mine'),
  });
});

test.each([
  ['Electrum', electrumServer],
  ['Esplora', esploraServer],
  ['a node', nodeServer],
])('follows a received asset through a reorganisation on %s', async (_, serve) => {
  const sandbox = new Sandbox(regtest);
  const server = await serve(sandbox);
  onTestFinished(() => server.close());
  const [alice, bob] = [await person('alice', { backend: server.url }), await person('bob', { backend: server.url })];
  await sandbox.faucet((await alice.ok('wallet', 'receive')).address, 100_000n);
  sandbox.mine(1);
  await alice.ok('asset', 'mint', 'ticket', '--collectible', ...alice.sending);
  sandbox.mine(1);
  await alice.ok('asset', 'sync');
  const address = await bob.ask(await alice.proof('ticket'), 1);
  await alice.ok('asset', 'send', address, ...alice.sending);
  sandbox.mine(1);
  await alice.ok('asset', 'sync');
  const stale = await alice.proof(address);
  await bob.ok('asset', 'receive', stale);

  sandbox.reorg(2);
  sandbox.mine(2);
  expect(await bob.holds()).toEqual(['ticket 1+0']);
  const verify = (proof) => bob.json(['asset', 'verify', proof]);
  expect((await verify(stale)).json.error.code).toBe('block-not-in-chain');
  expect(await bob.refusal('asset', 'receive', stale)).toBe('block-not-in-chain');
  expect((await verify(await bob.proof('ticket'))).json.verdict).toBe('valid');
});

test("refuses a server's false Merkle proof", async () => {
  const sandbox = new Sandbox(regtest);
  const server = await electrumServer(sandbox);
  onTestFinished(() => server.close());
  const alice = await person('alice', { backend: server.url });
  await sandbox.faucet((await alice.ok('wallet', 'receive')).address, 100_000n);
  sandbox.mine(1);
  await alice.ok('asset', 'mint', 'gold', '--amount', '5', ...alice.sending);
  sandbox.mine(1);
  server.intercept = ({ method }) => (method.endsWith('get_merkle') ? { result: { pos: 0, merkle: [] } } : undefined);
  expect(await alice.refusal('asset', 'sync')).toBe('backend-invalid');
  server.intercept = undefined;
  expect(await alice.holds()).toEqual(['gold 5+0']);
});

test('never spends an anchor output as bitcoin, nor replaces its transaction', async () => {
  const alice = await person('alice');
  await alice.ok('wallet', 'faucet');
  const { txid } = await alice.ok('asset', 'mint', 'gold', '--amount', '1000', ...alice.sending);
  for (const cancel of [[], ['--cancel']])
    expect(await alice.refusal('wallet', 'bump', txid, ...cancel, ...alice.keys, '--yes')).toBe('anchors-assets');
  await alice.ok('wallet', 'cpfp', txid, ...alice.keys, '--fee-rate', '9', '--yes');
  await alice.ok('wallet', 'mine');
  const to = ['--to', `${regtest.addresses.encode({ script: Uint8Array.of(0, 20, ...new Uint8Array(20)) })}=all`];
  expect(await alice.refusal('wallet', 'send', ...to, '--spend', `${txid}:0`, ...alice.sending)).toBe('unknown-coin');
  await alice.ok('wallet', 'send', ...to, ...alice.sending);
  await alice.ok('wallet', 'mine');
  expect(await alice.holds()).toEqual(['gold 1000+0']);
  expect(await alice.refusal('asset', 'mint', 'more', '--amount', '1', ...alice.sending)).toBe('insufficient-funds');
});

test('carries the proofs over to a replacement that another program made', async () => {
  const alice = await person('alice');
  await alice.ok('wallet', 'faucet');
  const first = await alice.ok('asset', 'mint', 'gold', '--amount', '1000', ...alice.sending);
  const wallet = ['--descriptor', alice.path('descriptor'), '--network', 'regtest', '--range', '0-3'];
  const bump = ['psbt', 'bump', first.psbt, ...wallet, '--fee-rate', '20'];
  for (const args of [bump, [...bump, '--cancel']])
    expect((await tapwrightJson(args)).json.error.code).toBe('anchors-assets');
  const bumped = await alice.succeed([...bump, '--allow-anchor']);
  const { psbt } = await alice.succeed(['psbt', 'sign', bumped.psbt, ...alice.keys, '--network', 'regtest']);
  const { txid } = await alice.ok('broadcast', psbt);
  await alice.ok('wallet', 'mine');
  expect(await alice.holds()).toEqual(['gold 1000+0']);
  expect(await statuses(alice)).toEqual(['1000 dropped', '1000 confirmed']);
  const { history } = await alice.ok('asset', 'verify', await alice.proof('gold'));
  expect(history).toMatchObject([{ outpoint: `${txid}:0` }]);
});

test('holds the assets of a pending send, and keeps the proofs of one that is dropped', async () => {
  const { alice, gold } = await aliceWithGold();
  const address = await strangersAddress(alice, gold, '250');
  const { id, psbt } = await alice.ok('asset', 'send', address, ...alice.keys, '--fee-rate', '2');
  expect(await statuses(alice)).toEqual(['1000 held', '750 unsent', '250 unsent']);
  expect((await alice.json(['asset', 'send', address, ...alice.sending])).json.error).toMatchObject({
    code: 'insufficient-assets',
    hint: expect.stringContaining('not confirmed'),
  });
  await alice.ok('wallet', 'drop', id);
  expect(await statuses(alice)).toEqual(['1000 confirmed', '750 dropped', '250 dropped']);

  await alice.ok('broadcast', psbt);
  await alice.ok('wallet', 'mine');
  expect(await alice.holds()).toEqual(['gold 750+0']);
  expect((await alice.ok('asset', 'verify', await alice.proof(address))).verdict).toBe('valid');
  const again = await alice.ok('asset', 'send', address, ...alice.sending);
  expect(again.warnings).toEqual([expect.stringContaining(`was paid in ${id}:1`)]);
});

test('pays a version 2 address, proves ownership, and is restored from its keys and a proof', async () => {
  const { alice, gold } = await aliceWithGold();
  const bob = await person('bob', { beside: alice });
  const courier = ['--address-version', '2', '--courier', 'authmailbox+universerpc://mail.invalid:1'];
  const address = await bob.ask(gold, 0, ...courier);
  expect(await alice.refusal('asset', 'send', address, ...alice.sending)).toBe('usage');
  await alice.ok('asset', 'send', `${address}=40`, ...alice.sending);
  await alice.ok('wallet', 'mine');
  await alice.ok('asset', 'sync');

  const restored = await person('bob', { beside: alice });
  await restored.ok('asset', 'receive', await alice.proof(address));
  expect(await restored.ask(gold, 0, ...courier)).not.toBe(address);
  const challenge = ['--challenge', '11'.repeat(32)];
  const { proof } = await restored.ok('asset', 'prove', await restored.proof('gold'), ...restored.keys, ...challenge);
  expect((await alice.ok('asset', 'verify', proof, ...challenge)).ownership).toBe('challenged');

  await bob.ok('asset', 'receive', proof);
  await bob.ok('wallet', 'faucet');
  await bob.ok('asset', 'send', await strangersAddress(bob, gold, '40'), ...bob.sending);
  expect(await restored.holds()).toEqual([]);
});

test('refuses an asset, or change, whose anchor output someone else can spend', async () => {
  const { alice, gold } = await aliceWithGold();
  const bob = await person('bob', { beside: alice });
  const asked = assets.parseAssetAddress(await bob.ask(gold, 5), regtest);
  const address = assets.formatAssetAddress({ ...asked, internalKey: keyOf('thief').publicKey }, regtest);

  const { packets } = await alice.ok('asset', 'send', address);
  const signed = assets.readVirtualPacket((await alice.succeed(['asset', 'sign', packets[0], ...alice.keys])).psbt);
  const change = { ...signed.outputs[0], anchorKey: keyOf('thief').publicKey };
  const forged = assets.formatVirtualPacket({ ...signed, outputs: signed.outputs.with(0, change) });
  expect(await alice.refusal('asset', 'anchor', forged, ...alice.sending)).toBe('foreign-anchor');
  const stuck = { ...signed.outputs[0], asset: { ...signed.outputs[0].asset, scriptVersion: 1 } };
  const spoilt = assets.formatVirtualPacket({ ...signed, outputs: signed.outputs.with(0, stuck) });
  expect(await alice.refusal('asset', 'anchor', spoilt, ...alice.sending)).toBe('asset-differs');
  expect(await bob.refusal('asset', 'anchor', forged, ...bob.sending)).toBe('not-owner');
  expect(await alice.refusal('asset', 'anchor', packets[0], ...alice.sending)).toBe('unsigned-asset-input');
  expect(await alice.refusal('asset', 'send', address, ...bob.sending)).toBe('unknown-key');

  await alice.ok('asset', 'anchor', assets.formatVirtualPacket(signed), ...alice.sending);
  const { proof } = await alice.ok('asset', 'proof', address, '--allow-unconfirmed');
  expect(await bob.refusal('asset', 'receive', proof)).toBe('proof-undetermined');
  await alice.ok('wallet', 'mine');
  expect(await alice.refusal('asset', 'anchor', assets.formatVirtualPacket(signed), ...alice.sending)).toBe(
    'asset-unavailable',
  );
  expect(await bob.refusal('asset', 'receive', await alice.proof(address))).toBe('foreign-anchor');
});

test.each([
  ['usage', ['gold']],
  ['usage', ['gold', '--amount', '1.5']],
  ['usage', ['gold', '--amount', '1', '--meta-type', 'json']],
  ['invalid-asset-name', [' ', '--amount', '1']],
  ['invalid-amount', ['gold', '--amount', '0']],
  ['invalid-amount', ['gold', '--amount', '2', '--collectible']],
])('asset mint refuses with %s (%#)', async (code, args) => {
  const alice = await person('alice');
  await alice.ok('wallet', 'faucet');
  expect(await alice.refusal('asset', 'mint', ...args, ...alice.sending)).toBe(code);
  expect((await alice.ok('wallet', 'pending')).payments).toEqual([]);
});

test('refuses a wallet that one key does not stand behind', async () => {
  const form = `tr(KEY/0/*,pk(${toHex(keyOf('erin').publicKey)}))`;
  expect(await (await person('alice', { form })).refusal('asset', 'list')).toBe('not-single-key');
});

const FROZEN = 'test/fixtures/taproot-assets/wallet-v1';

test('opens version 1 of the format, and finishes its transfer', async () => {
  const { folder, ok } = workspace();
  cpSync(FROZEN, folder, { recursive: true });
  expect(await statuses({ ok })).toEqual(['1000 held', '750 pending', '250 pending']);
  await ok('wallet', 'mine');
  const { assets: held } = await ok('asset', 'sync');
  const verdicts = [];
  for (const { outpoint } of held)
    verdicts.push(await ok('asset', 'verify', (await ok('asset', 'proof', outpoint)).proof));
  expect(verdicts.map(({ verdict, asset }) => `${verdict} ${asset.amount}`)).toEqual(['valid 750', 'valid 250']);
});

test.each([
  ['assets-damaged', (text) => text.slice(0, -40)],
  ['assets-damaged', (text) => text.replace('"750"', '"751"')],
  ['unsupported-version', (text) => text.replace('"version":1', '"version":2')],
  ['assets-damaged', (text, folder) => rmSync(join(folder, 'blobs'), { recursive: true }) ?? text],
])('says %s of a stored record, and leaves it as it is (%#)', async (code, harm) => {
  const { folder, json } = workspace();
  cpSync(FROZEN, folder, { recursive: true });
  const stored = join(folder, 'assets');
  const file = join(
    stored,
    readdirSync(stored).find((name) => name.endsWith('.json')),
  );
  const text = harm(readFileSync(file, 'utf8'), stored);
  writeFileSync(file, text);
  expect((await json(['asset', 'proof', 'gold'])).json.error.code).toBe(code);
  expect(readFileSync(file, 'utf8')).toBe(text);
});
