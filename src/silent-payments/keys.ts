import { checkInteger, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { derivePath, type ExtendedPrivateKey, keyFingerprint } from '../keys/bip32.ts';
import { PrivateKey } from '../keys/private-key.ts';
import type { Secrets } from '../psbt/signing/secrets-file.ts';
import type { SilentPaymentKeys } from '../psbt/silent.ts';
import { codeOf, formatCode, prefixOf } from './address.ts';
import { readKeyText } from './key-text.ts';
import { accountPath, SCAN_STEPS, SPEND_STEPS } from './paths.ts';
import { addTweak, labelTweak } from './shared-secret.ts';

const MOST_LABEL = 0xffff_ffff;

function fromMaster(master: ExtendedPrivateKey, network: Network, account: number): SilentPaymentKeys {
  const { curve } = network;
  const path = accountPath(network, account);
  const node = derivePath(master, path, curve);
  const spendKey = derivePath(node, SPEND_STEPS, curve).privateKey;
  return {
    network,
    scanKey: derivePath(node, SCAN_STEPS, curve).privateKey,
    spendKey,
    spendPublicKey: spendKey.publicKey,
    spendOrigin: { fingerprint: keyFingerprint(master.publicKey), path: [...path, ...SPEND_STEPS] },
  };
}

const isMaster = (key: unknown): key is ExtendedPrivateKey =>
  (key as ExtendedPrivateKey)?.privateKey instanceof PrivateKey && (key as ExtendedPrivateKey).depth === 0;

/**
 * Derives the scan and spend keys from a master key (BIP 352), or reads them from an `sp()` descriptor (BIP 392). A
 * descriptor with a public spend key can scan but cannot spend. The result of `readSecrets` must hold exactly one such
 * descriptor, or else one mnemonic or master key. `account` is 0 by default.
 */
export function silentPaymentKeys(
  source: string | ExtendedPrivateKey | Secrets,
  network: Network,
  options: { readonly account?: number | undefined } = {},
): SilentPaymentKeys {
  prefixOf(network);
  if (typeof source === 'string') return readKeyText(source, network);
  const { keys = [source], silent = [] } = (source ?? {}) as Partial<Secrets>;
  const [only, other] = silent.length > 0 ? silent : keys.filter(isMaster);
  if (only && !other) return isMaster(only) ? fromMaster(only, network, options.account ?? 0) : { ...only, network };
  throw new TapwrightError('no-scan-key', `The keys hold ${only ? 'more than one' : 'no'} scan key.`, {
    hint: 'Give one mnemonic, one master private key or one sp() descriptor.',
  });
}

export function checkLabel(label: number): number {
  return checkInteger(label, 0, MOST_LABEL, 'A label');
}

/**
 * Returns the silent payment address of the keys, with an optional label. Label 0 marks change, so never give it out.
 */
export function silentPaymentAddress(keys: SilentPaymentKeys, label?: number): string {
  const { network, scanKey, spendPublicKey } = keys;
  const spendKey =
    label === undefined
      ? spendPublicKey
      : addTweak(spendPublicKey, labelTweak(scanKey, checkLabel(label)), network.curve);
  return formatCode(codeOf({ scanKey: scanKey.publicKey, spendKey }), network);
}
