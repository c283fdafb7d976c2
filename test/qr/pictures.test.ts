import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { pictureFormatOf } from '../../src/input/pictures.ts';
import { joinQrParts } from '../../src/qr/index.ts';
import { gifFrames, writeGif } from '../../src/qr/pictures/gif.ts';
import { pngFrames, writePng } from '../../src/qr/pictures/png.ts';
import { scanPicture } from '../../src/qr/pictures/scan.ts';
import { exampleToken } from '../support/samples.ts';
import { noise } from './support.ts';

// Our own codes, saved again by ImageMagick and Pillow.
const fixture = (name) => new Uint8Array(readFileSync(new URL(`../fixtures/qr/${name}`, import.meta.url)));
const carried = async (file) => joinQrParts(await scanPicture(file, pictureFormatOf(file))).data;

test.each([
  'grey1.png',
  'interlaced.png',
  'rgb16.png',
  'palette.png',
  'transparent.png',
  'reversed.png',
  'tiny.png',
  'interlaced.gif',
])('%s is read', async (name) => {
  expect(await carried(fixture(name))).toBe('a picture test');
});

test.each(['interlaced.png', 'transparent.png', 'interlaced.gif'])(
  '%s has exactly the pixels of the plain file',
  (name) => {
    const [frame] = (name.endsWith('png') ? pngFrames : gifFrames)(fixture(name));
    expect(Buffer.compare(frame.data, [...pngFrames(fixture('grey1.png'))][0].data)).toBe(0);
  },
);

test.each(['optimised.gif', 'animated.png', 'sheet.png'])('all codes in %s are read', async (name) => {
  expect(await carried(fixture(name))).toBe(exampleToken('psbt/wallet.txt'));
});

test('noise survives a GIF, whose table of codes it fills many times, and a PNG', () => {
  const picture = { width: 500, height: 401, data: noise(500 * 401).map((byte) => (byte & 1) * 255) };
  const [[gif], [png]] = [gifFrames(writeGif([picture], 250)), pngFrames(writePng(picture))];
  expect([gif, png].map(({ data }) => Buffer.compare(data, picture.data))).toEqual([0, 0]);
});

test('a code is found in a picture wider than the scanner takes', async () => {
  const [code] = pngFrames(fixture('grey1.png'));
  const [width, height] = [5120, 2 * code.height];
  const data = new Uint8Array(width * height).fill(200);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < 2 * code.width; x++) data[y * width + 4500 + x] = code.data[(y >> 1) * code.width + (x >> 1)];
  }
  expect(await carried(writePng({ width, height, data }))).toBe('a picture test');
});

test('a picture is refused once its time is spent', async () => {
  await expect(scanPicture(fixture('optimised.gif'), 'GIF', 0)).rejects.toMatchObject({ code: 'limit-exceeded' });
});

test.each([
  ['a PNG cut short', fixture('palette.png').slice(0, -30), 'invalid-image'],
  ['a GIF cut short', fixture('interlaced.gif').slice(0, -30), 'invalid-image'],
  ['a blank picture', writePng({ width: 50, height: 50, data: new Uint8Array(2500) }), 'no-qr-code'],
  ['a JPEG', Uint8Array.of(0xff, 0xd8, 0xff, 0xe0, 0, 16), 'unsupported-image'],
])('%s is refused', async (_, file, code) => {
  await expect(carried(file)).rejects.toMatchObject({ code });
});
