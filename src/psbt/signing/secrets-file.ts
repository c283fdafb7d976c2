import { checkLimit, TapwrightError, within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { hardenedLength } from '../../descriptor/keys/key.ts';
import { readKeyExpression } from '../../descriptor/keys/key-text.ts';
import { parseSecretDescriptor, type SecretDescriptor } from '../../descriptor/parse.ts';
import type { UserData } from '../../input/user-data.ts';
import { derivePath, type ExtendedPrivateKey, masterKeyFromSeed } from '../../keys/bip32.ts';
import { seedFromMnemonic, wordlistOf } from '../../keys/bip39.ts';
import { convertSlip132 } from '../../keys/extended-key-text.ts';
import { PrivateKey, parseWif } from '../../keys/private-key.ts';
import { SILENT_KEYS_FORM, type SilentPaymentKeys } from '../silent.ts';
import { isJsonExport, secretTexts, wordsInOrder } from './secret-texts.ts';

/** Holds the contents of a key file. The secrets do not appear in JSON or in `inspect`. */
export interface Secrets {
  /** WIF keys, extended private keys and the master keys of mnemonics. */
  readonly keys: readonly (PrivateKey | ExtendedPrivateKey)[];
  readonly descriptors: readonly SecretDescriptor[];
  /** Lines of 64 hex digits. They open confidential outputs, and sign only with `hexKeys`. */
  readonly blindingKeys: readonly PrivateKey[];
  /** The seed of each mnemonic, from which SLIP 77 derives blinding keys. */
  readonly seeds: readonly { reveal(): Uint8Array }[];
  /** @internal The `sp()` descriptors, on a network with silent payments. Their spend keys are among `keys`. */
  readonly silent?: readonly SilentPaymentKeys[];
}

/** These options control `readSecrets`. */
export interface SecretsOptions {
  /** The BIP 39 passphrase of every mnemonic in the file. */
  readonly passphrase?: string | undefined;
  /** Accepts a descriptor that Core refuses as unsafe. */
  readonly allowUnsafe?: boolean | undefined;
  /** Puts the keys in hex at the end of `keys` too, so that they sign. */
  readonly hexKeys?: boolean | undefined;
  /** The languages that a mnemonic may be in beside English, from `@scure/bip39/wordlists/`. */
  readonly wordlists?: readonly string[][] | undefined;
}

const MAX_SECRETS = 50_000;
const FORMS =
  'Each line is a descriptor with private keys, an extended private key, a key in WIF or hex, or a mnemonic.';
/** Electrum writes a key's script type before it. */
const ELECTRUM_TYPE = /^(p2pkh|p2sh|p2w(pkh|sh)(-p2sh)?):/i;
const KEY_EXPRESSION = /^(\[[^\]]*\])?(\w{50,53}$|\w{100,120}$|[a-zA-Z]p(?:rv|ub)\w{96,116})(\/.*)?$/s;

/** A key with its origin or a path after it, as in a descriptor. The key after the last hardened step is kept. */
function readKey([, origin = '', root = '', path = '']: readonly string[], network: Network): Secrets['keys'][number] {
  const plain = root.length < 100 ? root : (convertSlip132(root)?.key ?? root);
  const { key, secret } = readKeyExpression({ text: origin + plain + path, offset: 0 }, network, 'legacy');
  if (!secret)
    throw new TapwrightError('no-private-key', 'This is an extended public key, which cannot sign.', { hint: FORMS });
  if (secret.key instanceof PrivateKey || key.kind !== 'extended') return secret.key;
  // A signer finds the key's place in a path by its depth and index, which some wallets leave at zero.
  const above = key.origin?.path ?? [];
  const placed = above.length > secret.key.depth ? { depth: above.length, index: above.at(-1) ?? 0 } : {};
  const multipath = key.steps.findIndex(Array.isArray);
  const shared = (multipath < 0 ? key.steps : key.steps.slice(0, multipath)).flat();
  return derivePath({ ...secret.key, ...placed }, shared.slice(0, hardenedLength(shared)), network.curve);
}

function readSecret(text: string, network: Network, options: SecretsOptions): Partial<Secrets> {
  const { passphrase, allowUnsafe, wordlists = [] } = options;
  const silent = SILENT_KEYS_FORM.test(text) ? network.silentPayments?.readKeys(text, network) : undefined;
  if (silent) return { silent: [silent], keys: silent.spendKey ? [silent.spendKey] : [] };
  if (text.includes('('))
    return { descriptors: [parseSecretDescriptor(text.replace(/\s+/g, ''), network, { allowUnsafe })] };
  if (/^(0x)?[0-9a-f]{64}$/i.test(text)) return { blindingKeys: [new PrivateKey(text.slice(-64), network)] };
  if (ELECTRUM_TYPE.test(text)) return { keys: [parseWif(text.replace(ELECTRUM_TYPE, '').trim(), network)] };
  const expression = KEY_EXPRESSION.exec(text.startsWith('[') ? text.replace(/\s+/g, '') : text);
  if (expression) return { keys: [readKey(expression, network)] };
  if (/\s|^\p{sc=Han}+$/u.test(text)) {
    const words = wordsInOrder(text).join(' ');
    const seed = seedFromMnemonic(words, { passphrase, wordlist: wordlistOf(words, wordlists) });
    return { keys: [masterKeyFromSeed(seed, network.curve)], seeds: [{ reveal: () => seed.slice() }] };
  }
  throw new TapwrightError('unrecognised-secret', 'It is not a known kind of secret.', { hint: FORMS });
}

const isPublic = ({ descriptors }: Partial<Secrets>): boolean =>
  descriptors?.every(({ descriptor, secrets }) => secrets.length === 0 && !descriptor.blinding) ?? false;

/**
 * Reads a key file that has one secret on each line, with optional `#` comments. An error gives the line's number, and
 * never its text. A secret is one of these:
 *
 * - A BIP 39 mnemonic. A file with one mnemonic alone may have a word on each line, or numbered words in columns.
 * - A descriptor with private keys.
 * - An extended private key, which may be a SLIP 132 key such as a zprv, and may have an origin or a path.
 * - A WIF key, which may follow Electrum's script type, as in `p2wpkh:WIF`.
 * - 64 hex digits, which are a blinding key, and also a signing key if you set `hexKeys`.
 *
 * The file may instead be an unedited export of Core or Elements (`listdescriptors true`, `gethdkeys` or `dumpwallet`),
 * or Electrum's private keys as JSON or CSV.
 */
export function readSecrets(data: UserData, network: Network, options: SecretsOptions = {}): Secrets {
  const texts = secretTexts(data);
  checkLimit(texts.length, MAX_SECRETS, 'secrets in a file');
  const found = texts.map(({ line, text }, index) =>
    within(`${line ? `Line ${line}` : `Entry ${index + 1}`} of the keys`, { line, source: undefined }, () =>
      readSecret(text, network, options),
    ),
  );
  if (found.every(isPublic) && isJsonExport(data)) {
    throw new TapwrightError('no-private-key', 'The JSON holds no private key.', {
      hint: 'Core gives them with `listdescriptors true`. An encrypted wallet must be unlocked first.',
    });
  }
  if (found.length === 0) throw new TapwrightError('empty-input', 'The file of keys is empty.', { hint: FORMS });
  const blindingKeys = found.flatMap(({ blindingKeys = [] }) => blindingKeys);
  const silent = found.flatMap(({ silent = [] }) => silent);
  return {
    ...(silent.length > 0 && { silent }),
    keys: [...found.flatMap(({ keys = [] }) => keys), ...(options.hexKeys ? blindingKeys : [])],
    descriptors: found.flatMap(({ descriptors = [] }) => descriptors),
    blindingKeys,
    seeds: found.flatMap(({ seeds = [] }) => seeds),
  };
}
