// Checksums stop nearly all damage at the door, so these damage what lies behind them and seal it again.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { fromHex } from '../../src/bytes/text.ts';
import { decodeData } from '../../src/decode/index.ts';
import { crc32 } from '../../src/qr/crc32.ts';
import { joinQrParts, splitQrParts } from '../../src/qr/index.ts';
import { gifFrames } from '../../src/qr/pictures/gif.ts';
import { pngFrames } from '../../src/qr/pictures/png.ts';
import { fromBytewords, toBytewords } from '../../src/qr/ur/bytewords.ts';
import { mutateBytes, mutateText, seededPicker } from '../fuzz/mutate.ts';
import { seed } from '../support/seeded.ts';
import { frames, psbtOf, urOf, VECTORS } from './support.ts';

const CASES = 300 * Number(process.env.TAPWRIGHT_FUZZ ?? 1);

/** Anything but a coded error fails the test. Both outcomes must occur, or the damage tells nothing. */
async function survives(seeds, mutate, read, cases = CASES) {
  const pick = seededPicker(seed);
  const outcomes = new Set();
  for (let count = 0; count < cases; count++) {
    const at = count % seeds.length;
    try {
      await read(mutate(seeds[at], pick.from(seeds), pick), at);
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof TapwrightError)) throw error;
      outcomes.add('refused');
    }
  }
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}

test('the bodies of URs', async () => {
  const urs = [
    ...[...VECTORS.outputs, ...VECTORS.accounts].map(({ ur }) => ur),
    ...VECTORS.descriptors.map(({ cbor }) => urOf('output-descriptor', fromHex(cbor), true)),
    ...VECTORS.hdkeys,
    ...VECTORS.eckeys,
    ...VECTORS.addresses,
    VECTORS.multipart[12],
  ].map((ur) => /^(.*\/)(\w+)$/.exec(ur));
  const bodies = urs.map(([, , body]) => fromBytewords(body));
  await survives(bodies, mutateBytes, (body, at) => decodeData(urs[at][1] + toBytewords(body)), 2 * CASES);
});

test('lists of parts', async () => {
  const lists = [{}, { format: 'bbqr' }, { format: 'bbqr', encoding: 'hex' }].map((options) =>
    frames(splitQrParts(psbtOf(300), { ...options, maxLength: 120 })).join('\n'),
  );
  await survives([...lists, 'p1of2 wpkh(\np2of2 A)'], mutateText, (text, at) => {
    const { format, data } = joinQrParts(text);
    if (at === 0 && format === 'ur') expect(data).toEqual(psbtOf(300));
  });
});

test('descriptors on their way out give parts that can be read', async () => {
  const types = ['crypto-output', 'output-descriptor'];
  const texts = [...VECTORS.outputs, ...VECTORS.descriptors].map(({ text }) => text);
  await survives(texts, mutateText, (text, at) => {
    const parts = frames(splitQrParts(text, { type: types[at % 2] }));
    expect(
      attempt(() => joinQrParts(parts)),
      text,
    ).toMatchObject({ kind: 'descriptor' });
  });
});

test('pictures', async () => {
  const names = ['palette.png', 'interlaced.png', 'transparent.png', 'tiny.png', 'interlaced.gif'];
  const files = names.map((name) => new Uint8Array(readFileSync(new URL(`../fixtures/qr/${name}`, import.meta.url))));
  await survives(files, mutateBytes, (file, at) => {
    if (names[at].endsWith('gif')) return [...gifFrames(file)];
    const view = Buffer.from(file.buffer);
    for (let start = 8; start + 12 <= file.length && start + 12 + view.readUInt32BE(start) <= file.length; ) {
      const end = start + 8 + view.readUInt32BE(start);
      start = view.writeUInt32BE(crc32(file.subarray(start + 4, end)), end);
    }
    return [...pngFrames(file)];
  });
});
