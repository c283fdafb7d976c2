import { checkInteger, TapwrightError } from '../bytes/error.ts';
import {
  decodeSequence,
  encodeSequence,
  lockForBlocks,
  lockForSeconds,
  type RelativeLock,
} from '../script/locktime.ts';
import { decodeScriptNumber } from '../script/number.ts';

// Relative locks as an Ark server counts them. On the wire they are BIP 68's.

/** In a server's settings, a number from here on is seconds. */
const FIRST_IN_SECONDS = 512;

/**
 * Converts a number from a server's settings into a delay. A number below 512 counts blocks. Any other counts seconds
 * and is rounded down to a multiple of 512, in which case `rounded` says whether it changed.
 */
export function delayFromNumber(value: number): { readonly delay: RelativeLock; readonly rounded: boolean } {
  checkInteger(value, 0, 0xffff_ffff, 'A delay');
  const delay = value < FIRST_IN_SECONDS ? lockForBlocks(value) : lockForSeconds(value, 'down');
  return { delay, rounded: delay.value !== value };
}

/** The delay in a script number, as before OP_CHECKSEQUENCEVERIFY. One with bits that consensus ignores is refused. */
export function decodeDelay(bytes: Uint8Array): RelativeLock {
  const sequence = decodeScriptNumber(bytes, { maxBytes: 5 });
  const delay = sequence >= 0 && sequence <= 0xffff_ffff ? decodeSequence(sequence) : undefined;
  if (delay && encodeSequence(delay) === sequence) return delay;
  throw new TapwrightError('invalid-lock', `The sequence ${sequence} does not enforce the delay that it seems to.`, {
    hint: 'A delay is at most 65535 blocks, or as many steps of 512 seconds (BIP 68).',
  });
}

/**
 * Returns the length of a delay in seconds, which is how a server compares delays. Set `blockSeconds` to 600 for
 * ark-lib 0.8, and to 1 for arkd since April 2026. With 1, a delay of 144 blocks counts as shorter than 512 seconds.
 */
export function delayInSeconds(delay: RelativeLock, blockSeconds: number): number {
  checkInteger(blockSeconds, 1, 0xffff_ffff, 'The number of seconds in a block');
  return delay.unit === 'blocks' ? delay.value * blockSeconds : delay.value;
}

/** By default as arkd compares them, with a block as one second. */
export function isShorter(a: RelativeLock, b: RelativeLock, blockSeconds = 1): boolean {
  return delayInSeconds(a, blockSeconds) < delayInSeconds(b, blockSeconds);
}

export function formatDelay({ unit, value }: RelativeLock): string {
  return `${value} ${value === 1 ? unit.slice(0, -1) : unit}`;
}
