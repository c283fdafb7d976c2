import { attempt, checkInteger } from '../../bytes/error.ts';
import { branchCount, isRanged, selectBranch } from '../../descriptor/branches.ts';
import { descriptorFragments } from '../../descriptor/descriptor.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import { parseDescriptor } from '../../descriptor/parse.ts';
import { cannotHold, fileOf, type WalletWriter } from './target.ts';

// The request of importdescriptors. Each branch is an item of its own, which versions before 29 need. It is one line,
// as `bitcoin-cli -stdin` reads it.

/** Core hands out addresses only from a ranged descriptor of one of these. */
const ADDRESS_KINDS = ['pkh', 'sh', 'wpkh', 'wsh', 'tr', 'rawtr'];

export const writeCore: WalletWriter = (descriptor, { timestamp = 0 }) => {
  if (timestamp !== 'now') checkInteger(timestamp, 0, 0xffff_ffff, 'The timestamp');
  const count = branchCount(descriptor);
  if (count > 2) {
    throw cannotHold(
      `Core keeps a receiving and a change branch, and this descriptor has ${count}.`,
      'Export them two at a time.',
    );
  }
  if (descriptorFragments(descriptor).some(({ kind }) => kind === 'txtmpl'))
    throw cannotHold('Core does not know txtmpl().');
  const active = isRanged(descriptor) && ADDRESS_KINDS.includes(descriptor.root.kind);
  const requests = Array.from({ length: count }, (_, branch) => {
    const desc = formatDescriptor(selectBranch(descriptor, branch));
    const strict = attempt(() => parseDescriptor(desc, descriptor.network));
    if (strict instanceof Error) throw cannotHold(`Core refuses this descriptor. ${strict.message}`);
    return { desc, timestamp, active, internal: branch === 1 };
  });
  const warnings =
    active && count === 1 ? ['The descriptor has no change branch, so Core cannot make change for it.'] : [];
  return { text: fileOf(JSON.stringify(requests)), warnings };
};
