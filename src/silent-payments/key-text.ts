import { BECH32M, decodeBech32, wordsToBytes } from '../address/bech32.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { fromHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { branchCount, isRanged } from '../descriptor/branches.ts';
import { type DerivedKey, deriveOutput } from '../descriptor/derive.ts';
import { parseSecretDescriptor } from '../descriptor/parse.ts';
import { stripChecksum } from '../input/descriptor-checksum.ts';
import { type KeyOrigin, parsePath } from '../keys/path.ts';
import { PrivateKey } from '../keys/private-key.ts';
import { parsePublicKey } from '../keys/public-key.ts';
import { keyringOf } from '../psbt/signing/keyring.ts';
import type { SilentPaymentKeys } from '../psbt/silent.ts';
import { prefixOf } from './address.ts';
import { SPEND_STEPS } from './paths.ts';

// The sp() descriptor of BIP 392. All of its text is secret, so no error quotes any.

const PACKED_KEYS = /^(?:\[([0-9a-f]{8})((?:\/[^\]]*)?)\])?((t?sp)(scan|spend)1[0-9a-z]+)$/i;
const MAX_LENGTH = 1023;

const invalid = (message: string): TapwrightError => new TapwrightError('invalid-descriptor', message);

/** `spscan` has the spend key's public half, and `spspend` its private one. */
function readPacked(text: string, network: Network): SilentPaymentKeys {
  const [, fingerprint, path, packed, prefix = '', kind = ''] = PACKED_KEYS.exec(text) ?? [];
  if (packed === undefined) throw invalid('With one argument, sp() takes an spscan or an spspend key.');
  const [version, ...words] = decodeBech32(packed, [BECH32M], MAX_LENGTH).words;
  if (prefix.toLowerCase() !== prefixOf(network)) {
    throw new TapwrightError('wrong-network', `The keys are not for ${network.name}.`);
  }
  const [bytes, spends] = [wordsToBytes(words), kind.toLowerCase() === 'spend'];
  if (version !== 0 || bytes.length !== (spends ? 64 : 65)) throw invalid('The key is not one of version 0.');
  const spendKey = spends ? new PrivateKey(bytes.subarray(32), network) : undefined;
  const spendOrigin: KeyOrigin | undefined =
    fingerprint === undefined
      ? undefined
      : { fingerprint: fromHex(fingerprint), path: [...parsePath(`m${path}`), ...SPEND_STEPS] };
  return {
    network,
    scanKey: new PrivateKey(bytes.subarray(0, 32), network),
    spendKey,
    spendPublicKey: spendKey?.publicKey ?? parsePublicKey(bytes.slice(32), network.curve),
    spendOrigin,
  };
}

/** wpkh() takes the same compressed keys, and rawtr() takes `musig()`. */
function readExpression(text: string, network: Network): DerivedKey & { privateKey: PrivateKey | undefined } {
  const { descriptor, secrets } = parseSecretDescriptor(
    `${text.startsWith('musig(') ? 'rawtr' : 'wpkh'}(${text})`,
    network,
  );
  if (isRanged(descriptor) || branchCount(descriptor) > 1) throw invalid('sp() takes single keys, and no range.');
  const key = deriveOutput(descriptor, 0, { secrets }).keys[0] as DerivedKey;
  return { ...key, privateKey: keyringOf(secrets, network).keyFor(key) };
}

function readPair(scan: string, spend: string, network: Network): SilentPaymentKeys {
  const scanKey = within('The scan key', {}, () => readExpression(scan, network)).privateKey;
  if (!scanKey) throw new TapwrightError('no-scan-key', 'The first key of sp() must be a private key.');
  const { publicKey, privateKey, origin } = within('The spend key', {}, () => readExpression(spend, network));
  const spendOrigin = origin.path.length > 0 ? origin : undefined;
  return { network, scanKey, spendKey: privateKey, spendPublicKey: publicKey, spendOrigin };
}

/** A descriptor, or an `spscan` or `spspend` key alone. */
export function readKeyText(text: string, network: Network): SilentPaymentKeys {
  return within('Silent payment keys', { source: undefined, offset: undefined, length: undefined }, () => {
    const body = stripChecksum(text.replace(/\s+/g, ''));
    const [, inner] = /^sp\((.*)\)$/s.exec(body) ?? [];
    if (inner === undefined && body.includes('(')) throw invalid('The text is no sp() descriptor.');
    const comma = inner?.indexOf(',') ?? -1;
    if (inner === undefined || comma < 0) return readPacked(inner ?? body, network);
    return readPair(inner.slice(0, comma), inner.slice(comma + 1), network);
  });
}
