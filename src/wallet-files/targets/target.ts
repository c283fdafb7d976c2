import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { type Descriptor, descriptorKeys, descriptorScripts } from '../../descriptor/descriptor.ts';
import { type DescriptorKey, type ExtendedKeyExpression, keyLabel } from '../../descriptor/keys/key.ts';
import { formatKeySteps } from '../../descriptor/keys/key-text.ts';
import { RECEIVE_AND_CHANGE } from '../account-keys.ts';

/** The options of `exportWallet`. */
export interface ExportWalletOptions {
  /** The wallet's name on a Coldcard or a Ledger. The default is `Wallet`. */
  readonly name?: string | undefined;
  /**
   * The Unix time from which Core scans for the wallet's transactions. The default is 0, which scans the whole chain.
   */
  readonly timestamp?: number | 'now' | undefined;
}

/** The result of `exportWallet`. It holds no private key. */
export interface ExportedWallet {
  /** The file, with a final newline. */
  readonly text: string;
  /** Sentences that the user should read before loading the file. */
  readonly warnings: readonly string[];
}

/** Each file in this folder has one. The descriptor is on a Bitcoin network, and derives without private keys. */
export type WalletWriter = (descriptor: Descriptor, options: ExportWalletOptions) => ExportedWallet;

export function cannotHold(message: string, hint?: string): TapwrightError {
  return new TapwrightError('cannot-export', message, { hint, refused: true });
}

export function fileOf(...lines: readonly string[]): string {
  return `${lines.join('\n')}\n`;
}

export function isAccountKey(key: DescriptorKey): key is ExtendedKeyExpression {
  return key.kind === 'extended' && formatKeySteps(key) === RECEIVE_AND_CHANGE;
}

/** For a target that keeps xpubs alone and adds the steps itself, so that other steps would give other addresses. */
export function accountKeys(descriptor: Descriptor, target: string): ExtendedKeyExpression[] {
  const seen = new Set<string>();
  return descriptorKeys(descriptor).map((key) => {
    if (!isAccountKey(key)) {
      const hint = 'If the wallet takes its change on /1/*, write each key as xpub/<0;1>/*.';
      throw cannotHold(`${target} takes only xpubs followed by /<0;1>/*, and key ${keyLabel(key)} is not one.`, hint);
    }
    if (seen.size === seen.add(toHex(key.xpub.publicKey)).size)
      throw cannotHold(`${target} takes each key once, and ${keyLabel(key)} is repeated.`);
    return key;
  });
}

/** The threshold of `sortedmulti()` inside `sh()`, `wsh()` or both. Undefined if the descriptor has no such multisig. */
export function sortedThreshold(descriptor: Descriptor, target: string, mostKeys: number): number | undefined {
  const [script] = descriptorScripts(descriptor);
  if (!('inner' in descriptor.root) || script?.kind !== 'multi') return undefined;
  if (!script.sorted)
    throw cannotHold(
      `${target} sorts the keys (BIP 67), which would give other addresses than multi() does.`,
      'For a wallet that has no coins yet, write sortedmulti in place of multi, and drop the checksum.',
    );
  if (script.keys.length <= mostKeys) return script.threshold;
  throw cannotHold(`${target} takes at most ${mostKeys} keys, and this wallet has ${script.keys.length}.`);
}
