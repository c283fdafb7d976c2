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

/**
 * A program, device or standard that `exportWallet` writes for.
 *
 * - `core` is the argument of `importdescriptors`, for a wallet without private keys. It holds any descriptor that Core
 *   considers safe, with at most two branches.
 * - `bsms` is a descriptor record (BIP 129). It holds any descriptor that has an address and whose keys have origins.
 * - `coldcard` is a multisig setup file. It holds `sortedmulti()` of up to 15 signers, each with one xpub, its true
 *   origin and branches 0 and 1.
 * - `sparrow` is a file for the Output Descriptor import. It holds `pkh()`, `sh(wpkh())`, `wpkh()`, `tr()` without
 *   scripts, and `sortedmulti()` of 2 to 16 keys. Each key is an xpub with branches 0 and 1, whose path is not the
 *   usual one for another script type or network.
 * - `ledger` is JSON with the wallet policy, its id and its serialization, for a program to register.
 *
 * Ledger's Bitcoin app accepts only multisig or `wpkh()` inside `sh()`, only safe Miniscript, and no `older()` with
 * bits that BIP 68 ignores. Its source of March 2026 allows at most:
 * - 15 keys in all, 16 in one multisig, 5 in one `musig()`, and 8 key expressions of one signer
 * - 8 steps in a key's origin, and 159 characters in a key with its origin
 * - 512 characters in the template, which may take 896 bytes of memory once it is parsed
 * - 9 levels in a tree, including its root
 * - 10 nested fragments and wrappers in one script
 * - 16 levels of brackets around a fragment, where a leaf counts as one more
 * - 100 witness items, 201 opcodes and 3,600 bytes for one script, even in taproot
 */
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

/**
 * Writes a wallet in the form that a target loads, without any private key. It throws `cannot-export` if the target
 * cannot hold the wallet. No target holds a Liquid wallet.
 */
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
