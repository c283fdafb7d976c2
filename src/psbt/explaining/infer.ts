import { itemAt } from '../../bytes/error.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { inferDescriptor } from '../../descriptor/infer.ts';
import type { ParseOptions } from '../../descriptor/parse.ts';
import { knownKeys, knownScripts } from '../finalizing/satisfy.ts';
import type { Psbt } from '../psbt.ts';
import { spendsOf } from '../signing/spending.ts';
import { spentOutput } from '../utxo.ts';

type InferOptions = Pick<ParseOptions, 'allowUnsafe'>;

/**
 * Infers the most detailed descriptor of the UTXO that an input spends. It returns undefined if the UTXO is missing.
 * A MuSig2 aggregate appears as one key, and not as `musig()`.
 */
export function inferInputDescriptor(psbt: Psbt, index: number, options?: InferOptions): Descriptor | undefined {
  const spend = spendsOf(psbt)(index);
  const spent = spentOutput(spend.input, psbt.network);
  return spent && inferDescriptor(knownScripts(spend, spent.script), psbt.network, options);
}

/** Infers a descriptor that derives exactly an output's script. Compare it with your wallet to check change. */
export function inferOutputDescriptor(psbt: Psbt, index: number, options?: InferOptions): Descriptor {
  const output = itemAt(psbt.outputs, index, 'output');
  const { script, redeemScript, witnessScript, tapInternalKey: internalKey, tapTree: tree } = output;
  const known = { script, redeemScript, witnessScript, keys: knownKeys(output), taproot: { internalKey, tree } };
  return inferDescriptor(known, psbt.network, options);
}
