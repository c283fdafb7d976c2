import type { UserData } from '../../bytes/input.ts';
import { toHex } from '../../bytes/text.ts';
import type { NetworkChoice } from '../../decode/networks.ts';
import { readWalletOnNetwork } from '../../decode/wallet-file.ts';
import { deriveAddresses } from '../../descriptor/derive.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import type { ReadWalletOptions } from '../../wallet/import/wallet.ts';
import type { Part } from './assignment.ts';

export interface DerivationInput {
  readonly data: UserData;
  readonly choice: NetworkChoice;
  readonly options: ReadWalletOptions;
  readonly branch: number;
}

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
