import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { locateScripts } from '../../src/descriptor/locate.ts';
import { formatXpub } from '../../src/keys/index.ts';
import { p2wpkhScript } from '../../src/script/templates.ts';
import { refusalCode } from '../support/errors.ts';
import { testMaster } from '../support/seeded.ts';

const FOREIGN = p2wpkhScript(new Uint8Array(20));
const range = { from: 0, to: 29 };

/** A wallet that has been searched in vain once, and a count of the keys that it has derived since. */
function searched() {
  const count = { keys: 0 };
  const tweakPoint = (...args) => {
    count.keys++;
    return regtest.curve.tweakPoint(...args);
  };
  const network = { ...regtest, curve: { ...regtest.curve, tweakPublicPoints: undefined, tweakPoint } };
  const descriptor = parseDescriptor(`wpkh(${formatXpub(testMaster('A'), regtest)}/<0;1>/*)`, network);
  const locate = (script, options) =>
    [...locateScripts([script], [{ descriptor }], { range, ...options }).values()].map(({ branch, index }) => [
      branch,
      index,
    ]);
  expect(locate(FOREIGN)).toEqual([]);
  expect(count.keys).toBeGreaterThanOrEqual(60);
  count.keys = 0;
  return { count, locate, own: (branch, index) => deriveOutput(descriptor, index, { branch }).script };
}

test('a second search for a foreign script does not derive the range again', () => {
  const { count, locate } = searched();
  expect(locate(p2wpkhScript(new Uint8Array(20).fill(1)), { hints: [7] })).toEqual([]);
  expect(count.keys).toBeLessThanOrEqual(2);
});

test('a search of a longer range goes on where the last one ended', () => {
  const { count, locate } = searched();
  expect(locate(FOREIGN, { range: { from: 0, to: 34 } })).toEqual([]);
  expect(count.keys).toBe(2 * (1 + 5));
});

test("the wallet's own scripts are still found, within the range that is asked for and no other", () => {
  const { locate, own } = searched();
  for (const place of [
    [0, 1],
    [0, 29],
    [1, 17],
  ])
    expect(locate(own(...place))).toEqual([place]);
  expect(locate(own(1, 17), { range: { from: 0, to: 16 } })).toEqual([]);
  expect(locate(own(1, 30))).toEqual([]);
  expect(locate(own(1, 30), { range: { from: 0, to: 30 } })).toEqual([[1, 30]]);
});

test.each([
  { from: 9, to: 5 },
  { from: 1, to: 5.5 },
  { from: 1.5, to: 5 },
  { from: 1, to: Number.NaN },
])('the range %o is still refused', (bad) => {
  const { locate } = searched();
  expect(refusalCode(() => locate(FOREIGN, { range: bad }))).toBe('out-of-range');
});
