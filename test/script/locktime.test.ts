import { expect, test } from 'vitest';
import {
  compareLocks,
  decodeLocktime,
  decodeSequence,
  encodeLocktime,
  encodeSequence,
  lockAtHeight,
  lockAtTime,
  lockForBlocks,
  lockForSeconds,
  meetsAfter,
  meetsOlder,
  SEQUENCE_FINAL,
} from '../../src/script/locktime.ts';
import { refusalCode } from '../support/errors.ts';

test('a lock time is a height below 500 million and a time from there', () => {
  expect([499_999_999, 500_000_000].map((value) => decodeLocktime(value).unit)).toEqual(['height', 'time']);
  expect(encodeLocktime(lockAtTime(new Date('2030-01-01T00:00:00Z')))).toBe(1_893_456_000);
  expect(refusalCode(() => lockAtHeight(500_000_000))).toBe('out-of-range');
  expect(refusalCode(() => lockAtTime(new Date('2107-01-01')))).toBe('out-of-range');
});

test('seconds are rounded only on request', () => {
  expect(refusalCode(() => lockForSeconds(3600))).toBe('lock-not-representable');
  expect([lockForSeconds(3600, 'up').value, lockForSeconds(3600, 'down').value]).toEqual([4096, 3584]);
  expect(encodeSequence(lockForSeconds(1024))).toBe(0x40_0002);
});

test('65536 blocks cannot be asked for, and as a sequence enforce nothing', () => {
  expect(refusalCode(() => lockForBlocks(65_536))).toBe('out-of-range');
  expect(decodeSequence(65_536)).toEqual(lockForBlocks(0));
});

test('locks compare within a unit only', () => {
  expect(compareLocks(lockForBlocks(1), lockForBlocks(2))).toBeLessThan(0);
  expect(compareLocks(lockForBlocks(1), lockForSeconds(512))).toBeUndefined();
});

test('after() needs a sequence that is not final, and older() version 2', () => {
  const spend = { version: 2, locktime: 100, sequence: 10 };
  expect([100, 101, 500_000_000].map((lock) => meetsAfter(spend, lock))).toEqual([true, false, false]);
  expect(meetsAfter({ ...spend, sequence: SEQUENCE_FINAL }, 100)).toBe(false);
  expect([10, 11, 0x40_0001].map((lock) => meetsOlder(spend, lock))).toEqual([true, false, false]);
  expect(meetsOlder({ ...spend, version: 1 }, 10)).toBe(false);
});
