import { addressOf } from '../../address/address.ts';
import { branchCount } from '../../descriptor/branches.ts';
import { deriveOutput } from '../../descriptor/derive.ts';
import { descriptorKeys } from '../../descriptor/descriptor.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import { isUnspendableKey, keyLabel, signingKeys } from '../../descriptor/keys/key.ts';
import { formatKeySteps } from '../../descriptor/keys/key-text.ts';
import { cannotHold, fileOf, type WalletWriter } from './target.ts';

// A descriptor record of BIP 129, without encryption.

export const writeBsms: WalletWriter = (descriptor) => {
  const { root, network } = descriptor;
  const keys = descriptorKeys(descriptor);
  const address = root.kind === 'combo' ? undefined : addressOf(deriveOutput(descriptor, 0).script, network);
  if (address === undefined || keys.length === 0) throw cannotHold('A BSMS record needs keys, and one first address.');
  const unplaced = keys.flatMap(signingKeys).find((key) => !key.origin && !isUnspendableKey(key));
  if (unplaced) {
    throw cannotHold(`A signer finds its key in a BSMS record by the origin, and key ${keyLabel(unplaced)} has none.`);
  }
  const [steps = '', other] = new Set(keys.map((key) => (key.kind === 'single' ? '' : formatKeySteps(key))));
  const branches = other === undefined ? /^\/<([\d;]+)>\/\*$/.exec(steps)?.[1]?.split(';') : undefined;
  if (branches) {
    const template = formatDescriptor(descriptor, { checksum: false }).replaceAll(steps, '/**');
    const restrictions = branches.map((index) => `/${index}/*`).join(',');
    return { text: fileOf('BSMS 1.0', template, restrictions, address), warnings: [] };
  }
  const multipath =
    'No /** template fits these keys, so the record has a multipath descriptor (BIP 389), which not every signer reads.';
  return {
    text: fileOf('BSMS 1.0', formatDescriptor(descriptor), 'No path restrictions', address),
    warnings: branchCount(descriptor) > 1 ? [multipath] : [],
  };
};
