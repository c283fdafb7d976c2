import { UR, URDecoder, UREncoder } from '@ngraveio/bc-ur';
import { joinQRs, splitQRs } from 'bbqr';
import { describe, expect, test } from 'vitest';
import { joinQrParts, QrCollector, splitQrParts } from '../../src/qr/index.ts';
import { frames, psbtOf } from './support.ts';

describe('@ngraveio/bc-ur', () => {
  test.each([20, 300, 1000, 5000])('writes the same parts for %i bytes, mixed ones too', (size) => {
    const psbt = psbtOf(size);
    const ours = splitQrParts(psbt);
    const ur = new UR(UR.fromBuffer(Buffer.from(psbt)).cbor, 'crypto-psbt');
    const theirs = new UREncoder(ur, Math.ceil(ur.cbor.length / ours.count));
    for (const part of frames(ours, 3 * ours.count)) expect(part).toBe(theirs.nextPart().toUpperCase());
  });

  test('reads our mixed parts alone', () => {
    const psbt = psbtOf(3000);
    const parts = splitQrParts(psbt);
    const decoder = new URDecoder();
    for (const part of frames(parts, 200, parts.count)) if (!decoder.isComplete()) decoder.receivePart(part);
    expect(new Uint8Array(decoder.resultUR().decodeCBOR())).toEqual(psbt);
  });

  test.each([10, 33, 250])('its mixed parts alone, of %i bytes, are read', (length) => {
    const psbt = psbtOf(1500);
    const encoder = new UREncoder(UR.fromBuffer(Buffer.from(psbt)), length, 1000);
    const collector = new QrCollector();
    for (let frame = 0; frame < 400 && !collector.add(encoder.nextPart()).message; frame++);
    expect(collector.finish()).toMatchObject({ format: 'ur', type: 'bytes', kind: 'psbt', data: psbt });
  });
});

describe.each([
  ['hex', 'H'],
  ['base32', '2'],
  ['zlib', 'Z'],
] as const)('bbqr in %s', (encoding, letter) => {
  test.each([150, 1001, 20_000])('reads our %i bytes', (size) => {
    const parts = frames(splitQrParts(psbtOf(size), { format: 'bbqr', encoding }));
    expect(joinQRs(parts.toReversed())).toEqual({ fileType: 'P', encoding: letter, raw: psbtOf(size) });
  });

  test.each([150, 1001, 20_000])('its %i bytes are read', (size) => {
    const { parts } = splitQRs(psbtOf(size), 'P', { encoding: letter, maxVersion: 12 });
    expect(parts[0][2]).toBe(letter);
    expect(joinQrParts(parts.toReversed())).toMatchObject({ format: 'bbqr', kind: 'psbt', data: psbtOf(size) });
  });
});
