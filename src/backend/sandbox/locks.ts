import { counted } from '../../bytes/plural.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { COINBASE_MATURITY, isCoinbase } from '../../chain/transaction.ts';
import { breaksConsensus, type Failure } from '../../interpreter/report.ts';
import { decodeLocktime, decodeSequence, SEQUENCE_FINAL } from '../../script/locktime.ts';
import type { Blocks } from './blocks.ts';
import { type Entry, heightOf } from './ledger.ts';

const wait = (missing: number, inBlocks: boolean): string => counted(missing, inBlocks ? 'more block' : 'more second');

/** Why the next block could not hold the transaction yet: its lock time (BIP 113), a sequence (BIP 68) or a coinbase. */
export function lockFailure<T extends Transaction>(
  { tx, spends }: Pick<Entry<T>, 'tx' | 'spends'>,
  blocks: Blocks<T>,
): Failure | undefined {
  const next = blocks.height + 1;
  const now = blocks.medianTimeAt(blocks.height);
  const lock = decodeLocktime(tx.locktime);
  const early = lock.value + 1 - (lock.unit === 'height' ? next : now);
  if (early > 0 && tx.inputs.some(({ sequence }) => sequence !== SEQUENCE_FINAL)) {
    return breaksConsensus('non-final', `The lock time needs ${wait(early, lock.unit === 'height')}.`);
  }
  for (const [input, coin] of spends.entries()) {
    const age = tx.version >= 2 ? decodeSequence(tx.inputs[input]?.sequence ?? SEQUENCE_FINAL) : undefined;
    if (!age) continue;
    const height = heightOf(coin) ?? next;
    const passed = age.unit === 'blocks' ? next - height : now - blocks.medianTimeAt(Math.max(height - 1, 0));
    if (passed >= age.value) continue;
    const message = `The relative lock needs ${wait(age.value - passed, age.unit === 'blocks')}.`;
    return breaksConsensus('non-BIP68-final', message, { input });
  }
  for (const [input, { maker }] of spends.entries()) {
    const missing = maker && isCoinbase(maker.tx) ? (maker.height ?? next) + COINBASE_MATURITY - next : 0;
    if (missing <= 0) continue;
    const message = `The coinbase that it spends needs ${wait(missing, true)}.`;
    return breaksConsensus('bad-txns-premature-spend-of-coinbase', message, { input });
  }
  return undefined;
}
