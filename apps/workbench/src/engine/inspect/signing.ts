import { fromHex } from 'tapwright/bytes';
import type { Descriptor } from 'tapwright/descriptor';
import type { Psbt, PsbtRole } from 'tapwright/psbt';
import { describePsbt, keyNamer, type SignerReport } from 'tapwright/wallet';
import { type Needs, needsOf, type Signer, signerPalette } from '../needs.ts';
import { signerNames } from './signer-names.ts';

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
export function signingOf(psbt: Psbt, descriptor: Descriptor | undefined): Signing {
  const signerOf = signerPalette();
  const nameOf = signerNames(psbt, descriptor && { descriptor, nameOf: keyNamer(descriptor) });
  const report = describePsbt(psbt, { maxPaths: MAX_PATHS });
  const listed = (signers: readonly SignerReport[], signed: boolean): InputSigning['signers'] =>
    signers.map((each) => ({ signer: signerOf(nameOf(each)), path: each.path, signed }));
  const inputs = report.inputs.map(({ next, signed, couldSign, lacks, paths = [] }) => {
    const names = new Map([...signed, ...couldSign].map((each) => [each.name, nameOf(each)]));
    const called = (name: string): Signer => signerOf(names.get(name) ?? name);
    return {
      next,
      signers: [...listed(signed, true), ...listed(couldSign, false)],
      lacks,
      paths: paths.map(({ keys, groups, hashes, older, after }) => {
        const locks = hashes.map(({ hash }) => ({ hash: fromHex(hash) }));
        return needsOf(
          { keys, groups, hashes: locks, older, after, template: undefined, possible: true },
          called,
          psbt.network,
        );
      }),
    };
  });
  return { next: report.next, inputs };
}
