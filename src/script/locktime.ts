import { checkInteger, TapwrightError } from '../bytes/error.ts';

/** A lock time below this is a block height, and from it on a Unix time. */
export const LOCKTIME_THRESHOLD = 500_000_000;
/** On every input, this sequence switches the transaction's lock time off. */
export const SEQUENCE_FINAL = 0xffff_ffff;
/** The highest sequence that signals replacement (BIP 125). It enables the lock time and sets no relative lock. */
export const SEQUENCE_REPLACEABLE = 0xffff_fffd;

// BIP 68
const DISABLE_FLAG = 0x8000_0000;
const TIME_FLAG = 0x0040_0000;
const VALUE_MASK = 0xffff;
const SECONDS_PER_STEP = 512;

/** A transaction's lock time, or the argument of `after`. `value` is the number on the wire in both units. */
export interface AbsoluteLock {
  readonly unit: 'height' | 'time';
  readonly value: number;
}

/** How long a coin must have been confirmed (BIP 68): a sequence, or the argument of `older`. */
export interface RelativeLock {
  readonly unit: 'blocks' | 'seconds';
  readonly value: number;
}

export function lockAtHeight(height: number): AbsoluteLock {
  return { unit: 'height', value: checkInteger(height, 0, LOCKTIME_THRESHOLD - 1, 'A lock height') };
}

/** A lock until a date (rounded up to a second) or a Unix time, judged by the median time past (BIP 113). */
export function lockAtTime(time: Date | number): AbsoluteLock {
  const seconds = typeof time === 'number' ? time : Math.ceil(time.getTime() / 1000);
  return { unit: 'time', value: checkInteger(seconds, LOCKTIME_THRESHOLD, 0xffff_ffff, 'A lock time in Unix seconds') };
}

export function decodeLocktime(locktime: number): AbsoluteLock {
  return locktime < LOCKTIME_THRESHOLD ? lockAtHeight(locktime) : lockAtTime(locktime);
}

export function encodeLocktime(lock: AbsoluteLock): number {
  return (lock.unit === 'height' ? lockAtHeight(lock.value) : lockAtTime(lock.value)).value;
}

export function lockForBlocks(blocks: number): RelativeLock {
  return { unit: 'blocks', value: checkInteger(blocks, 0, VALUE_MASK, 'A relative lock in blocks') };
}

/** BIP 68 counts time in steps of 512 seconds. Any other duration is refused unless `round` says which way. */
export function lockForSeconds(seconds: number, round?: 'up' | 'down'): RelativeLock {
  const steps = round ? Math[round === 'up' ? 'ceil' : 'floor'](seconds / SECONDS_PER_STEP) : undefined;
  const value = steps === undefined ? seconds : steps * SECONDS_PER_STEP;
  checkInteger(value, 0, VALUE_MASK * SECONDS_PER_STEP, 'A relative lock in seconds');
  if (value % SECONDS_PER_STEP === 0) return { unit: 'seconds', value };
  throw new TapwrightError(
    'lock-not-representable',
    `A relative lock counts in 512 seconds, and ${value} is between two.`,
    {
      hint: "Pass 'up' or 'down' to round it.",
    },
  );
}

/** The lock that a sequence sets, or undefined when its disable flag is on. Undefined bits are ignored (BIP 68). */
export function decodeSequence(sequence: number): RelativeLock | undefined {
  if (checkInteger(sequence, 0, SEQUENCE_FINAL, 'A sequence') & DISABLE_FLAG) return undefined;
  const count = sequence & VALUE_MASK;
  return sequence & TIME_FLAG ? { unit: 'seconds', value: count * SECONDS_PER_STEP } : { unit: 'blocks', value: count };
}

export function encodeSequence(lock: RelativeLock): number {
  if (lock.unit === 'blocks') return lockForBlocks(lock.value).value;
  return TIME_FLAG | (lockForSeconds(lock.value).value / SECONDS_PER_STEP);
}

/** Negative, zero or positive as `a` opens before, with or after `b`; undefined when their units differ. */
export function compareLocks<Lock extends AbsoluteLock | RelativeLock>(a: Lock, b: Lock): number | undefined {
  return a.unit === b.unit ? a.value - b.value : undefined;
}

/** Whether `actual`, a transaction's lock, is in the unit of `required` and at least as late. */
export function meetsLock<Lock extends AbsoluteLock | RelativeLock>(actual: Lock | undefined, required: Lock): boolean {
  return actual?.unit === required.unit && actual.value >= required.value;
}

/** What a script's timelock opcodes see of the spending transaction. */
export interface SpendTiming {
  readonly version: number;
  readonly locktime: number;
  readonly sequence: number;
}

/** Whether `after(locktime)` passes (BIP 65). */
export function meetsAfter(spend: SpendTiming, locktime: number): boolean {
  return spend.sequence !== SEQUENCE_FINAL && meetsLock(decodeLocktime(spend.locktime), decodeLocktime(locktime));
}

/** Whether `older(sequence)` passes (BIP 112). */
export function meetsOlder(spend: SpendTiming, sequence: number): boolean {
  const required = decodeSequence(sequence);
  return !required || (spend.version >= 2 && meetsLock(decodeSequence(spend.sequence), required));
}

/** BIP 113: the median time past is that of this many blocks. */
export const MEDIAN_SPAN = 11;
