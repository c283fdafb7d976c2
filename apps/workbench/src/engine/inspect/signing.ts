import { fromHex } from 'tapwright/bytes';
import type { Psbt, PsbtRole } from 'tapwright/psbt';
import { describePsbt, type SignerReport } from 'tapwright/wallet';
import { type Needs, needsOf, type Signer, signerPalette } from '../needs.ts';

export interface InputSigning {
  readonly next: PsbtRole;
  readonly signers: readonly { readonly signer: Signer; readonly path: string | undefined; readonly signed: boolean }[];
  readonly lacks: readonly string[];
  readonly paths: readonly Needs[];
}

export interface Signing {
  readonly next: PsbtRole;
  readonly inputs: readonly InputSigning[];
}

const MAX_PATHS = 6;

/** Who has signed each input, who still could, and what it lacks. */
export function signingOf(psbt: Psbt): Signing {
  const signerOf = signerPalette();
  const report = describePsbt(psbt, { maxPaths: MAX_PATHS });
  const listed = (signers: readonly SignerReport[], signed: boolean): InputSigning['signers'] =>
    signers.map(({ name, path }) => ({ signer: signerOf(name), path, signed }));
  const inputs = report.inputs.map(({ next, signed, couldSign, lacks, paths = [] }) => ({
    next,
    signers: [...listed(signed, true), ...listed(couldSign, false)],
    lacks,
    paths: paths.map(({ keys, groups, hashes, older, after }) => {
      const locks = hashes.map(({ hash }) => ({ hash: fromHex(hash) }));
      return needsOf(
        { keys, groups, hashes: locks, older, after, template: undefined, possible: true },
        signerOf,
        psbt.network,
      );
    }),
  }));
  return { next: report.next, inputs };
}
