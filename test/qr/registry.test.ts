import { inspect } from 'node:util';
import * as keystone from '@keystonehq/bc-ur-registry';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { fromBase58Check } from '../../src/bytes/base58.ts';
import { fromHex, utf8Bytes } from '../../src/bytes/text.ts';
import { decodeData, readWalletOnNetwork } from '../../src/decode/index.ts';
import { formatDescriptor } from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { joinQrParts, splitQrParts } from '../../src/qr/index.ts';
import { readWallet } from '../../src/wallet/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { exampleToken } from '../support/samples.ts';
import { accountKey, frames, mapOf, psbtOf, urOf, VECTORS, WORDS, withBranches, XPRV } from './support.ts';

const { CryptoHDKey, CryptoKeypath, PathComponent, CryptoOutput, ScriptExpressions: S } = keystone;
const WALLET = exampleToken('psbt/wallet.txt');
const BODY = WALLET.split('#')[0];
const KEYS = WALLET.match(/\[.*?\]\w+/g);

function piecesOf(key) {
  const [, fingerprint, path, xpub] = /\[(\w+)\/(.*)\](\w+)/.exec(key);
  const bytes = Buffer.from(fromBase58Check(xpub));
  const steps = path.split('/').map((step) => Number.parseInt(step, 10));
  return {
    fingerprint: Buffer.from(fingerprint, 'hex'),
    steps,
    xpub,
    parent: bytes.subarray(5, 9),
    chainCode: bytes.subarray(13, 45),
    point: bytes.subarray(45),
  };
}

/** The fields of an hdkey as SeedSigner writes them, with no network. */
function fieldsOf(key) {
  const { fingerprint, steps, parent, chainCode, point } = piecesOf(key);
  const origin = mapOf({ 1: steps.flatMap((step) => [step, true]), 2: fingerprint.readUInt32BE(), 3: steps.length });
  return { 3: point, 4: chainCode, 6: { tag: 304, value: origin }, 8: parent.readUInt32BE() };
}
const hdkey = (key, more = {}) => ({ tag: 303, value: mapOf({ ...fieldsOf(key), ...more }) });
const path = (steps, more = {}) => ({ tag: 304, value: mapOf({ 1: steps, ...more }) });

describe("Keystone's registry", () => {
  function theirKey(key, children?) {
    const { fingerprint, steps, xpub, parent, chainCode, point } = piecesOf(key);
    const origin = new CryptoKeypath(
      steps.map((index) => new PathComponent({ index, hardened: true })),
      fingerprint,
      steps.length,
    );
    const useInfo = new keystone.CryptoCoinInfo(0, xpub.startsWith('t') ? 1 : 0);
    return new CryptoHDKey({
      isMaster: false,
      key: point,
      chainCode,
      origin,
      children,
      useInfo,
      parentFingerprint: parent,
      name: 'Safe',
    });
  }
  function ours(item) {
    const encoder = item.toUREncoder(60);
    return joinQrParts(Array.from({ length: encoder.fragmentsLength }, () => encoder.nextPart()));
  }
  function theirs(data, type) {
    const decoder = new keystone.URRegistryDecoder();
    for (const part of frames(splitQrParts(data, { type, maxLength: 150 }))) decoder.receivePart(part);
    return decoder.resultRegistryType();
  }
  const summary = (key) => [
    key.getOrigin().getSourceFingerprint().toString('hex'),
    key.getOrigin().getPath(),
    key.getChildren()?.getPath(),
    key.getUseInfo()?.getNetwork() ?? 0,
    key.getKey().toString('hex'),
  ];

  test('a PSBT', () => {
    expect(ours(new keystone.CryptoPSBT(Buffer.from(psbtOf(400)))).data).toEqual(psbtOf(400));
    expect(new Uint8Array(theirs(psbtOf(400), undefined).getPSBT())).toEqual(psbtOf(400));
  });

  test('a key with children', () => {
    const children = new CryptoKeypath([
      new PathComponent({ index: 1, hardened: false }),
      new PathComponent({ hardened: false }),
    ]);
    const text = `${accountKey(2)}/1/*`;
    expect(ours(theirKey(accountKey(2), children))).toMatchObject({
      kind: 'key',
      data: text,
      name: 'Safe',
      assumptions: [],
    });
    const read = theirs(text, 'crypto-hdkey');
    expect(summary(read)).toEqual(summary(theirKey(accountKey(2), children)));
    expect(read.getBip32Key()).toBe(piecesOf(text).xpub);
  });

  test('a multisig wallet on a test network', () => {
    const keys = KEYS.map((key) => theirKey(key));
    const script = [S.WITNESS_SCRIPT_HASH, S.SORTED_MULTISIG];
    expect(ours(new CryptoOutput(script, new keystone.MultiKey(2, keys))).data).toBe(BODY);
    const read = theirs(WALLET, 'crypto-output');
    expect([read.getScriptExpressions(), read.getMultiKey().getThreshold()]).toEqual([script, 2]);
    expect(read.getMultiKey().getKeys().map(summary)).toEqual(keys.map(summary));
  });

  test('an account', () => {
    const outputs = [
      new CryptoOutput([S.SCRIPT_HASH, S.WITNESS_PUBLIC_KEY_HASH], theirKey(accountKey(1))),
      new CryptoOutput([S.WITNESS_PUBLIC_KEY_HASH], theirKey(accountKey(2))),
    ];
    const text = VECTORS.accounts[0].lines.slice(1, 3).join('\n');
    expect(ours(new keystone.CryptoAccount(piecesOf(accountKey(1)).fingerprint, outputs)).data).toBe(
      withBranches(text),
    );
    const read = theirs(text, 'crypto-account').getOutputDescriptors();
    const shape = (output) => [output.getScriptExpressions(), summary(output.getHDKey())];
    expect(read.map(shape)).toEqual(outputs.map(shape));
  });
});

describe('what devices write', () => {
  test("SeedSigner's cosigner has no cosigner tag, no output tag and no network", async () => {
    const ur = urOf('crypto-account', mapOf({ 1: 1, 2: [{ tag: 401, value: hdkey(KEYS[0]) }] }));
    expect(joinQrParts(ur)).toMatchObject({ keys: [{ script: 'wsh(cosigner)', key: KEYS[0] }] });
    expect(await decodeData(ur)).toMatchObject({
      kind: 'account',
      network: 'testnet',
      warnings: expect.arrayContaining([expect.stringMatching(/coin type 1h/)]),
    });
    await expect(readWalletOnNetwork(ur, {})).rejects.toThrow(/one signer's key for multisig/);
  });

  test('a stated network goes before the path', () => {
    const key = hdkey(KEYS[0], { 5: { tag: 305, value: mapOf({}) } });
    expect(joinQrParts(urOf('crypto-hdkey', key)).data).toMatch(/^\[f01cf518\/48h\/1h\/0h\]xpub/);
  });

  test("an account's fingerprint stands in only for a key that has none", () => {
    const bare = hdkey(accountKey(2), { 6: path([84, true, 0, true, 0, true]) });
    const outputs = [bare, hdkey(accountKey(2))].map((value) => ({ tag: 404, value }));
    const { keys } = joinQrParts(urOf('crypto-account', mapOf({ 1: 0xab, 2: outputs })));
    expect(keys.map(({ key }) => key)).toEqual([accountKey(2).replace('37b5eed4', '000000ab'), accountKey(2)]);
  });

  test("Sparrow's key has no children, even where its path ends in an unhardened step", () => {
    const origin = path([45, true, 0, false], { 2: 0xab });
    const { data, assumptions } = joinQrParts(
      urOf('crypto-output', { tag: 404, value: hdkey(KEYS[0], { 6: origin }) }),
    );
    expect(data).toMatch(/^wpkh\(\[000000ab\/45h\/0\]xpub\w+\/<0;1>\/\*\)$/);
    expect(assumptions).toEqual([expect.stringMatching(/names no children/)]);
    const write = (text) => frames(splitQrParts(text, { type: 'crypto-output' }));
    expect(joinQrParts(write(data))).toMatchObject({ data, assumptions });
    expect(refusal(() => write(data.replace('/<0;1>/*', ''))).message).toMatch(/other addresses/);
  });

  test("Sparrow's fingerprint of zero keeps its path", () => {
    const key = hdkey(accountKey(2), { 6: path([84, true, 0, true, 0, true], { 2: 0 }) });
    expect(joinQrParts(urOf('crypto-hdkey', key)).data).toBe(accountKey(2).replace('37b5eed4', '00000000'));
  });

  test("an account's keys may be spelled in its text", () => {
    const entries = [
      mapOf({ 1: withChecksum(`wpkh(${accountKey(2)})`) }),
      mapOf({ 1: 'tr(@0)', 2: [hdkey(accountKey(6))] }),
    ];
    expect(joinQrParts(urOf('account-descriptor', mapOf({ 1: 0x37b5eed4, 2: entries })))).toMatchObject({
      data: withBranches(`wpkh(${accountKey(2)})\ntr(${accountKey(6)})`),
      keys: [
        { script: 'wpkh', key: accountKey(2) },
        { script: 'tr', key: accountKey(6) },
      ],
    });
  });

  test('a placeholder far into a musig() takes no steps of its own', () => {
    const source = `tr(musig(${Array(60).fill(accountKey(0))},@0)/0/*,pk(@0))`;
    const { data } = joinQrParts(urOf('output-descriptor', mapOf({ 1: source, 2: [hdkey(accountKey(1))] })));
    expect(data).toBe(source.replace('@0', accountKey(1)).replace('@0', withBranches(accountKey(1))));
  });

  test.each([
    ['Safe\nPolicy: 1 of 3\x1b[2J\u202e', 'Safe Policy: 1 of 3 [2J'],
    [XPRV, undefined],
    [WORDS, undefined],
  ])('name %# is one line and no secret', (name, shown) => {
    expect(joinQrParts(urOf('crypto-hdkey', hdkey(KEYS[0], { 9: name }))).name).toBe(shown);
    expect(joinQrParts(urOf('output-descriptor', mapOf({ 1: 'raw(51)', 3: name }))).name).toBe(shown);
  });

  test.each([
    ['/<0;1>/*', [[0, false, 1, false], [], false]],
    ['/<2;3h>/*h', [[2, false, 3, true], [], true]],
    ['/7', [7, false]],
  ])('children %s', (text, steps) => {
    const message = joinQrParts(urOf('crypto-output', { tag: 404, value: hdkey(accountKey(2), { 7: path(steps) }) }));
    expect(message).toMatchObject({ data: `wpkh(${accountKey(2)}${text})`, assumptions: [] });
  });

  test('placeholders may have steps of their own, and two digits', () => {
    const keys = Array.from({ length: 11 }, (_, at) => hdkey(accountKey(at % 7)));
    const source = `wsh(multi(1,@10/**,${keys.slice(1).map((_, at) => `@${at}/0/*`)}))`;
    const expected = source.replace('/**', '/<0;1>/*').replace(/@(\d+)/g, (_, at) => accountKey(at % 7));
    expect(joinQrParts(urOf('output-descriptor', mapOf({ 1: source, 2: keys }))).data).toBe(expected);
  });

  test.each([
    `tr(musig(${accountKey(0)},${accountKey(1)})/<0;1>/*)`,
    `wsh(and_v(v:pk(${accountKey(0)}/<0;1;2>/*),or_d(pk(${accountKey(1)}/<2;3>/*),older(9))))`,
    `wpkh(${accountKey(2)})`,
    `wpkh(${piecesOf(KEYS[0]).xpub}/0/*)`,
    `wpkh(${accountKey(2).replace('37b5eed4', '00000000')}/0/*)`,
    `wpkh(${accountKey(2).replace('/0h]', '/7h]')}/0/*)`,
    BODY,
  ])('output-descriptor carries %s exactly', (text) => {
    expect(joinQrParts(frames(splitQrParts(text, { type: 'output-descriptor' }))).data).toBe(text);
  });
});

test.each([
  ['a range of children', 'crypto-hdkey', hdkey(KEYS[0], { 7: path([[0, 9], false]) }), 'unsupported-qr'],
  ['a wildcard in an origin', 'crypto-hdkey', hdkey(KEYS[0], { 6: path([[], false]) }), 'invalid-qr-content'],
  ['an index of 2^31', 'crypto-hdkey', hdkey(KEYS[0], { 7: path([2 ** 31, false]) }), 'invalid-qr-content'],
  ['a short chain code', 'crypto-hdkey', hdkey(KEYS[0], { 4: new Uint8Array(31) }), 'invalid-qr-content'],
  ['a point marked as private', 'crypto-hdkey', hdkey(KEYS[0], { 2: true }), 'invalid-qr-content'],
  ['a key for Ether', 'crypto-hdkey', hdkey(KEYS[0], { 5: mapOf({ 1: 60 }) }), 'unsupported-qr'],
  ['32 bytes with no private mark', 'crypto-eckey', mapOf({ 3: new Uint8Array(32).fill(7) }), 'invalid-qr-content'],
  ['an unknown script tag', 'crypto-output', { tag: 499, value: hdkey(KEYS[0]) }, 'unsupported-qr'],
  ['a placeholder with no key', 'output-descriptor', mapOf({ 1: 'wpkh(@0)' }), 'invalid-qr-content'],
  [
    'a key with no placeholder',
    'output-descriptor',
    mapOf({ 1: 'raw(00)', 2: [hdkey(KEYS[0])] }),
    'invalid-qr-content',
  ],
  [
    'an account with a wallet that is not of one key',
    'account-descriptor',
    mapOf({ 1: 1, 2: [mapOf({ 1: `tr(@0,pk(${accountKey(1)}/0/*))`, 2: [hdkey(accountKey(6))] })] }),
    'invalid-qr-content',
  ],
  ['a source with a wrong checksum', 'output-descriptor', mapOf({ 1: 'raw(51)#qqqqqqqq' }), 'bad-checksum'],
  ['an empty account', 'crypto-account', mapOf({ 1: 1, 2: [] }), 'invalid-qr-content'],
  ['a PSBT that is none', 'crypto-psbt', utf8Bytes('hello'), 'invalid-qr-content'],
  ['a type that is not read', 'constructor', 0, 'unsupported-qr'],
])('%s is refused', (_, type, value, code) => {
  expect(refusalCode(() => joinQrParts(urOf(type, value)))).toBe(code);
});

test.each([
  `wpkh(${accountKey(1)}/0/*)\n# @0`,
  `wpkh(@0)\ntr(${accountKey(1)}/0/*)`,
  `{"descriptor":"wpkh(${accountKey(1)}/0/*)","label":"(@0)"}`,
  'wpkh(@0)wpkh(@0)',
  'wpkh(@0)\x1b[2J',
  'wpkh(@0h)',
  'wpkh(@00)',
  'wpkh(x@0)',
])('the source %j is refused', (source) => {
  const ur = urOf('output-descriptor', mapOf({ 1: source, 2: [hdkey(accountKey(2), { 7: path([1, false]) })] }));
  expect(refusalCode(() => joinQrParts(ur))).toBe('invalid-qr-content');
});

test.each(['crypto-output', 'output-descriptor', 'crypto-account', 'account-descriptor'])(
  'a checksum is verified on the way to %s',
  (type) => {
    const body = withBranches(`wpkh(${accountKey(2)})`);
    expect(joinQrParts(frames(splitQrParts(withChecksum(body), { type }))).data).toBe(body);
    expect(refusalCode(() => splitQrParts(withChecksum(body).replace('wpkh', 'pkh'), { type }))).toBe('bad-checksum');
  },
);

test.each([
  ['4101ff', 'invalid-qr-content'],
  ['5f4101ff', 'invalid-qr-content'],
  ['9bffffffffffffffff', 'invalid-qr-content'],
  ['a2016161016162', 'invalid-qr-content'],
  [`${'81'.repeat(40)}00`, 'limit-exceeded'],
])('the CBOR %s is refused', (hex, code) => {
  expect(refusalCode(() => joinQrParts(urOf('output-descriptor', fromHex(hex), true)))).toBe(code);
});

test.each([
  [`wpkh(${accountKey(2)})`, 'crypto-output', /other addresses/],
  [`tr(${accountKey(6)}/0/*,pk(${accountKey(0)}/0/*))`, 'crypto-output', /cannot express/],
  [`wsh(and_v(v:pk(${accountKey(0)}/0/*),older(9)))`, 'crypto-output', /cannot express/],
  [`wpkh(${XPRV}/0/*)`, 'output-descriptor', /Private keys/],
  [`wpkh(${accountKey(2)})\nwpkh(${KEYS[0]})`, 'crypto-account', /one fingerprint/],
  [`wsh(multi(1,${accountKey(2)},${accountKey(3)}))`, 'crypto-account', /of one key/],
  [`wpkh(${accountKey(2)}/0/*))`, 'output-descriptor', /not a descriptor/],
])('%s is not written as %s', (text, type, reason) => {
  expect(refusal(() => splitQrParts(text, { type })).message).toMatch(reason);
});

test.each([
  [VECTORS.hdkeys[0], XPRV],
  [urOf('crypto-bip39', mapOf({ 1: WORDS.split(' ') })), WORDS],
  [urOf('bytes', utf8Bytes(`wpkh(${XPRV}/0/*)`)), `wpkh(${XPRV}/0/*)`],
  [urOf('bytes', utf8Bytes(WORDS)), WORDS],
  [urOf('output-descriptor', fromHex(VECTORS.descriptors[2].cbor), true), VECTORS.descriptors[2].text],
])('secret %# stays out of JSON and logs', (ur, text) => {
  const message = joinQrParts(ur);
  expect([message.secret, message.data, message.keys]).toEqual([true, text, []]);
  expect(JSON.stringify(message) + inspect(message)).not.toContain(text.slice(10, 30));
});

describe('wallet files', () => {
  test('a descriptor is read from its parts, with what was assumed', async () => {
    const parts = frames(splitQrParts(WALLET, { type: 'crypto-output' })).join('\n');
    const wallet = await readWalletOnNetwork(parts, {});
    expect([formatDescriptor(wallet.descriptor), wallet.assumptions]).toEqual([
      WALLET,
      [expect.stringMatching(/names no children/)],
    ]);
    expect(refusal(() => readWallet(parts, bitcoin)).details).toMatchObject({
      kind: 'qr-parts',
      hint: expect.stringMatching(/joinQrParts/),
    });
  });

  test('an account offers its single-key wallets', () => {
    const { data } = joinQrParts(VECTORS.accounts[0].ur);
    expect(refusal(() => readWallet(data, bitcoin)).details.accounts).toEqual(['pkh', 'sh(wpkh)', 'wpkh', 'tr']);
    const { descriptor } = readWallet(data, bitcoin, { account: 'tr' });
    expect(formatDescriptor(descriptor).split('#')[0]).toBe(withBranches(VECTORS.accounts[0].lines[6]));
  });
});
