import { isCoinbase, type Transaction } from 'tapwright/chain';
import { decodeLocktime, decodeSequence, SEQUENCE_FINAL, SEQUENCE_REPLACEABLE } from 'tapwright/script';

// What a transaction's sequences and lock time mean, in words.

export interface Timing {
  readonly locktime: string;
  /** Absent for a coinbase, which is never in a mempool. */
  readonly replaceable: string | undefined;
}

const TRUC_VERSION = 3;

const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** BIP 68: a sequence is a relative lock from version 2 on, and never in a coinbase. */
export function sequenceText(sequence: number, tx: Transaction): string {
  const hex = `0x${sequence.toString(16).padStart(8, '0')}`;
  const lock = tx.version >= 2 && !isCoinbase(tx) ? decodeSequence(sequence) : undefined;
  if (!lock?.value) return hex;
  return `${hex}, once the coin is ${counted(lock.value, lock.unit === 'blocks' ? 'block' : 'second')} old`;
}

function locktimeText({ locktime, inputs }: Transaction): string {
  if (locktime === 0) return '0, no lock';
  if (inputs.every(({ sequence }) => sequence === SEQUENCE_FINAL))
    return `${locktime}, not enforced because every sequence is final`;
  if (decodeLocktime(locktime).unit === 'height') return `${locktime}, can be mined after that block`;
  return `${locktime}, can be mined after ${new Date(locktime * 1000).toISOString().slice(0, 19).replace('T', ' ')} UTC`;
}

function replaceableText({ version, inputs }: Transaction): string {
  if (inputs.some(({ sequence }) => sequence <= SEQUENCE_REPLACEABLE)) return 'Yes, it signals RBF (BIP 125)';
  if (version === TRUC_VERSION) return 'Yes, as version 3 (BIP 431)';
  return 'Not signalled, but nodes with full RBF may replace it';
}

export function timingOf(tx: Transaction): Timing {
  return { locktime: locktimeText(tx), replaceable: isCoinbase(tx) ? undefined : replaceableText(tx) };
}
