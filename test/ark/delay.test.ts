import { expect, test } from 'vitest';
import { delayInSeconds } from '../../src/ark/index.ts';
import { refusalCode } from '../support/errors.ts';

const blocks = (value) => ({ unit: 'blocks', value });
const seconds = (value) => ({ unit: 'seconds', value });

// The first result of each row is that of arkd's tests, and the second follows from ark-lib 0.8's 600 seconds.

test.each([
  [blocks(100), 100, 60_000],
  [seconds(512), 512, 512],
  [blocks(0), 0, 0],
])('%o in seconds', (delay, ...expected) => {
  expect([1, 600].map((each) => delayInSeconds(delay, each))).toEqual(expected);
});

test.each([
  [seconds(512), seconds(512), 0, 0],
  [blocks(512), seconds(512), 0, 1],
  [blocks(100), seconds(512), -1, 1],
  [seconds(1024), blocks(512), 1, -1],
])('%o against %o', (a, b, ...expected) => {
  expect([1, 600].map((each) => Math.sign(delayInSeconds(a, each) - delayInSeconds(b, each)))).toEqual(expected);
});

test.each([undefined, 0, -1, 0.5, Number.NaN])('a block of %s seconds is refused', (blockSeconds) => {
  expect(refusalCode(() => delayInSeconds(blocks(1), blockSeconds))).toBe('out-of-range');
});
