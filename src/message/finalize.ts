import { itemAt, TapwrightError } from '../bytes/error.ts';
import { writeAll } from '../bytes/writer.ts';
import type { Transaction } from '../chain/shapes.ts';
import { encodeTransaction } from '../chain/transaction.ts';
import { describeFailure } from '../interpreter/report.ts';
import { psbtFromTransaction } from '../psbt/building/creator.ts';
import { encodePsbt } from '../psbt/codec.ts';
import { notFinal } from '../psbt/finalizing/extractor.ts';
import { type FinalizeOptions, finalizePsbt } from '../psbt/finalizing/finalizer.ts';
import { checkMessageSighash, committedMessage, messageEntry, type PsbtMessage } from '../psbt/message.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { buildTransaction, finalScripts } from '../psbt/transaction.ts';
import { witnessProgramOf } from '../script/templates.ts';
import type { MessageFormat } from './claim.ts';
import { formatSignature } from './signature-text.ts';
import { withSharedTransactions } from './to-sign.ts';
import { judgeSignature } from './verify.ts';

/** The options of `finalizeMessage`. All but `format` work as in `finalizePsbt`. */
export interface FinalizeMessageOptions extends Pick<FinalizeOptions, 'leaves' | 'custom' | 'allowMalleable'> {
  /** The format of the signature. The default is the shortest that BIP 322 allows. */
  readonly format?: MessageFormat | undefined;
}

/** The forms that can carry the transaction, the shortest first. */
function formatsFor({ version, locktime, inputs }: Transaction, script: Uint8Array): MessageFormat[] {
  if (inputs.length > 1) return ['proof-of-funds'];
  const isPlain = version === 0 && locktime === 0 && inputs[0]?.sequence === 0 && !!witnessProgramOf(script);
  return isPlain ? ['simple', 'full', 'proof-of-funds'] : ['full', 'proof-of-funds'];
}

/** Made anew, so that no xpub or proprietary field is published with it. */
function proofOf(tx: Transaction, { inputs, network }: Psbt, { bytes }: PsbtMessage): Psbt {
  const bare = psbtFromTransaction(tx, network, { version: 0, signatures: 'keep' });
  return {
    ...bare,
    unknown: [messageEntry(bytes)],
    inputs: bare.inputs.map((input, at) => {
      const { witnessUtxo, nonWitnessUtxo } = itemAt(inputs, at);
      const isEmpty = !input.finalScriptSig && !input.finalWitness;
      return { ...input, witnessUtxo, nonWitnessUtxo, ...(isEmpty && { finalWitness: [] }) };
    }),
  };
}

/**
 * Turns a message's signed PSBT into a signature, and verifies that signature. It throws `not-final` if a signer is
 * missing, and `not-a-message` for any other PSBT.
 */
export function finalizeMessage(psbt: Psbt, options: FinalizeMessageOptions = {}): string {
  const { network } = psbt;
  const message = committedMessage(psbt);
  if (!message) {
    throw new TapwrightError('not-a-message', 'The PSBT does not sign a message (BIP 322).', {
      hint: 'If a signer dropped the message from it, combine it with the PSBT that the signer was given.',
    });
  }
  checkMessageSighash(psbt);
  const { leaves, custom, allowMalleable } = options;
  const final = finalizePsbt(withSharedTransactions(psbt), { leaves, custom, allowMalleable, verify: 'consensus' });
  if (!final.complete) throw notFinal([...new Set(final.unfinished.map(({ input }) => input))], final.unfinished);

  const tx = buildTransaction(final.psbt, finalScripts);
  const formats = formatsFor(tx, message.script);
  const { format = itemAt(formats, 0) } = options;
  if (!formats.includes(format)) {
    throw new TapwrightError('wrong-format', `This signature can only be given as ${formats.join(' or ')}.`);
  }
  const encode = (): Uint8Array => {
    if (format === 'simple') return writeAll((writer) => writer.stack(itemAt(tx.inputs, 0).witness));
    return format === 'full' ? encodeTransaction(tx, network) : encodePsbt(proofOf(tx, final.psbt, message));
  };
  const signature = formatSignature(format, encode());
  const { verdict, error } = judgeSignature(signature, { ...message, network });
  if (!error) return signature;
  throw new TapwrightError(`${verdict}-signature`, describeFailure(error), { refused: true, input: error.input });
}
