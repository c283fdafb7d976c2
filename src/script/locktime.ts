import { checkInteger, TapwrightError } from '../bytes/error.ts';

/** A lock time below this is a block height, and from it on a Unix time. */
export const LOCKTIME_THRESHOLD = 500_000_000;
/** The sequence that disables a transaction's locktime when every input has it. */
export const SEQUENCE_FINAL = 0xffff_ffff;
/** The highest sequence that signals RBF (BIP 125). It enables the locktime and sets no relative timelock. */
export const SEQUENCE_REPLACEABLE = 0xffff_fffd;

// BIP 68
const DISABLE_FLAG = 0x8000_0000;
const TIME_FLAG = 0x0040_0000;
const VALUE_MASK = 0xffff;
const SECONDS_PER_STEP = 512;

/**
 * An absolute timelock, such as a transaction's locktime or the argument of `after`. Its value is a block height or a
 * Unix time in seconds.
 */
export interface AbsoluteLock {
  readonly unit: 'height' | 'time';
  readonly value: number;
}

/** A relative timelock (BIP 68), which says how long a UTXO must have been confirmed before it is spent. */
export interface RelativeLock {
  readonly unit: 'blocks' | 'seconds';
  readonly value: number;
}

/** Makes an absolute timelock from a block height, which must be below 500,000,000. */
export function lockAtHeight(height: number): AbsoluteLock {
  return { unit: 'height', value: checkInteger(height, 0, LOCKTIME_THRESHOLD - 1, 'A lock height') };
}

/**
 * Makes an absolute timelock from a date or a Unix time in seconds. Nodes compare it with the median time past (BIP
 * 113), which runs behind the clock. A date is rounded up to a whole second.
 */
export function lockAtTime(time: Date | number): AbsoluteLock {
  const seconds = typeof time === 'number' ? time : Math.ceil(time.getTime() / 1000);
  return { unit: 'time', value: checkInteger(seconds, LOCKTIME_THRESHOLD, 0xffff_ffff, 'A lock time in Unix seconds') };
}

/** Interprets a transaction's locktime as a block height or a time. */
export function decodeLocktime(locktime: number): AbsoluteLock {
  return locktime < LOCKTIME_THRESHOLD ? lockAtHeight(locktime) : lockAtTime(locktime);
}

/** Returns the locktime field for an absolute timelock. */
export function encodeLocktime(lock: AbsoluteLock): number {
  return (lock.unit === 'height' ? lockAtHeight(lock.value) : lockAtTime(lock.value)).value;
}

/** Makes a relative timelock of at most 65,535 blocks. */
export function lockForBlocks(blocks: number): RelativeLock {
  return { unit: 'blocks', value: checkInteger(blocks, 0, VALUE_MASK, 'A relative lock in blocks') };
}

/**
 * Makes a relative timelock from a number of seconds. BIP 68 counts in steps of 512 seconds, so any other duration
 * throws `lock-not-representable` unless you give `round`.
 */
export function lockForSeconds(seconds: number, round?: 'up' | 'down'): RelativeLock {
  const steps = round ? Math[round === 'up' ? 'ceil' : 'floor'](seconds / SECONDS_PER_STEP) : undefined;
  const value = steps === undefined ? seconds : steps * SECONDS_PER_STEP;
  checkInteger(value, 0, VALUE_MASK * SECONDS_PER_STEP, 'A relative lock in seconds');
  if (value % SECONDS_PER_STEP === 0) return { unit: 'seconds', value };
  throw new TapwrightError(
    'lock-not-representable',
    `A relative timelock must be a multiple of 512 seconds, not ${value}.`,
    {
      hint: "Pass 'up' or 'down' to round it.",
    },
  );
}

/** Returns the relative timelock that a sequence sets, or undefined if its disable flag is set (BIP 68). */
export function decodeSequence(sequence: number): RelativeLock | undefined {
  if (checkInteger(sequence, 0, SEQUENCE_FINAL, 'A sequence') & DISABLE_FLAG) return undefined;
  const count = sequence & VALUE_MASK;
  return sequence & TIME_FLAG ? { unit: 'seconds', value: count * SECONDS_PER_STEP } : { unit: 'blocks', value: count };
}

/** Returns the sequence for a relative timelock, which is also the argument of `older` (BIP 68). */
export function encodeSequence(lock: RelativeLock): number {
  if (lock.unit === 'blocks') return lockForBlocks(lock.value).value;
  return TIME_FLAG | (lockForSeconds(lock.value).value / SECONDS_PER_STEP);
}

/**
 * Returns a negative number if `a` expires before `b`, zero if they are equal, and a positive number otherwise. It
 * returns undefined if their units differ.
 */
export function compareLocks<Lock extends AbsoluteLock | RelativeLock>(a: Lock, b: Lock): number | undefined {
  return a.unit === b.unit ? a.value - b.value : undefined;
}

/** Tells whether a transaction's timelock, `actual`, has the same unit as `required` and is at least as late. */
export function meetsLock<Lock extends AbsoluteLock | RelativeLock>(actual: Lock | undefined, required: Lock): boolean {
  return actual?.unit === required.unit && actual.value >= required.value;
}

/** The fields of a spending transaction and its input that the timelock opcodes check. */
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
