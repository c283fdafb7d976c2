import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { branchCount, isRanged } from '../../descriptor/branches.ts';
import { deriveAddresses } from '../../descriptor/derive.ts';
import { descriptorType } from '../../descriptor/descriptor.ts';
import { BLINDING_LEFT_OFF, reportedDescriptor } from '../../descriptor/format.ts';
import { descriptorWarnings } from '../../descriptor/warnings.ts';
import type { Decoder } from '../kind.ts';
import { readWalletOnNetwork } from '../wallet-file.ts';

export const decode: Decoder = async ({ data, options }) => {
  const { descriptor, secrets, format, name, assumptions } = await readWalletOnNetwork(data, options, options);
  // A hardened step after an xpub is well formed, and gives no address.
  const derived = attempt(() => [...deriveAddresses(descriptor, { secrets, to: 0 })][0]);
  const first = derived instanceof TapwrightError ? undefined : derived;
  const hidesBlinding = descriptor.blinding?.spellsSecret === true;
  const warnings = [
    ...assumptions,
    ...descriptorWarnings(descriptor).map(({ message }) => message),
    ...(hidesBlinding ? [BLINDING_LEFT_OFF] : []),
  ];
  return {
    kind: 'descriptor',
    network: descriptor.network.name,
    format,
    name,
    descriptor: reportedDescriptor(descriptor),
    type: descriptorType(descriptor),
    ranged: isRanged(descriptor),
    branches: branchCount(descriptor),
    hasPrivateKeys: secrets.length > 0,
    address: first?.address,
    scriptPubKey: first && toHex(first.script),
    warnings: warnings.length > 0 ? warnings : undefined,
  };
};
