import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { fromHex, toHex, utf8Bytes } from '../../src/bytes/text.ts';
import { parseOutpoint } from '../../src/chain/transaction.ts';
import { createPsbt } from '../../src/psbt/building/creator.ts';
import { encodePsbt } from '../../src/psbt/codec.ts';
import { addressCodec } from '../../src/taproot-assets/address.ts';
import * as assets from '../../src/taproot-assets/index.ts';
import { explainVirtualPacket } from '../../src/taproot-assets/packet/codec.ts';
import { bigSize, decodeWith, encodeWith } from '../../src/taproot-assets/tlv/values.ts';
import { refusalCode } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';
import { addressFor, assetOf, signAll, toAddress, wallet } from './ledger.ts';

const bank = wallet();
const [gold] = await bank.mint([{ name: 'gold', amount: 9n }]);
const packet = signAll(bank.packets(toAddress(gold, 1n, 'bob'), [gold])[0]);
const [, bob] = await bank.send(toAddress(gold, 1n, 'bob'), [gold]);
const goldHex = toHex(assets.encodeAsset(assetOf(gold)));

test.each([
  [0n, '00'],
  [252n, 'fc'],
  [253n, 'fd00fd'],
  [65_535n, 'fdffff'],
  [65_536n, 'fe00010000'],
  [2n ** 32n - 1n, 'feffffffff'],
  [2n ** 32n, 'ff0000000100000000'],
  [2n ** 64n - 1n, 'ffffffffffffffffff'],
])('the BigSize of %i is %s', (value, hex) => {
  expect([toHex(encodeWith(bigSize, value)), decodeWith(bigSize, fromHex(hex))]).toEqual([hex, value]);
});

// Known answers from docs/external-group-key.md in github.com/lightninglabs/taproot-assets.
test("a grouped minting has the figures of tapd's guide to external group keys", () => {
  const key = (hex) => ({ publicKey: fromHex(hex) });
  const asset = {
    name: 'asset-tranche1',
    amount: 500_000_000n,
    meta: { type: assets.META_TYPE.OPAQUE, data: new Uint8Array(0), decimals: 0 },
    key: key('0347105089b0d12a4edb429ac8afd486fc9fefea2f0a73364ee55af9f1123ea711'),
    group: { key: key('03a6553ff1aa8bb1dc91b35e1f8428f99e6dfc3a66e39945ad9c0c22fffec677ff') },
  };
  const outpoint = parseOutpoint('e93c5cd1935c2fef58ab1e7aa7f7c0493611bedb521e556e1eb06e5a10b93cb8:1');
  const anchorKey = key('02beae4dedfbe4d343d097fc3a7a88e48adc90d47325c57d937b0a308cc44ff06d');
  const mint = assets.createMint({ outpoint, anchorKey, assets: [asset] }, regtest);
  expect(toHex(mint.assets[0].id)).toBe('bab2f9995a1c46a9550ac49404ae0f3db7ada3bc42d80cefbd6f6338a6e5e4fc');
  expect(toHex(mint.assets[0].asset.groupKey)).toBe(
    '02b283955acc482b1a1712b5628a082fc036ab540cb7c6cdea193d96228b0bcc09',
  );
  const signature = fromHex(
    '7e5bac4684525cc30d663d41f6f21357371b65ddbff91e7b5371d2a5825a0c9983f5c3e558a77bbb2651045e75e91e6f4caff60b58c930a93e1635e5937b2545',
  );
  const [output] = assets.anchorPsbt(assets.planMint(assets.withGroupWitness(mint, 0, [signature]))).outputs;
  expect(toHex(output.script)).toBe('51202e71ef194febe0aef63839b9f3aa3908f18cb0d9483017ecd8899596fefdbc88');
});

describe('an asset', () => {
  test('keeps unknown odd records in their places, and commits to them', () => {
    const hex = `${goldHex.replace(/^000100/, '0001000101aa')}ff0000000100000001020304`;
    const asset = assets.decodeAsset(hex);
    expect(asset.unknown).toEqual([
      { type: 1n, value: fromHex('aa') },
      { type: 2n ** 32n + 1n, value: fromHex('0304') },
    ]);
    expect(toHex(assets.encodeAsset(asset))).toBe(hex);
    expect(assets.commitAssets([asset]).root).not.toEqual(assets.commitAssets([assetOf(gold)]).root);
  });

  test.each([
    ['an unknown even record', `${goldHex}1200`, 'unknown-even-type'],
    ['a record out of order', `${goldHex}0100`, 'non-canonical-tlv'],
    ['a repeated record', `000100${goldHex}`, 'non-canonical-tlv'],
    ['a long spelling of a number', goldHex.replace('060109', '0603fd0009'), 'non-canonical-tlv'],
    ['a lock of zero', goldHex.replace('060109', '060109070100'), 'non-canonical-tlv'],
    ['two types', goldHex.replace('040100060109', '040101060109'), 'non-canonical-tlv'],
    ['an unknown record in a witness', goldHex.replace(/0b690167(.{206})/, '0b6b0169$10700'), 'non-canonical-tlv'],
    ['no amount', goldHex.replace('060109', ''), 'missing-tlv-record'],
    ['a key off the curve', `${goldHex.slice(0, -64)}${'00'.repeat(32)}`, 'invalid-public-key'],
    ['a length past the end', `${goldHex}13ffffffffffffffffff`, 'truncated'],
  ])('with %s is refused', (_, hex, code) => expect(refusalCode(() => assets.decodeAsset(hex))).toBe(code));

  test('is not written with a record that could not be read', () => {
    const encode = (change) => refusalCode(() => assets.encodeAsset({ ...assetOf(gold), ...change }));
    expect(encode({ unknown: [{ type: 18n, value: fromHex('') }] })).toBe('unknown-even-type');
    expect(encode({ unknown: [{ type: 17n, value: fromHex('') }] })).toBe('non-canonical-tlv');
    expect([encode({ amount: 5 }), encode({ amount: -1n }), encode({ amount: 2n ** 64n })]).toEqual([
      'not-bigint',
      'out-of-range',
      'out-of-range',
    ]);
    const [witness] = assetOf(bob).witnesses;
    expect(encode({ witnesses: [{ ...witness, split: { ...witness.split, rootAsset: assetOf(bob) } }] })).toBe(
      'nested-split',
    );
  });
});

test.each([
  [{ decimals: 3, type: 1, data: '{"decimal_display":5}' }, 3],
  [{ type: 1, data: '{"decimal_display":5}' }, 5],
  [{ type: 0, data: '{"decimal_display":5}' }, undefined],
  [{ type: 1, data: '{"decimal_display":13}' }, undefined],
  [{ decimals: 4_000_000_000, type: 0, data: '' }, undefined],
])('the decimals of %o are %s', (meta, decimals) =>
  expect(assets.assetDecimals({ ...meta, data: utf8Bytes(meta.data) })).toBe(decimals),
);

test('a damaged proof file names the proof whose checksum fails', () => {
  const bytes = assets.encodeProofFile(bob);
  expect(attempt(() => assets.decodeProofFile(bytes.with(-40, bytes.at(-40) ^ 1)))).toMatchObject({
    code: 'bad-checksum',
    message: expect.stringContaining('proof 1'),
  });
});

test('histories nest 200 deep and no deeper', () => {
  const nested = (depth) =>
    Array.from({ length: depth }).reduce(
      (file) => ({ version: 0, proofs: [{ ...gold.proofs[0], additionalInputs: [file] }] }),
      gold,
    );
  const bytes = assets.encodeProofFile(nested(200));
  expect(toHex(assets.encodeProofFile(assets.decodeProofFile(bytes))) === toHex(bytes)).toBe(true);
  expect(refusalCode(() => assets.encodeProofFile(nested(201)))).toBe('limit-exceeded');
});

describe('a virtual packet', () => {
  const bytes = assets.encodeVirtualPacket(packet);

  test('is told from a PSBT, and names its network and version', () => {
    expect(refusalCode(() => assets.decodeVirtualPacket(encodePsbt(createPsbt({}, regtest))))).toBe(
      'not-virtual-packet',
    );
    expect(assets.decodeVirtualPacket(bytes).network).toBe(regtest);
    expect(refusalCode(() => assets.decodeVirtualPacket(bytes, bitcoin))).toBe('wrong-network');
    expect(refusalCode(() => assets.decodeVirtualPacket(toHex(bytes).replace('01720101', '01720102')))).toBe(
      'unknown-packet-version',
    );
  });

  test('keeps entries that it does not know', () => {
    const unknown = [{ key: fromHex('9901'), value: fromHex('aa') }];
    const extended = {
      ...packet,
      unknown,
      inputs: [{ ...packet.inputs[0], unknown }],
      outputs: packet.outputs.map((output) => ({ ...output, unknown })),
    };
    const { inputs, outputs, ...global } = assets.decodeVirtualPacket(assets.encodeVirtualPacket(extended));
    expect([global, ...inputs, ...outputs].map((map) => map.unknown)).toEqual(Array(4).fill(unknown));
  });
});

const decodeAndExplain = (bytes) => {
  const decoded = assets.decodeVirtualPacket(bytes);
  explainVirtualPacket(decoded);
  return decoded;
};

test.each([
  ['an asset', assets.encodeAsset(assetOf(bob)), assets.decodeAsset, assets.encodeAsset],
  ['a proof', assets.encodeProof(gold.proofs[0]), assets.decodeProof, assets.encodeProof],
  ['a packet', assets.encodeVirtualPacket(packet), decodeAndExplain, assets.encodeVirtualPacket],
  [
    'an address',
    encodeWith(addressCodec, assets.parseAssetAddress(addressFor(gold, 1n, 'bob', { courier: 'a://b' }), regtest)),
    (bytes) => decodeWith(addressCodec, bytes),
    (address) => encodeWith(addressCodec, address),
  ],
])('a mutation of %s is refused with a code, or survives', (_, bytes, decode, encode) => {
  const edit = fc.tuple(fc.nat(bytes.length), fc.nat(2), fc.array(fc.nat(255), { maxLength: 2 }));
  const property = fc.property(edit, ([at, removed, added]) => {
    const mutant = Uint8Array.from([...bytes].toSpliced(at, removed, ...added));
    const value = attempt(() => decode(mutant));
    if (!(value instanceof TapwrightError)) expect(toHex(encode(value))).toBe(toHex(mutant));
  });
  holds(property, Number(process.env.TAPWRIGHT_RUNS ?? 300));
});
