import { bitcoin } from '../bitcoin/networks.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import { branchCount, normalizeDescriptor } from '../descriptor/branches.ts';
import { deriveAddresses } from '../descriptor/derive.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { writeBsms } from './targets/bsms.ts';
import { writeColdcard } from './targets/coldcard.ts';
import { writeCore } from './targets/core.ts';
import { writeLedger } from './targets/ledger.ts';
import { writeSparrow } from './targets/sparrow.ts';
import { cannotHold, type ExportedWallet, type ExportWalletOptions, type WalletWriter } from './targets/target.ts';

/** A program, device or standard that `exportWallet` writes for. */
export type ExportTarget = 'core' | 'bsms' | 'coldcard' | 'sparrow' | 'ledger';

export const TARGETS: Readonly<Record<ExportTarget, WalletWriter>> = {
  core: writeCore,
  bsms: writeBsms,
  coldcard: writeColdcard,
  sparrow: writeSparrow,
  ledger: writeLedger,
};

function checkWatchable(descriptor: Descriptor): void {
  for (let branch = 0; branch < branchCount(descriptor); branch++) {
    const outputs = attempt(() => [...deriveAddresses(descriptor, { to: 0, branch })]);
    if (outputs instanceof TapwrightError) throw cannotHold(`An export holds no private key. ${outputs.message}`);
  }
}

/** Writes the public form of a wallet as a target loads it, and refuses a wallet that the target cannot hold. */
export function exportWallet(
  descriptor: Descriptor,
  target: ExportTarget,
  options: ExportWalletOptions = {},
): ExportedWallet {
  if (!Object.hasOwn(TARGETS, target)) {
    throw new TapwrightError('unknown-target', `A wallet is exported for one of: ${Object.keys(TARGETS).join(', ')}.`);
  }
  const { chain, name } = descriptor.network;
  if (chain !== bitcoin.chain)
    throw cannotHold(`This wallet is for ${name}, and an export for ${target} holds only Bitcoin wallets.`);
  const watchOnly = normalizeDescriptor(descriptor);
  checkWatchable(watchOnly);
  return TARGETS[target](watchOnly, options);
}
