import { attempt, TapwrightError, toHex } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import {
  type Descriptor,
  type DescriptorKey,
  descriptorKeys,
  type PlainKey,
  parseDescriptorKey,
} from 'tapwright/descriptor';
import { isUnspendableKey } from 'tapwright/policy';
import { withSilentPayments } from 'tapwright/silent-payments';
import { keyNamer } from 'tapwright/wallet';
import { type Signer, type SignerOf, signerPalette } from '../needs.ts';
import { watchOnlyWallet } from '../wallet.ts';
import type { PayForm } from './form.ts';

/** The loaded wallet, with a name for each person or device that signs for it. */
export interface Purse {
  readonly descriptor: Descriptor;
  readonly name: string | undefined;
  readonly assumptions: readonly string[];
  /** One key of each signer, who may have several below one xpub. */
  readonly signers: readonly (Signer & { readonly key: PlainKey; readonly isNamed: boolean })[];
  nameOf(key: DescriptorKey): string;
  readonly signerOf: SignerOf;
}

const MAX_NAME_LENGTH = 32;

const plainKeys = (key: DescriptorKey): readonly PlainKey[] => (key.kind === 'musig' ? key.participants : [key]);

/** Without parity, which taproot drops. */
const rootOf = (key: DescriptorKey): string =>
  plainKeys(key)
    .map((each) => toHex((each.kind === 'single' ? each : each.xpub).publicKey.subarray(1, 33)))
    .join();

export async function openPurse(form: PayForm, beside?: Network): Promise<Purse> {
  const { name, assumptions, ...wallet } = await watchOnlyWallet(
    { ...form, account: form.account.trim() || undefined },
    beside,
  );
  const descriptor = { ...wallet.descriptor, network: withSilentPayments(wallet.descriptor.network) };
  const given = new Map(
    Object.entries(form.names).flatMap(([text, called]) => {
      const key = attempt(() =>
        parseDescriptorKey(text, descriptor.network, /^\w{64}$/.test(text) ? 'tapscript' : 'legacy'),
      );
      return key instanceof TapwrightError ? [] : [[rootOf(key), called.slice(0, MAX_NAME_LENGTH)] as const];
    }),
  );
  const [labelOf, signerOf] = [keyNamer(descriptor), signerPalette()];
  const signers = new Map<string, Purse['signers'][number]>();
  for (const key of descriptorKeys(descriptor).flatMap(plainKeys)) {
    if (signers.has(rootOf(key)) || isUnspendableKey(key)) continue;
    const called = given.get(rootOf(key));
    const isNamed = !!called && ![...signers.values()].some((other) => other.name === called);
    signers.set(rootOf(key), { ...signerOf(isNamed ? called : labelOf(key)), key, isNamed });
  }
  const nameOf = (key: DescriptorKey): string => signers.get(rootOf(key))?.name ?? labelOf(key);
  return { descriptor, name, assumptions, signers: [...signers.values()], nameOf, signerOf };
}
