import { checkInteger, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { derivePath, type ExtendedPrivateKey, keyFingerprint, masterKeyFromSeed } from '../keys/bip32.ts';
import { type MnemonicOptions, seedFromMnemonic } from '../keys/bip39.ts';
import { formatXpub } from '../keys/extended-key-text.ts';
import { type DerivationPath, formatOrigin, HARDENED } from '../keys/path.ts';
import type { Descriptor } from './descriptor.ts';
import { dialectOf } from './dialect.ts';
import { parseDescriptor } from './parse.ts';
import { checkSegwit, hasSegwit } from './scripts.ts';

/** One of the standard accounts of a master key, such as its BIP 84 account. */
export interface KeyAccount {
  readonly path: DerivationPath;
  /** The public key expression, with its origin and `/<0;1>/*`, for a policy or a descriptor. */
  readonly key: string;
  /** The single-key wallet, wrapped in `ct()` on Liquid. BIP 48 keys are for multisig, so they have none. */
  readonly descriptor?: Descriptor | undefined;
}

/** The fingerprint and public accounts of a master key. A chain without segwit has only `bip44`. */
export interface KeyAccounts {
  readonly fingerprint: Uint8Array;
  readonly accounts: {
    readonly [Name in 'bip44' | 'bip49' | 'bip84' | 'bip86']: KeyAccount & { readonly descriptor: Descriptor };
  } & { readonly [Name in 'bip48' | 'bip48Nested']: KeyAccount };
}

const SEGWIT_ACCOUNTS = ['bip49', 'bip84', 'bip86', 'bip48', 'bip48Nested'];

/** The options of `keyAccounts`. `wordlist` and `passphrase` apply only to a mnemonic. */
export interface KeyAccountOptions extends MnemonicOptions {
  readonly passphrase?: string;
  /** The account's number. Default 0. */
  readonly account?: number | undefined;
}

/**
 * Derives the fingerprint and the BIP 44, 49, 84, 86 and 48 accounts of a mnemonic, a seed or a master key. On Liquid,
 * the blinding key comes from the seed (SLIP 77), so a master key alone gives descriptors that are not confidential.
 */
export function keyAccounts(
  secret: string | Uint8Array | ExtendedPrivateKey,
  network: Network,
  options: KeyAccountOptions = {},
): KeyAccounts {
  const source = typeof secret === 'string' ? seedFromMnemonic(secret, options) : secret;
  const [seed, master] =
    source instanceof Uint8Array ? [source, masterKeyFromSeed(source, network.curve)] : [undefined, source];
  if (master.depth !== 0) {
    throw new TapwrightError('not-master-key', 'Accounts derive from a master key, but this is a child key.');
  }
  const number = checkInteger(options.account ?? 0, 0, HARDENED - 1, 'The account');
  const fingerprint = keyFingerprint(master.publicKey);
  const dialect = dialectOf(network);

  const keyAt = (purpose: number, ...below: number[]): KeyAccount => {
    const path = [purpose, network.coinType, number, ...below].map((step) => HARDENED + step);
    const xpub = formatXpub(derivePath(master, path, network.curve), network);
    return { path, key: `[${formatOrigin({ fingerprint, path })}]${xpub}/<0;1>/*` };
  };
  const walletAt = (purpose: number, template: string): KeyAccounts['accounts']['bip44'] => {
    const account = keyAt(purpose);
    const plain = (dialect?.prefix ?? '') + template.replace('KEY', account.key);
    return { ...account, descriptor: parseDescriptor((seed && dialect?.wrapForSeed?.(plain, seed)) ?? plain, network) };
  };

  const bip44 = walletAt(44, 'pkh(KEY)');
  if (!hasSegwit(network)) {
    const refused = Object.fromEntries(SEGWIT_ACCOUNTS.map((name) => [name, { get: () => checkSegwit(network) }]));
    return { fingerprint, accounts: Object.defineProperties({ bip44 }, refused) as KeyAccounts['accounts'] };
  }
  const single = {
    bip49: walletAt(49, 'sh(wpkh(KEY))'),
    bip84: walletAt(84, 'wpkh(KEY)'),
    bip86: walletAt(86, 'tr(KEY)'),
  };
  // BIP 48's last step is the script type: 2 for P2WSH, and 1 for P2WSH in P2SH.
  return { fingerprint, accounts: { bip44, ...single, bip48: keyAt(48, 2), bip48Nested: keyAt(48, 1) } };
}
