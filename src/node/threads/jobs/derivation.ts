import { toHex } from '../../../bytes/text.ts';
import { readWalletOnNetwork } from '../../../decode/wallet-file.ts';
import { deriveAddresses } from '../../../descriptor/derive.ts';
import type { SecretDescriptor } from '../../../descriptor/parse.ts';
import type { DerivationInput, Part } from '../assignment.ts';

export type AddressEntry = {
  readonly index: number;
  readonly address: string | null;
  readonly scriptPubKey: string;
  readonly blindingKey: string | undefined;
};

export function addressEntries({ descriptor, secrets }: SecretDescriptor, branch: number, part: Part): AddressEntry[] {
  return Array.from(deriveAddresses(descriptor, { ...part, branch, secrets }), (derived) => ({
    index: derived.index,
    address: derived.address ?? null,
    scriptPubKey: toHex(derived.script),
    blindingKey: derived.blindingKey && toHex(derived.blindingKey),
  }));
}

export async function prepareDerivation(input: DerivationInput): Promise<(part: Part) => AddressEntry[]> {
  const wallet = await readWalletOnNetwork(input.data, input.choice, input.options);
  return (part) => addressEntries(wallet, input.branch, part);
}
