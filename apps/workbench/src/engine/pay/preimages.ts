import { equalBytes, fromHex, TapwrightError } from 'tapwright/bytes';
import { type Preimage, type Psbt, type PsbtInput, updatePsbt } from 'tapwright/psbt';
import { isFinal } from './reply-checks.ts';

export const preimagesIn = (input: PsbtInput | undefined): Preimage[] =>
  [input?.sha256Preimages, input?.hash256Preimages, input?.ripemd160Preimages, input?.hash160Preimages].flatMap(
    (list) => list ?? [],
  );

/** The PSBT with the preimages that were typed. It is only for finishing: whoever gets it learns them. */
export function withPreimages(psbt: Psbt, text: string): Psbt {
  const words = text.split(/[\s,]+/).filter(Boolean);
  const titleOf = (at: number): string => (words.length > 1 ? `Preimage ${at + 1}` : 'The preimage');
  const preimages = words.map((word, at) => {
    const [, hex] = /^(?:0x)?((?:[0-9a-f]{2})+)$/i.exec(word) ?? [];
    if (!hex) throw new TapwrightError('invalid-preimage', `${titleOf(at)} is not whole bytes in hex.`);
    return fromHex(hex);
  });
  if (preimages.length === 0 || psbt.inputs.every(isFinal)) return psbt;
  const opened = updatePsbt(psbt, { preimages });
  const used = opened.inputs.flatMap(preimagesIn);
  const unused = preimages.findIndex((given) => !used.some(({ preimage }) => equalBytes(preimage, given)));
  if (unused < 0) return opened;
  throw new TapwrightError('unused-preimage', `${titleOf(unused)} opens no hash lock that this payment still has.`, {
    hint: 'Give the secret itself, and not its hash.',
  });
}
