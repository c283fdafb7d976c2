import type { TapwrightError } from '../../bytes/error.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { decodeSequence, LOCKTIME_THRESHOLD, type RelativeLock } from '../../script/locktime.ts';
import type { Asset } from '../asset/asset.ts';
import { refusal } from '../refusal.ts';

/**
 * The position of a transfer in the chain, for checking its timelocks. A method returns undefined if it does not know.
 */
export interface TransferTiming {
  /** Of the block that holds the transfer. */
  readonly height: number;
  /** Of the block that holds an input's anchor. */
  heightOf(input: Outpoint): number | undefined;
  /** The median of the times of that block and the ten before it, in seconds. */
  medianTime(height: number): number | undefined;
}

/** An asset's lock has 64 bits, of which a transaction takes these. */
export function low32(lock: bigint): number {
  return Number(BigInt.asUintN(32, lock));
}

function tooEarly(what: string): TapwrightError {
  return refusal('asset-still-locked', `The transfer is locked ${what}.`);
}

function checkAbsolute(locktime: bigint, timing: TransferTiming | undefined): boolean {
  if (locktime === 0n) return true;
  // Unlike Bitcoin, tapd takes the threshold itself for a height, and lets the block at the lock's height hold it.
  const isTime = locktime > LOCKTIME_THRESHOLD;
  const now = isTime ? timing?.medianTime(timing.height) : timing?.height;
  if (now !== undefined && now < locktime)
    throw tooEarly(`until ${isTime ? 'time' : 'height'} ${locktime}, and stands at ${now}`);
  return now !== undefined;
}

export function relativeLock(sequence: bigint): RelativeLock | undefined {
  return sequence === 0n ? undefined : decodeSequence(low32(sequence));
}

function checkRelative(sequence: bigint, input: Outpoint, timing: TransferTiming | undefined): boolean {
  const lock = relativeLock(sequence);
  if (!lock) return true;
  const born = timing?.heightOf(input);
  if (!timing || born === undefined) return false;
  const inBlocks = lock.unit === 'blocks';
  const [start, now] = inBlocks
    ? [born, timing.height]
    : [timing.medianTime(Math.max(born - 1, 0)), timing.medianTime(timing.height)];
  if (start === undefined || now === undefined) return false;
  // BIP 68 names the last second that is too early; tapd accepts that second too.
  if (now - start >= lock.value - (inBlocks ? 0 : 1)) return true;
  throw tooEarly(`for ${lock.value} ${lock.unit} after its input, and only ${now - start} have passed`);
}

/** Refuses a transfer that comes too early. False if `timing` cannot tell. */
export function checkLocks(
  { locktime, relativeLocktime }: Asset,
  input: Outpoint,
  timing: TransferTiming | undefined,
): boolean {
  const judged = [checkAbsolute(locktime, timing), checkRelative(relativeLocktime, input, timing)];
  return judged.every(Boolean);
}

export function needsMedianTimes({ locktime, relativeLocktime }: Asset): boolean {
  return locktime > LOCKTIME_THRESHOLD || relativeLock(relativeLocktime)?.unit === 'seconds';
}

/** The relative lock that meets both. */
export function longerLock(a: bigint, b: bigint): bigint {
  const [first, second] = [relativeLock(a), relativeLock(b)];
  if (!first || !second) return second ? b : a;
  if (first.unit !== second.unit)
    throw refusal('locktime-conflict', 'One input would be locked both in blocks and in seconds.');
  return first.value < second.value ? b : a;
}
