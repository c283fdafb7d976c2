import { checkLimit, TapwrightError, within } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import { parseSecretDescriptor, type SecretDescriptor } from '../../descriptor/parse.ts';
import { readLines, type UserData } from '../../input/user-data.ts';
import { type ExtendedPrivateKey, hasPrivateKey, masterKeyFromSeed } from '../../keys/bip32.ts';
import { seedFromMnemonic } from '../../keys/bip39.ts';
import { convertSlip132, parseExtendedKey } from '../../keys/extended-key-text.ts';
import { PrivateKey, parseWif } from '../../keys/private-key.ts';

/** What a file of secrets holds. None of them shows in JSON or in `inspect`. */
export interface Secrets {
  /** WIF keys, extended private keys and the master keys of mnemonics. */
  readonly keys: readonly (PrivateKey | ExtendedPrivateKey)[];
  readonly descriptors: readonly SecretDescriptor[];
  /** Lines of 64 hex digits. They open confidential outputs and never sign. */
  readonly blindingKeys: readonly PrivateKey[];
  /** The seed of each mnemonic, from which SLIP 77 derives blinding keys. */
  readonly seeds: readonly { reveal(): Uint8Array }[];
}

export interface SecretsOptions {
  /** For every mnemonic in the file (BIP 39). */
  readonly passphrase?: string | undefined;
  /** Accepts a descriptor that Core refuses as unsafe. */
  readonly allowUnsafe?: boolean | undefined;
}

const MAX_SECRETS = 50_000;
const FORMS = 'Each line is a descriptor with private keys, an extended private key, a WIF key or a mnemonic.';

function extendedKey(text: string, network: Network): ExtendedPrivateKey {
  const key = parseExtendedKey(convertSlip132(text)?.key ?? text, network);
  if (hasPrivateKey(key)) return key;
  throw new TapwrightError('no-private-key', 'This is an extended public key, which cannot sign.', { hint: FORMS });
}

function readSecret(line: string, network: Network, { passphrase, allowUnsafe }: SecretsOptions): Partial<Secrets> {
  // A checksum follows its descriptor without a space, so this is a comment.
  const text = line.replace(/\s#(?![a-z0-9]{8}$).*/s, '').trimEnd();
  if (text.includes('('))
    return { descriptors: [parseSecretDescriptor(text.replace(/\s+/g, ''), network, { allowUnsafe })] };
  if (/^(0x)?[0-9a-f]{64}$/i.test(text)) return { blindingKeys: [new PrivateKey(text.slice(-64), network)] };
  if (/\s/.test(text)) {
    const seed = seedFromMnemonic(text, { passphrase });
    return { keys: [masterKeyFromSeed(seed, network.curve)], seeds: [{ reveal: () => seed.slice() }] };
  }
  if (/^\w{100,120}$/.test(text)) return { keys: [extendedKey(text, network)] };
  if (/^\w{50,53}$/.test(text)) return { keys: [parseWif(text, network)] };
  throw new TapwrightError('unrecognised-secret', 'It is no kind of secret that is known.', { hint: FORMS });
}

/** Reads secrets, one a line, with `#` comments. An error gives the line's number and never its text. */
export function readSecrets(data: UserData, network: Network, options: SecretsOptions = {}): Secrets {
  const texts = readLines(data);
  checkLimit(texts.length, MAX_SECRETS, 'secrets in a file');
  const lines = texts.map(({ line, text }) =>
    within(`Line ${line} of the keys`, { line, source: undefined }, () => readSecret(text, network, options)),
  );
  if (lines.length === 0) throw new TapwrightError('empty-input', 'The file of keys is empty.', { hint: FORMS });
  return {
    keys: lines.flatMap(({ keys = [] }) => keys),
    descriptors: lines.flatMap(({ descriptors = [] }) => descriptors),
    blindingKeys: lines.flatMap(({ blindingKeys = [] }) => blindingKeys),
    seeds: lines.flatMap(({ seeds = [] }) => seeds),
  };
}
