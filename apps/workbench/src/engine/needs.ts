import { toHex } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { describeWhen, type SpendingPath } from 'tapwright/policy';

/** A key as the page shows it. `tone` picks its colour, which is the same in every figure. */
export interface Signer {
  readonly name: string;
  readonly tone: number;
}

/** What a spending path asks for. */
export interface Needs {
  readonly signers: readonly Signer[];
  readonly groups: readonly { readonly threshold: number; readonly signers: readonly Signer[] }[];
  /** Preimages and templates, in words. */
  readonly extras: readonly string[];
  readonly when: string;
}

type Path = Omit<SpendingPath<string>, 'hashes'> & { readonly hashes: readonly { readonly hash: Uint8Array }[] };

export type SignerOf = (name: string) => Signer;

/** Gives each name the next colour as it is first met. */
export function signerPalette(): SignerOf {
  const tones = new Map<string, number>();
  return (name) => {
    const tone = tones.get(name) ?? tones.size;
    tones.set(name, tone);
    return { name, tone };
  };
}

export function shortHex(bytes: Uint8Array): string {
  return `${toHex(bytes.subarray(0, 4))}…`;
}

export function needsOf(path: Path, signerOf: SignerOf, network: Network): Needs {
  return {
    signers: path.keys.map(signerOf),
    groups: path.groups.map(({ threshold, keys }) => ({ threshold, signers: keys.map(signerOf) })),
    extras: [
      ...path.hashes.map(({ hash }) => `preimage of ${shortHex(hash)}`),
      ...(path.template ? [`template ${shortHex(path.template)}`] : []),
    ],
    when: describeWhen({ ...path, hashes: [] }, network),
  };
}
