import { itemAt, TapwrightError } from '../bytes/error.ts';
import { hashWritten } from '../bytes/hash.ts';
import type { Writer } from '../bytes/writer.ts';
import type { TaprootSpend } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { formatSighashType, SIGHASH } from '../keys/sighash-type.ts';
import { sighashScope } from './sighash-legacy.ts';

// The parts of BIP 143 and BIP 341 that are the same on every chain that has them.

/** SHA-256 of the items serialized one after another. */
export function hashEach<Item>(items: readonly Item[], write: (writer: Writer, item: Item) => unknown): Uint8Array {
  return hashWritten((writer) => {
    for (const item of items) write(writer, item);
  });
}

export function spentOutputAt<Spent>(spent: readonly (Spent | undefined)[], input: number): Spent {
  const output = spent[input];
  if (output) return output;
  throw new TapwrightError('missing-prevout', `The signature hash needs the output that input ${input} spends.`, {
    input,
  });
}

/** Refuses what BIP 341 refuses: an undefined type, and SINGLE without a matching output. */
export function taprootScope(tx: Transaction, input: number, sighashType: number): ReturnType<typeof sighashScope> {
  itemAt(tx.inputs, input, 'input');
  const mode = sighashType - (sighashType > SIGHASH.ANYONECANPAY ? SIGHASH.ANYONECANPAY : 0);
  if (!Number.isInteger(mode) || mode < SIGHASH.DEFAULT || mode > SIGHASH.SINGLE) {
    const message = `Taproot has no sighash type ${formatSighashType(sighashType)}.`;
    throw new TapwrightError('invalid-sighash-type', message, { input });
  }
  if (mode === SIGHASH.SINGLE && input >= tx.outputs.length) {
    const message = `SIGHASH_SINGLE signs output ${input}, which the transaction does not have.`;
    throw new TapwrightError('sighash-single-no-output', message, { input });
  }
  return sighashScope(sighashType);
}

export function taprootSpendType({ leafHash, annex }: TaprootSpend): number {
  return (leafHash ? 2 : 0) + (annex ? 1 : 0);
}

export function annexHash(annex: Uint8Array): Uint8Array {
  return hashWritten((writer) => writer.varBytes(annex));
}

/** BIP 342's extension of the message, empty on the key path. */
export function writeLeafExtension(writer: Writer, { leafHash, codeSeparator = 0xffff_ffff }: TaprootSpend): Writer {
  return leafHash ? writer.fixed(leafHash, 32, 'A leaf hash').u8(0).u32(codeSeparator) : writer;
}
