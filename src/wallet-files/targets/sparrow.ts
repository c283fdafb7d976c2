import { type Descriptor, descriptorScripts, descriptorType } from '../../descriptor/descriptor.ts';
import { formatDescriptor } from '../../descriptor/format.ts';
import { type ExtendedKeyExpression, keyLabel } from '../../descriptor/keys/key.ts';
import { formatPath } from '../../keys/path.ts';
import { SINGLE_KEY_ACCOUNTS } from '../account-keys.ts';
import { accountKeys, cannotHold, fileOf, sortedThreshold, type WalletWriter } from './target.ts';

// Sparrow's Output Descriptor import. It keeps only the script type, the threshold and the xpubs (drongo's
// OutputDescriptor.java), so it would open a different wallet from any descriptor that says more.

const MAX_COSIGNERS = 16;

/** The script type and coin type that a path is the usual one for. */
function usualUse(path: string): { script: string | undefined; coin: number } {
  const [, purpose, coin, last] = /^m\/(\d+)h\/(\d+)h\/\d+h(?:\/([12])h)?$/.exec(path) ?? [];
  const multisig = purpose === '48' ? { '1': 'sh(wsh)', '2': 'wsh' }[last ?? ''] : undefined;
  const single = last === undefined ? SINGLE_KEY_ACCOUNTS.find((each) => String(each.purpose) === purpose) : undefined;
  return { script: multisig ?? single?.script, coin: Number(coin) };
}

/** As in drongo's Wallet.checkWallet. */
function checkPath(key: ExtendedKeyExpression, descriptor: Descriptor): void {
  const path = formatPath(key.origin?.path ?? []);
  const { script, coin } = usualUse(path);
  if (script === undefined) return;
  const owner =
    script !== descriptorType(descriptor) ? script : coin === 1 - descriptor.network.coinType && 'another network';
  if (owner)
    throw cannotHold(`Sparrow refuses key ${keyLabel(key)}, since its path ${path} is the usual one for ${owner}.`);
}

export const writeSparrow: WalletWriter = (descriptor) => {
  const type = descriptorType(descriptor);
  const isSingle =
    SINGLE_KEY_ACCOUNTS.some(({ script }) => script === type) &&
    (type === 'pkh' || descriptorScripts(descriptor).length === 0);
  if (!isSingle && sortedThreshold(descriptor, 'Sparrow', MAX_COSIGNERS) === undefined) {
    throw cannotHold(
      'Sparrow holds only pkh(), sh(wpkh()), wpkh(), tr() without scripts, and sortedmulti() in sh() or wsh().',
    );
  }
  const keys = accountKeys(descriptor, 'Sparrow');
  if (!isSingle && keys.length < 2) throw cannotHold('Sparrow needs at least two keys for multisig.');
  for (const key of keys) checkPath(key, descriptor);
  const warnings = keys
    .filter(({ origin }) => !origin)
    .map(
      (key) =>
        `Key ${keyLabel(key)} has no origin, so Sparrow makes one up. No signer will find its key by that origin.`,
    );
  return { text: fileOf(formatDescriptor(descriptor)), warnings };
};
