import { describe, expect, test } from 'vitest';
import { headerHash } from '../../../src/bitcoin/block.ts';
import { regtest } from '../../../src/bitcoin/networks.ts';
import { formatId } from '../../../src/bytes/ids.ts';
import { toBase64, toHex } from '../../../src/bytes/text.ts';
import { formatWif } from '../../../src/keys/private-key.ts';
import * as assets from '../../../src/taproot-assets/index.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testBytes } from '../../support/seeded.ts';
import {
  addressFor,
  assetOf,
  idOf,
  keyOf,
  secretOf,
  signAll,
  toAddress,
  tradeGold,
  wallet,
} from '../../taproot-assets/ledger.ts';

const bank = wallet();
const { gold, bob, dave } = await tradeGold(bank);
const hexOf = (file) => toHex(assets.encodeProofFile(file));
const blockList = bank.chain.headers.map((header, height) => `${height} ${formatId(headerHash(header))}`).join('\n');
const keysOf = (name) => ['--keys', tempFile(formatWif(secretOf(name), regtest))];
const [packet] = bank.packets(toAddress(gold, 5n, 'erin'), [bob]);

describe('asset verify', () => {
  const verify = (file, ...options) => tapwrightJson(['asset', 'verify', hexOf(file), ...options]);

  test('is valid with the blocks, and prints the history', async () => {
    const args = ['asset', 'verify', tempFile(assets.encodeProofFile(dave)), '--headers', tempFile(blockList)];
    const { status, json } = await tapwrightJson(args);
    expect([status, json.verdict, json.unchecked]).toEqual([0, 'valid', []]);
    expect(json.asset).toMatchObject({ assetId: toHex(idOf(gold)), name: 'gold', amount: '950' });
    expect(json.history.map(({ event, amount, height }) => [event, amount, height])).toEqual([
      ['mint', '1000', 100],
      ['split', '250', 101],
      ['transfer', '950', 103],
    ]);
    expect((await tapwright(args)).stdout).toMatch(
      /9\.5 \(950 units\)[\s\S]*103 +transfer of 2 inputs +950[\s\S]*^valid$/m,
    );
  });

  test('is undetermined without them, and lists those that it needs', async () => {
    const { status, json } = await verify(bob);
    expect([status, json.verdict, json.unchecked[0].code]).toEqual([1, 'undetermined', 'headers']);
    const given = json.uncheckedBlocks.map(({ height, hash }) => `--headers=${height}:${hash}`);
    expect((await verify(bob, given[0])).json.uncheckedBlocks).toEqual(json.uncheckedBlocks.slice(1));
    expect((await verify(bob, ...given)).status).toBe(0);
    expect(await verify(bob, '--trust-headers')).toMatchObject({
      status: 0,
      json: { verdict: 'valid', unchecked: [{ code: 'headers' }] },
    });
  });

  test('is invalid for another block or a changed amount, whatever is trusted', async () => {
    expect(await verify(bob, '--trust-headers', '--headers', `101:${'00'.repeat(32)}`)).toMatchObject({
      status: 1,
      json: { verdict: 'invalid', error: { code: 'block-not-in-chain', proof: 1 } },
    });
    const forged = {
      ...bob,
      proofs: bob.proofs.with(1, { ...bob.proofs[1], asset: { ...assetOf(bob), amount: 999n } }),
    };
    expect(await verify(forged, '--trust-headers')).toMatchObject({
      status: 1,
      json: { verdict: 'invalid', error: { code: 'not-included' } },
    });
  });

  test('takes the word of --group-key for a later minting', async () => {
    const [more] = await bank.mint([
      { name: 'more gold', amount: 1n, group: { key: keyOf('issuer'), firstAssetId: idOf(gold) } },
    ]);
    expect((await verify(more, '--trust-headers', '--group-key', toHex(keyOf('issuer').publicKey))).json.verdict).toBe(
      'undetermined',
    );
    expect((await verify(more, '--trust-headers', '--group-key', toHex(assetOf(gold).groupKey))).json.verdict).toBe(
      'valid',
    );
  });

  test("reads base64 in tapcli's reply from standard input", async () => {
    const stdin = JSON.stringify({ raw_proof_file: toBase64(assets.encodeProofFile(bob)) });
    expect((await tapwright(['asset', 'verify', '-', '--trust-headers'], { stdin })).status).toBe(0);
  });

  test.each([
    ['not-asset-proof', ['00112233']],
    ['truncated', [hexOf(gold).slice(0, -2)]],
    ['bad-checksum', [hexOf(gold).replace('676f6c64', '676f6c65')]],
    ['invalid-headers', [hexOf(gold), '--headers', 'tip']],
    ['wrong-length', [hexOf(gold), '--challenge', '00']],
    ['no-taproot-assets', [hexOf(gold), '--network', 'liquid']],
  ])('refuses unusable input with %s', async (code, args) => {
    expect(await tapwrightJson(['asset', 'verify', ...args])).toMatchObject({ status: 2, json: { error: { code } } });
  });
});

test('asset prove answers a challenge that asset verify accepts', async () => {
  const challenge = ['--challenge', toHex(testBytes('challenge'))];
  const { stdout: stdin } = await tapwright(['asset', 'prove', hexOf(bob), ...keysOf('bob'), ...challenge]);
  expect(
    (await tapwrightJson(['asset', 'verify', '-', '--trust-headers', ...challenge], { stdin })).json,
  ).toMatchObject({ verdict: 'valid', ownership: 'challenged' });
  expect(await tapwrightJson(['asset', 'prove', hexOf(bob), ...keysOf('carol')])).toMatchObject({
    status: 1,
    json: { error: { code: 'not-owner' } },
  });
});

test('asset address prints only the address into a pipe', async () => {
  const keys = ['--key', toHex(keyOf('erin').publicKey), '--anchor-key', toHex(keyOf('erin anchor').publicKey)];
  const { stdout, stderr } = await tapwright([
    'asset',
    'address',
    hexOf(gold),
    '--amount',
    '5',
    ...keys,
    '--network',
    'regtest',
  ]);
  expect([stdout.trim(), stderr]).toEqual([addressFor(gold, 5n, 'erin'), expect.stringContaining('--courier')]);
  expect((await tapwrightJson(['asset', 'address', hexOf(gold), '--amount', '1.5', ...keys])).json.error.code).toBe(
    'usage',
  );
});

test('asset sign completes a packet, or says what it lacks', async () => {
  const sign = (name, given = packet) =>
    tapwrightJson(['asset', 'sign', assets.formatVirtualPacket(given), ...keysOf(name)]);
  const complete = { status: 0, json: { complete: true, psbt: assets.formatVirtualPacket(signAll(packet)) } };
  expect(await sign('bob')).toMatchObject(complete);
  expect(
    await sign('bob', {
      ...packet,
      outputs: packet.outputs.map((output) => ({ ...output, asset: undefined, splitAsset: undefined })),
    }),
  ).toMatchObject(complete);
  expect(await sign('carol')).toMatchObject({ status: 1, json: { complete: false, unfinished: [{ input: 0 }] } });
});

describe('decode', () => {
  const assetId = toHex(idOf(gold));

  test.each([
    ['asset-address', addressFor(gold, 5n, 'erin'), { network: 'regtest', assetId, amount: '5', version: 1 }],
    ['asset-address', addressFor(gold, 5n, 'erin').toUpperCase(), { amount: '5' }],
    [
      'asset-proof',
      hexOf(bob),
      { form: 'file', proofs: [{ meta: { decimals: 2 } }, { height: 101, asset: { event: 'split' } }] },
    ],
    ['asset-proof', toBase64(assets.encodeProof(bob.proofs[1])), { form: 'single', proofs: [{ asset: { assetId } }] }],
    [
      'asset-psbt',
      assets.formatVirtualPacket(packet),
      {
        hex: toHex(assets.encodeVirtualPacket(packet)),
        inputs: [{ prevId: { assetId } }],
        outputs: [{ amount: '245' }, { address: { amount: '5' } }],
      },
    ],
    ['asset', toHex(assets.encodeAsset(assetOf(bob))), { assetId, amount: '250' }],
  ])('knows an %s (%#)', async (kind, data, fields) => {
    expect(await tapwrightJson(['decode', data])).toMatchObject({ status: 0, json: { kind, ...fields } });
  });

  test('says what is wrong with an address', async () => {
    const address = addressFor(gold, 5n, 'erin');
    expect((await tapwrightJson(['decode', address.slice(0, -1)])).json.error.code).toBe('bad-checksum');
    expect((await tapwrightJson(['decode', address, '--network', 'bitcoin'])).json.error.code).toBe('wrong-network');
  });
});
