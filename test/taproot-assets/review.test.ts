import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { deriveOutput, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { derivePath, formatWif, formatXprv, keyFingerprint } from '../../src/keys/index.ts';
import { encodePsbt } from '../../src/psbt/index.ts';
import { tapLeaf } from '../../src/taproot/tree.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../support/cli.ts';
import { refusal } from '../support/errors.ts';
import { testMaster } from '../support/seeded.ts';
import { assetOf, keyOf, secretOf, toAddress, toKey, wallet } from './ledger.ts';

const master = testMaster('reviewer');
const keyAt = (...path) => ({
  publicKey: derivePath(master, path, regtest.curve).publicKey,
  origin: { fingerprint: keyFingerprint(master.publicKey), path },
});
const [gold, silver] = await wallet().mint([
  { name: 'gold', amount: 1000n, key: keyAt(0, 0) },
  { name: 'silver', amount: 7n, version: 1, group: { key: keyOf('issuer') } },
]);
const OPEN = tapLeaf(Uint8Array.of(0x51), regtest);

function send({ changeKey = keyAt(0, 1), changeAnchorKey = keyAt(0, 2), template = toAddress(gold, 5n, 'erin') } = {}) {
  const coins = [{ history: gold, key: keyAt(0, 0) }];
  return assets.fundVirtualPacket(template, { coins, changeKey, changeAnchorKey })[0];
}

const changed = (packet, at, fields) => ({
  ...packet,
  outputs: packet.outputs.with(at, { ...packet.outputs[at], ...fields }),
});

function review(packet, keys = master) {
  const { ownOutputs, warnings, signedInputs } = assets.signVirtualPacket(packet, keys);
  expect(signedInputs).toEqual([0]);
  return [ownOutputs, warnings.map(({ code, output }) => `${code} ${output}`)];
}

/** Prepared with `signed` in an output, which then states something else. */
const lying = (at, signed, stated) => changed(assets.prepareOutputs(changed(send(), at, signed)), at, stated);

function withRoot(fields) {
  const packet = send();
  return changed(packet, 0, { asset: { ...packet.outputs[0].asset, ...fields } });
}

describe('the signer of a packet', () => {
  const thief = keyOf('thief');
  test.each([
    ['honest change', send(), [[0], []]],
    ["a thief's key as the root", send({ changeKey: thief }), [[], []]],
    ["a thief's key under our origin", send({ changeKey: { ...keyAt(0, 1), ...thief } }), [[], ['false-change 0']]],
    ['our key with a hidden script', send({ changeKey: { ...keyAt(0, 1), tree: OPEN } }), [[], ['false-change 0']]],
    ["a thief's anchor key", send({ changeAnchorKey: { ...keyAt(0, 2), ...thief } }), [[0], ['foreign-anchor 0']]],
    ['a script in the anchor', send({ changeAnchorKey: { ...keyAt(0, 2), tree: OPEN } }), [[0], ['foreign-anchor 0']]],
    [
      "another anchor than the address's",
      changed(send(), 1, { anchorKey: thief.publicKey }),
      [[0], ['address-mismatch 1']],
    ],
    ['a hidden lock time', lying(0, { locktime: 900n }, { locktime: 0n }), [[0], ['asset-differs 0']]],
    [
      'a hidden relative lock',
      lying(0, { relativeLocktime: 9n }, { relativeLocktime: 0n }),
      [[0], ['asset-differs 0']],
    ],
    ['a lock that is stated and not signed', changed(send(), 1, { locktime: 900n }), [[0], ['asset-differs 1']]],
    ['another version', lying(1, { assetVersion: 1 }, { assetVersion: 0 }), [[0], ['asset-differs 1']]],
    ['change that nobody can spend', withRoot({ scriptVersion: 1 }), [[0], ['asset-differs 0']]],
    ['further records', withRoot({ unknown: [{ type: 99n, value: Uint8Array.of(1) }] }), [[0], ['asset-differs 0']]],
    [
      'a proof of ownership',
      assets.packetForOwnership(assetOf(gold), regtest, { key: keyAt(0, 0) }),
      [[], ['ownership-proof undefined']],
    ],
  ])('sees %s', (_, packet, expected) => expect(review(packet)).toEqual(expected));

  test('counts as its own only what a descriptor derives', () => {
    const keys = parseSecretDescriptor(`tr(${formatXprv(master, regtest)}/0/*)`, regtest);
    expect(deriveOutput(keys.descriptor, 1).script.subarray(2)).toEqual(send().outputs[0].scriptKey.subarray(1));
    expect(review(send(), keys)).toEqual([[0], []]);
    expect(review(send({ changeKey: keyAt(7, 1) }), keys)).toEqual([[], ['false-change 0']]);
  });

  test('shows on standard error, in a pipe, what it signs', async () => {
    const packet = send({
      template: toKey(gold, 5n, 'erin', { locktime: 900n }),
      changeKey: { ...keyAt(0, 1), ...thief },
    });
    const keys = ['--keys', tempFile(formatXprv(master, regtest))];
    const { stdout, stderr } = await tapwright(['asset', 'sign', assets.formatVirtualPacket(packet), ...keys]);
    expect(stdout).toMatch(/^cHNidP8\S+\n$/);
    expect(stderr).toMatch(
      /network +regtest[\s\S]*leaving +1000\nlock time +900[\s\S]*\(lock time 900\)[\s\S]*\[false-change\]/,
    );
    const honest = await tapwright(['asset', 'sign', assets.formatVirtualPacket(send()), ...keys]);
    expect(honest.stderr).toMatch(/leaving +5\n[\s\S]*995 +yours/);
  });

  test("refuses mainnet keys for a packet that calls itself regtest's", async () => {
    const [held] = await wallet().mint([{ name: 'tin', amount: 5n }]);
    const packet = assets.formatVirtualPacket(wallet().packets(toKey(held, 5n, 'erin'), [held])[0]);
    const args = ['asset', 'sign', packet, '--keys', tempFile(formatWif(secretOf('tin'), bitcoin))];
    expect((await tapwrightJson(args)).json.error.code).toBe('wrong-network');
    expect((await tapwrightJson([...args, '--allow-other-network'])).json.complete).toBe(true);
  });
});

test('a packet goes to a PSBT value and back', () => {
  const psbt = assets.packetPsbt(send());
  expect([psbt.network, psbt.outputs.map(({ amount }) => amount)]).toEqual([regtest, [995n, 5n]]);
  expect(encodePsbt(psbt)).toEqual(assets.encodeVirtualPacket(send()));
  expect(assets.encodeVirtualPacket(assets.decodeVirtualPacket(psbt))).toEqual(assets.encodeVirtualPacket(send()));
  expect(refusal(() => assets.decodeVirtualPacket({ ...psbt, unknown: [] })).code).toBe('not-virtual-packet');
});

test('finds an asset in a commitment, with its witness', () => {
  const [first, second] = [gold, silver].map(assetOf);
  const commitment = assets.commitAssets([first, second]);
  const { genesis, groupKey, scriptKey } = second;
  expect(assets.findAsset(commitment, { genesis, groupKey, scriptKey })).toEqual(second);
  expect(assets.findAsset(commitment, first)).toEqual(first);
  expect(assets.findAsset(commitment, { genesis, scriptKey })).toBeUndefined();
  expect(assets.findAsset(commitment, { ...first, scriptKey })).toBeUndefined();
});

test.each([
  [[1, 0], 0, undefined],
  [[0, 2], undefined, 1],
  [[0, 3], 1, 1],
  [[4, 1], 1, 0],
])('finds the split root and the passive output among the types %j', (types, root, passive) => {
  const packet = send();
  const outputs = packet.outputs.map((output, at) => ({ ...output, type: types[at] }));
  expect(assets.findVirtualOutput({ ...packet, outputs }, 'split-root')).toBe(outputs[root]);
  expect(assets.findVirtualOutput({ ...packet, outputs }, 'passive')).toBe(outputs[passive]);
});

test('refuses to choose between two split roots', () => {
  expect(refusal(() => assets.findVirtualOutput(changed(send(), 1, { type: 1 }), 'split-root')).code).toBe(
    'ambiguous-output',
  );
});
