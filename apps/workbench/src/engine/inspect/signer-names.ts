import { toHex } from 'tapwright/bytes';
import { type DerivedKey, type Descriptor, type DescriptorKey, deriveOutput, expandCombo } from 'tapwright/descriptor';
import { type Psbt, summarizePsbt } from 'tapwright/psbt';
import type { SignerReport } from 'tapwright/wallet';

export interface NamedWallet {
  readonly descriptor: Descriptor;
  nameOf(key: DescriptorKey): string;
}

const xOf = (hex: string): string => (hex.length > 64 ? hex.slice(2, 66) : hex);
const signersOf = (key: DerivedKey): readonly DerivedKey[] => key.musig?.participants ?? [key];

/** Names each signer. A PSBT's key origins are only claims, so a wallet names the keys that it derives, and no others. */
export function signerNames(psbt: Psbt, wallet: NamedWallet | undefined): (signer: SignerReport) => string {
  if (!wallet) return ({ name }) => name;
  const { descriptor, nameOf } = wallet;
  const names = new Map<string, string>();
  // Without outputs, the search ends as soon as it has found the coins.
  for (const { own } of summarizePsbt({ ...psbt, outputs: [] }, { descriptors: [descriptor] }).inputs) {
    const keys = own ? deriveOutput(expandCombo(descriptor)[0] ?? descriptor, own.index, own).keys : [];
    for (const { publicKey, expression } of keys.flatMap(signersOf))
      names.set(xOf(toHex(publicKey)), nameOf(expression));
  }
  return ({ name, publicKey }) => names.get(xOf(publicKey)) ?? `outsider ${name}`;
}
