import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { base32nopad } from '@scure/base';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { attempt } from '../../src/bytes/error.ts';
import { toBase64 } from '../../src/bytes/text.ts';
import { joinQrParts, QrCollector, splitQrParts } from '../../src/qr/index.ts';
import { toBytewords } from '../../src/qr/ur/bytewords.ts';
import { encodeCbor } from '../../src/qr/ur/cbor.ts';
import { fountain } from '../../src/qr/ur/fountain.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';
import { frames, noise, psbtOf } from './support.ts';

const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 25);
const PSBT = psbtOf(1000);
const UR = frames(splitQrParts(PSBT));
const BBQR = frames(splitQrParts(PSBT, { format: 'bbqr', encoding: 'base32' }));
const SPECTER = toBase64(PSBT)
  .match(/.{1,300}/g)
  .map((piece, at, all) => `p${at + 1}of${all.length} ${piece}`);
const fountainPart = (...fields) => `ur:bytes/${fields[0]}-${fields[1]}/${toBytewords(encodeCbor(fields))}`;

test('any data comes back from parts within the length asked for, whichever frames are missed', () => {
  const options = fc.constantFrom(
    {},
    { format: 'bbqr' },
    { format: 'bbqr', encoding: 'hex' },
    { format: 'bbqr', encoding: 'base32' },
  );
  const cases = fc.tuple(
    fc.integer({ min: 5, max: 3000 }),
    fc.integer({ min: 100, max: 600 }),
    options,
    fc.nat(50_000),
  );
  holds(
    fc.property(cases, ([size, maxLength, chosen, start]) => {
      const parts = splitQrParts(psbtOf(size), { ...chosen, maxLength });
      const collector = new QrCollector();
      for (const [at, isSeen] of noise(30 * parts.count + 30, `${start}`).entries()) {
        const part = parts.part(start + at);
        expect(part.length).toBeLessThanOrEqual(maxLength);
        expect(part).toMatch(/^[0-9A-Z$:/-]+$/);
        if (isSeen > 80 && collector.add(part).message) break;
      }
      expect(collector.finish().data).toEqual(psbtOf(size));
    }),
    RUNS,
  );
});

describe.each([
  ['UR', UR],
  ['BBQr', BBQR],
  ['Specter', SPECTER],
])('%s', (name, parts) => {
  const text = parts.join('\n');
  test.each([
    ['reversed and repeated', [...parts, ...parts].reverse().join('\n')],
    ['in UTF-16', Buffer.from(`\ufeff${parts.join('\r\n')}\r\n`, 'utf16le')],
    ['commented and fenced', `# Scanned on Monday\n\n\`\`\`text\n${text}\n\`\`\`\n`],
    ['as zbarimg prints them', parts.map((part) => `QR-Code:${part}`).join('\n')],
    ['as a JSON list', JSON.stringify(parts, null, 2)],
    ['wrapped', text.replace(/.{72}(?=.)/g, '$&\n')],
    [
      'in another case',
      name === 'Specter' ? text.replace(/^p\dof/gm, (head) => head.toUpperCase()) : text.toLowerCase(),
    ],
  ])('parts are read %s', (_, data) => {
    const assumptions = name === 'UR' ? [] : [expect.stringMatching(/no checksum/)];
    expect(joinQrParts(data)).toMatchObject({ kind: 'psbt', data: PSBT, assumptions });
  });

  test('progress counts what is new, and a short set says what it lacks', () => {
    const collector = new QrCollector();
    const total = parts.length;
    expect([0, 0, 2].map((at) => collector.add(parts[at]))).toEqual(
      [1, 1, 2].map((received) => ({ received, total, message: undefined })),
    );
    const { code, message, details } = refusal(() => collector.finish());
    expect([code, details.missing, details.parts]).toEqual([
      'incomplete-qr',
      total - 2,
      name === 'UR' ? undefined : [2, 4, 5],
    ]);
    expect(message).toContain(`${total - 2} of ${total} parts are missing`);
  });

  test('a part of another message is refused, before or after the last, and changes nothing', () => {
    const other = psbtOf(1000, 'other');
    const stranger = {
      UR: splitQrParts(other).part(1),
      BBQr: splitQrParts(other, { format: 'bbqr', encoding: 'base32' }).part(0),
      Specter: `p1of5 ${toBase64(other).slice(0, 300)}`,
    }[name];
    const collector = new QrCollector();
    for (const part of parts) {
      collector.add(part);
      for (const text of [stranger, 'some text', 'B$HU010041'])
        expect(refusalCode(() => collector.add(text))).toBe('mixed-qr-parts');
    }
    expect(collector.finish().data).toEqual(PSBT);
  });
});

test("Specter's text keeps the spaces at the ends of its pieces", () => {
  expect(joinQrParts('p2of3  b"\np1of3 {"a \np3of3 : 1}\n').data).toBe('{"a  b": 1}');
});

test('one plain code is a whole message', () => {
  expect(new QrCollector().add(toBase64(PSBT)).message).toMatchObject({ format: 'plain', kind: 'psbt', data: PSBT });
});

describe('UR', () => {
  const message = encodeCbor(noise(38));
  const partAt = fountain(message, 4);
  const text = (number, data = partAt(number).data) => fountainPart(number, 4, 40, partAt(1).checksum, data);

  test('a fragment that does not belong fails the checksum, and the collector starts again', () => {
    const collector = new QrCollector();
    for (const part of [text(1, noise(10)), text(2), text(3)]) collector.add(part);
    expect(refusalCode(() => collector.add(text(4)))).toBe('mixed-qr-parts');
    expect([1, 2, 3, 4].map((number) => collector.add(text(number))).at(-1).message.data).toEqual(noise(38));
  });

  test('a part that contradicts the others is refused', () => {
    expect(refusalCode(() => joinQrParts([1, 2, 3, 4].map((number) => text(number)).concat(text(9, noise(10)))))).toBe(
      'mixed-qr-parts',
    );
  });

  test.each([
    UR[0].slice(0, -2),
    UR[0].replace('/1-', '/2-'),
    `${UR[0]}QQ`,
    'ur:bytes/1of3/abc/def',
    fountainPart(0, 4, 40, 1, noise(10)),
    fountainPart(1, 5, 40, 1, noise(10)),
    fountainPart(1, 1, 0, 1, new Uint8Array()),
    fountainPart(1, 4, 40, 1),
  ])('bad part %# is refused', (part) => {
    expect(refusalCode(() => joinQrParts(part))).toBe('invalid-qr-part');
  });

  test('an error names the line and quotes none of it', () => {
    const { message, details } = refusal(() => joinQrParts(`${UR[0]}\n\n${UR[1].slice(0, -4)}`));
    expect([message, details.line]).toEqual([
      "Line 3: The UR's checksum does not match, so it is cut short or mistyped.",
      3,
    ]);
  });
});

describe('BBQr', () => {
  const zipped = (bytes, tail = []) =>
    `B$ZB0100${base32nopad.encode(Uint8Array.from([...deflateRawSync(bytes), ...tail]))}`;

  test('compression reaches back no further than a window of 10 bits', () => {
    const data = Buffer.concat([noise(1100), noise(1100), new Uint8Array(3000)]);
    const inSmallWindow = (packed) => inflateRawSync(packed, { windowBits: 10, chunkSize: 64 });
    const body = frames(splitQrParts(data, { format: 'bbqr' })).map((part) => part.slice(8));
    expect(inSmallWindow(base32nopad.decode(body.join('')))).toEqual(data);
    expect(() => inSmallWindow(deflateRawSync(data))).toThrow(/too far back/);
  });

  test.each([
    [noise(100), 'B$2B'],
    ['{"a": 1}', 'B$2J'],
    ['é'.repeat(50), 'B$ZU'],
    [toBase64(PSBT), 'B$ZP'],
  ])('the header suits data %#', (data, header) => {
    expect(splitQrParts(data, { format: 'bbqr' }).part(0).slice(0, 4)).toBe(header);
  });

  test.each([
    ['unequal lengths', ['B$HU03004141', 'B$HU030141'], 'mixed-qr-parts'],
    ['a last part that is longer', ['B$HU02014141', 'B$HU020041'], 'mixed-qr-parts'],
    ['an index past the count', ['B$HU020241'], 'invalid-qr-part'],
    ['a count of none', ['B$HU000041'], 'invalid-qr-part'],
    ['half a byte', ['B$HU0100414'], 'invalid-qr-part'],
    ['a broken group of base32', ['B$2U0200IFAQ'], 'invalid-qr-part'],
    ['a reserved encoding', ['B$QU010041'], 'unsupported-qr'],
    ['a reserved type', ['B$HR010041'], 'unsupported-qr'],
    ['a PSBT that is none', ['B$HP010041'], 'invalid-qr-content'],
    ['text that is none', ['B$HU0100FF'], 'invalid-qr-content'],
    ['bytes after the stream', [zipped(PSBT, [0])], 'invalid-qr-content'],
    ['a stream cut short', [zipped(PSBT).slice(0, 88)], 'invalid-qr-content'],
    ['a stream that inflates without end', [zipped(new Uint8Array(5_000_000))], 'limit-exceeded'],
  ])('%s: refused', (_, parts, code) => {
    expect(refusalCode(() => joinQrParts(parts))).toBe(code);
  });
});

test.each([{ maxLength: 99 }, { format: 'png' }, { encoding: 'hex' }, { type: 'P' }, { type: 'psbt' }])(
  'the options %j are refused for text',
  (options) => {
    expect(attempt(() => splitQrParts('text', options)).code).toMatch(
      /^(out-of-range|unsupported-qr|invalid-qr-content)$/,
    );
  },
);

describe('a stray word after parts that have no checksum', () => {
  const bbqr = (size, encoding) => frames(splitQrParts(psbtOf(size), { format: 'bbqr', encoding })).join('\n');
  const wrapped = (text, width) => text.replace(new RegExp(`.{${width}}(?=.)`, 'g'), '$&\n');

  test.each([
    ['on the next line', `${bbqr(1010, 'base32')}\nTHANKYOU`],
    ['on the same line', `${bbqr(1010, 'base32')} THANKYOU`],
    ['after a single part', `${bbqr(100, 'base32')}\nTHANKYOU`],
    ['after a short single part', `${bbqr(10, 'hex')}\n\nCAFE`],
    ['in another case than a part as long as a mail line', `${bbqr(40, 'base32')}\nThankyou`],
    ['after wrapped parts', `${wrapped(bbqr(1010, 'base32'), 72)}\nTHANKYOU`],
    ['after Specter parts', 'p1of2 Pay the rent\np2of2 of May\nThanks'],
  ])('is refused %s', (_, text) => {
    const { code, details } = refusal(() => joinQrParts(text));
    expect([code, details.line]).toEqual(['invalid-qr-part', text.split('\n').length]);
  });

  test.each([
    [1010, 40],
    [1010, 200],
    [50, 76],
  ])('is told from the rest of %i bytes wrapped at %i', (size, width) => {
    expect(joinQrParts(wrapped(bbqr(size, 'base32'), width)).data).toEqual(psbtOf(size));
  });
});
