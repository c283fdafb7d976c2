import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { itemAt } from '../../bytes/error.ts';
import { createPsbt } from '../../psbt/building/creator.ts';
import { INPUT_FIELDS } from '../../psbt/fields.ts';
import type { Psbt, PsbtInput } from '../../psbt/psbt.ts';
import type { VirtualSpend } from '../vm/virtual-transaction.ts';

export type BitcoinPsbt = Psbt<BitcoinTransaction>;

type SignerFields = Partial<Omit<PsbtInput, 'nonWitnessUtxo' | 'witnessUtxo'>>;

/** The scripts, key origins and signatures among an input's fields: all but those about the coin that it spends. */
export function signerFields(input: Partial<PsbtInput>): SignerFields {
  const isForSigner = (name: string): boolean =>
    Object.hasOwn(INPUT_FIELDS, name) && 'untilFinal' in INPUT_FIELDS[name as keyof typeof INPUT_FIELDS];
  const fields: SignerFields = Object.fromEntries(Object.entries(input).filter(([name]) => isForSigner(name)));
  return fields.tapMerkleRoot?.length === 0 ? { ...fields, tapMerkleRoot: undefined } : fields;
}

/** A virtual transaction as an ordinary PSBT of one input, which every signer and finalizer can work on. */
export function virtualPsbt(
  { tx, spent }: VirtualSpend,
  fields: Partial<PsbtInput>,
  network: BitcoinNetwork,
): BitcoinPsbt {
  const { txid, vout, sequence } = itemAt(tx.inputs, 0);
  const inputs = [{ ...signerFields(fields), txid, vout, sequence, witnessUtxo: spent }];
  const outputs = tx.outputs.map(({ script, value }) => ({ script, amount: value }));
  return createPsbt<BitcoinTransaction>({ fallbackLocktime: tx.locktime, inputs, outputs }, network);
}
