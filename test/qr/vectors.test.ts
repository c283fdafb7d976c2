import { describe, expect, test } from 'vitest';
import { fromBase58Check } from '../../src/bytes/base58.ts';
import { fromHex, toHex, utf8Bytes } from '../../src/bytes/text.ts';
import { crc32 } from '../../src/qr/crc32.ts';
import { joinQrParts, splitQrParts } from '../../src/qr/index.ts';
import { fromBytewords, toBytewords } from '../../src/qr/ur/bytewords.ts';
import { mixedFragments, randomNumbers } from '../../src/qr/ur/mixing.ts';
import { refusal } from '../support/errors.ts';
import { frames, urOf, VECTORS, withBranches, XPRV } from './support.ts';

/** The guide's test message. */
function wolf(length) {
  const random = randomNumbers(utf8Bytes('Wolf'));
  return new Uint8Array(length).map(() => Math.floor(256 * random()));
}

const written = (data, type?) => splitQrParts(data, { type, maxLength: 4296 }).part(0).toLowerCase();

describe('bytewords and multipart UR', () => {
  test('minimal bytewords', () => {
    expect(toBytewords(Uint8Array.of(0, 1, 2, 128, 255))).toBe('AEADAOLAZMJENDEOTI');
    expect(fromBytewords('aeadaolazmjendeoti')).toEqual(Uint8Array.of(0, 1, 2, 128, 255));
    expect(refusal(() => fromBytewords('aeadaolazojendeowf')).code).toBe('invalid-qr-part');
  });

  test('the fragments that each part mixes', () => {
    const checksum = crc32(wolf(1024));
    const chosen = VECTORS.mixed.map((_, at) => mixedFragments(at + 1, 11, checksum).sort((a, b) => a - b));
    expect(chosen).toEqual(VECTORS.mixed);
  });

  test('one part', () => {
    expect(written(wolf(50))).toBe(VECTORS.single);
    expect(joinQrParts(VECTORS.single).data).toEqual(wolf(50));
  });

  test('twenty parts of nine fragments', () => {
    const parts = frames(splitQrParts(wolf(256), { maxLength: 128 }), 20);
    expect(parts.map((part) => part.toLowerCase())).toEqual(VECTORS.multipart);
    expect(joinQrParts(VECTORS.multipart.slice(2)).data).toEqual(wolf(256));
  });
});

describe('the registry', () => {
  test('psbt', () => {
    const { kind, data } = joinQrParts(VECTORS.psbt);
    expect([kind, data.length, toHex(data.slice(0, 13))]).toEqual(['psbt', 167, '70736274ff01009a0200000002']);
    expect(written(data, 'psbt')).toBe(VECTORS.psbt);
  });

  test('hdkey', () => {
    expect(VECTORS.hdkeys.map((ur) => joinQrParts(ur).data)).toEqual([
      XPRV,
      'tpubDHW3GtnVrTatx38EcygoSf9UhUd9Dx1rht7FAL8unrMo8r2NWhJuYNqDFS7cZFVbDaxJkV94MLZAr86XFPsAPYcoHWJ7sWYsrmHDw5sKQ2K',
    ]);
  });

  test('eckey', () => {
    const [secret, point] = VECTORS.eckeys.map((ur) => joinQrParts(ur).data);
    expect(toHex(fromBase58Check(secret))).toBe('808c05c4b4f3e88840a4f4b5f155cfd69473ea169f3d0431b7a6787a23777f08aa01');
    expect(point).toBe('03bec5163df25d8703150c3a1804eac7d615bb212b7cc9d7ff937aa8bd1c494b7f');
  });

  test('address', () => {
    const message = joinQrParts(VECTORS.addresses[0]);
    expect(message).toMatchObject({
      data: '1BvBMSEYstWetqTFn5Au4m4GFg7xJaNVN2',
      assumptions: [expect.stringMatching(/P2PKH/)],
    });
    expect(refusal(() => joinQrParts(VECTORS.addresses[1])).message).toMatch(/another coin/);
  });

  test('seed', () => {
    expect(refusal(() => joinQrParts(VECTORS.seed))).toMatchObject({
      code: 'unsupported-qr',
      message: expect.stringMatching(/secret/),
    });
  });

  test.each(VECTORS.outputs.slice(0, 3))('crypto-output $text', ({ ur, text }) => {
    expect(joinQrParts(ur).data).toBe(text);
    expect(written(text, 'crypto-output')).toBe(ur);
  });

  test("crypto-output whose xpub's child number is not in the UR takes it from the origin", () => {
    const { ur, text } = VECTORS.outputs[3];
    const [found, stated] = [joinQrParts(ur).data, text].map((each) => each.split(/(xpub\w+)/));
    expect([found[0], found[2]]).toEqual([stated[0], stated[2]]);
    expect(toHex(fromBase58Check(found[1]))).toBe(toHex(fromBase58Check(stated[1])).replace('fffffffe', '80000000'));
    expect(written(text, 'crypto-output')).toBe(ur);
  });

  test('crypto-output keeps the origin that its text leaves out', () => {
    const { ur, text } = VECTORS.outputs[4];
    expect(joinQrParts(ur).data).toBe(text.replace(',xpub69H', ',[bd16bee5/0]xpub69H'));
    // We spell out the parent's fingerprint, which the vector leaves to the origin.
    expect(joinQrParts(written(joinQrParts(ur).data, 'crypto-output')).data).toBe(joinQrParts(ur).data);
  });

  test.each(VECTORS.descriptors)('output-descriptor $text', ({ cbor, text }) => {
    expect(joinQrParts(urOf('output-descriptor', fromHex(cbor), true)).data).toBe(text);
  });

  test('output-descriptor is written as the specification has it, less the name', () => {
    const { cbor, text } = VECTORS.descriptors[3];
    const name = toHex(utf8Bytes("Satoshi's Stash"));
    const unnamed = cbor.replace(/^a3/, 'a2').replace(`036f${name}`, '');
    expect(written(text, 'output-descriptor')).toBe(urOf('output-descriptor', fromHex(unnamed), true).toLowerCase());
    expect(joinQrParts(urOf('output-descriptor', fromHex(cbor), true)).name).toBe("Satoshi's Stash");
  });

  test.each(VECTORS.accounts)('account %#', ({ ur, lines }) => {
    const message = joinQrParts(ur);
    expect(message.data).toBe(withBranches(lines.join('\n')));
    expect(message.keys.map(({ script }) => script).join(' ')).toBe(
      'pkh sh(wpkh) wpkh sh(cosigner) sh(wsh(cosigner)) wsh(cosigner) tr',
    );
    expect(written(message.data, message.type)).toBe(ur);
  });
});
