import {
  decodeSequence,
  LOCKTIME_THRESHOLD,
  meetsAfter,
  meetsOlder,
  SEQUENCE_FINAL,
  type SpendTiming,
} from '../../script/locktime.ts';
import { OP } from '../../script/opcodes.ts';
import { fault } from '../fault.ts';
import type { Machine } from '../machine.ts';
import type { Handlers } from '../rules.ts';

const MAX_LOCKTIME = 0xffff_ffff;

/** Five bytes, since lock fields use all 32 bits and script numbers have a sign. */
function lockOperand(machine: Machine): number {
  const lock = machine.number(1, 5);
  if (lock < 0) throw fault('NEGATIVE_LOCKTIME', `It is ${lock}.`);
  return lock;
}

function timingOf({ context: { tx }, spend }: Machine): SpendTiming {
  return { version: tx.version, locktime: tx.locktime, sequence: spend.input.sequence };
}

function whyNotAfter({ locktime }: SpendTiming, required: number): string {
  const unit = (value: number): string => (value < LOCKTIME_THRESHOLD ? 'a height' : 'a time');
  if (unit(locktime) !== unit(required)) {
    return `It needs lock time ${required} (${unit(required)}), has ${locktime} (${unit(locktime)}).`;
  }
  if (locktime < required) return `It needs lock time ${required}, has ${locktime}.`;
  return `The input's sequence is 0x${SEQUENCE_FINAL.toString(16)}, which switches the lock time off.`;
}

function showSequence(sequence: number): string {
  const lock = decodeSequence(sequence);
  if (!lock) return `0x${sequence.toString(16)} (no relative lock)`;
  return lock.value === sequence ? String(sequence) : `${sequence} (${lock.value} ${lock.unit})`;
}

function whyNotOlder({ version, sequence }: SpendTiming, required: number): string {
  if (version < 2) return `A relative lock needs transaction version 2, and this is version ${version}.`;
  return `It needs sequence ${showSequence(required)}, has ${showSequence(sequence)}.`;
}

/** BIP 65 and BIP 112. Without their flags they do nothing, and are not discouraged either. */
export const lockHandlers: Handlers = {
  [OP.CHECKLOCKTIMEVERIFY](machine) {
    if (!machine.has('CHECKLOCKTIMEVERIFY')) return;
    const required = lockOperand(machine);
    const timing = timingOf(machine);
    if (required <= MAX_LOCKTIME && meetsAfter(timing, required)) return;
    throw fault('UNSATISFIED_LOCKTIME', whyNotAfter(timing, required));
  },
  [OP.CHECKSEQUENCEVERIFY](machine) {
    if (!machine.has('CHECKSEQUENCEVERIFY')) return;
    // Bits past the 32nd have no meaning.
    const required = lockOperand(machine) >>> 0;
    const timing = timingOf(machine);
    if (!meetsOlder(timing, required)) throw fault('UNSATISFIED_LOCKTIME', whyNotOlder(timing, required));
  },
};
