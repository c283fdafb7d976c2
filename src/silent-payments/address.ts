import { BECH32M, bytesToWords, decodeBech32, encodeBech32, wordsToBytes } from '../address/bech32.ts';
import { concatBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { isCompressedPoint } from '../keys/public-key.ts';
import { TEST_COIN_TYPE } from '../psbt/network-hints.ts';

/** The parts of a silent payment address (BIP 352). */
export interface SilentPaymentAddress {
  /** The address in lower case. */
  readonly text: string;
  /** The address version. For a version above 0, any data after the two keys is ignored. */
  readonly version: number;
  readonly scanKey: Uint8Array;
  /** The public spend key, already tweaked by the label if the address has one. */
  readonly spendKey: Uint8Array;
}

export const ADDRESS_FORM = /^(t?sp|sprt)1[0-9a-z]{20,}$/i;

const CODE_SIZE = 66;
const MAX_LENGTH = 1023;
const INCOMPATIBLE_VERSION = 31;

export function hasSilentPayments({ chain }: Network): boolean {
  return chain.name === 'bitcoin';
}

export function prefixOf(network: Network): string {
  if (hasSilentPayments(network)) return network.coinType === TEST_COIN_TYPE ? 'tsp' : 'sp';
  throw new TapwrightError('wrong-network', `Silent payments are for Bitcoin, and ${network.name} has none.`);
}

/** The scan key and the spend key, one after the other. */
export function codeOf({ scanKey, spendKey }: Pick<SilentPaymentAddress, 'scanKey' | 'spendKey'>): Uint8Array {
  return concatBytes(scanKey, spendKey);
}

export function isCode(code: Uint8Array, { curve }: Network): boolean {
  return isCompressedPoint(code.subarray(0, 33), curve) && isCompressedPoint(code.subarray(33), curve);
}

export function formatCode(code: Uint8Array, network: Network): string {
  return encodeBech32({ prefix: prefixOf(network), words: [0, ...bytesToWords(code)], checksum: BECH32M });
}

const invalid = (message: string): TapwrightError => new TapwrightError('invalid-address', message);

/** Parses a silent payment address of version 0 to 30. It throws `wrong-network` for an address of another network. */
export function parseSilentPaymentAddress(text: string, network: Network): SilentPaymentAddress {
  return within('Silent payment address', {}, () => {
    if (typeof text !== 'string' || !ADDRESS_FORM.test(text))
      throw invalid('It is a word that starts with sp1 or tsp1.');
    const { prefix, words } = decodeBech32(text, [BECH32M], MAX_LENGTH);
    // BIP 352 has tsp for every test network. Some wallets write sprt on regtest.
    if (prefix !== prefixOf(network) && (prefix !== 'sprt' || network.name !== 'regtest')) {
      throw new TapwrightError('wrong-network', `It is not for ${network.name}.`, {
        hint: 'Choose the network that it belongs to, or ask for another address.',
      });
    }
    const [version = 0, ...data] = words;
    if (version === INCOMPATIBLE_VERSION) {
      throw new TapwrightError('unsupported-address', 'Version 31 is reserved for a protocol that is not known here.');
    }
    const bytes = wordsToBytes(data);
    if (version === 0 ? bytes.length !== CODE_SIZE : bytes.length < CODE_SIZE) {
      throw invalid(`It holds ${bytes.length} bytes, and its two keys take ${CODE_SIZE}.`);
    }
    if (!isCode(bytes.subarray(0, CODE_SIZE), network)) throw invalid('One of its keys is not on the curve.');
    return { text: text.toLowerCase(), version, scanKey: bytes.slice(0, 33), spendKey: bytes.slice(33, CODE_SIZE) };
  });
}
