import { expect, test } from 'vitest';
import { decodeHeader, encodeHeader, headerHash } from '../../src/bitcoin/block.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { joinBytes } from '../../src/bytes/bytes.ts';
import { formatId, parseId } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { readChainView } from '../../src/taproot-assets/index.ts';
import { refusalCode } from '../support/errors.ts';

const merkleRoot = parseId('4a5e1e4baab89f3a32518a88c31bc87f618f76673e2cc77ab2127b7afdeda33b', 'The root');
const headers = [
  { version: 1, previous: new Uint8Array(32), merkleRoot, time: 1296688602, bits: 0x207fffff, nonce: 2 },
];
// Times out of order, so that the median is not the middle block's.
while (headers.length < 13)
  headers.push({
    ...headers[0],
    previous: headerHash(headers.at(-1)),
    time: 1_300_000_000 + ((headers.length * 5) % 13),
  });
const blockAt = (height) => ({ header: headers[height], hash: headerHash(headers[height]), height });
const idAt = (height) => formatId(blockAt(height).hash);
const raw = joinBytes(headers.map(encodeHeader));
const replies = headers.map(({ time }, height) => ({ hash: idAt(height), height, time, confirmations: 1 }));
const lines = (line) => headers.map((_, height) => line(height)).join('\n');

test.each([
  ['heights and hashes', lines((height) => `${height} ${idAt(height)}`), false],
  [
    'a spreadsheet in UTF-16',
    Buffer.from(
      `\ufeffHeight;Hash\r\n${lines((height) => `"${height}";"${idAt(height).toUpperCase()}"\r`)}`,
      'utf16le',
    ),
    false,
  ],
  [
    'a table with a title and more columns',
    `My node\n\nNote,Block hash,Height\n${lines((height) => `,${idAt(height)},${height}`)}`,
    false,
  ],
  ['heights and headers', `# my node\n${lines((height) => `${height}:${toHex(encodeHeader(headers[height]))}`)}`, true],
  ['a list of replies', JSON.stringify(replies), true],
  ['one reply after another', lines((height) => JSON.stringify({ result: replies[height] }, null, 2)), true],
  ['raw headers', raw, true],
  ['headers in hex, one a line', lines((height) => toHex(encodeHeader(headers[height]))), true],
])('reads %s', (_, data, hasTimes) => {
  expect(headerHash(decodeHeader(raw.subarray(0, 80)))).toEqual(regtest.genesisHash);
  const chain = readChainView(data);
  expect([blockAt(5), { ...blockAt(5), height: 6 }, { ...blockAt(5), height: 13 }].map(chain.hasBlock)).toEqual([
    true,
    false,
    undefined,
  ]);
  expect([12, 1, 13].map(chain.medianTime)).toEqual(
    hasTimes ? [1_300_000_007, 1_300_000_005, undefined] : [undefined, undefined, undefined],
  );
});

test("takes a node's own median time, and lets no file overrule another", () => {
  expect(readChainView(JSON.stringify({ ...replies[12], mediantime: 5 })).medianTime(12)).toBe(5);
  expect(readChainView(`5 ${idAt(5)}`, `5 ${idAt(6)}`).hasBlock(blockAt(5))).toBe(false);
});

test.each([
  ['nothing', ''],
  ['a hash without its height', idAt(5)],
  ['two blocks at one height', `5 ${idAt(5)}\n5 ${idAt(6)}`],
  ['a stale block', JSON.stringify({ ...replies[5], confirmations: -1 })],
  ['JSON without heights', JSON.stringify([{ hash: idAt(5) }])],
  ['raw headers that start late', raw.subarray(80)],
  ['raw headers cut short', raw.subarray(0, 200)],
])('refuses %s', (_, data) => expect(refusalCode(() => readChainView(data))).toBe('invalid-headers'));
