import { defaultCurve } from '#curve';
import { parseAddress } from '../address/address.ts';
import type { Bech32Checksum } from '../address/bech32.ts';
import {
  decodeWitnessText,
  encodeWitnessText,
  standardAddresses,
  type WitnessEncoding,
  wrongNetwork,
} from '../address/formats.ts';
import { fromBase58Check, toBase58Check } from '../bytes/base58.ts';
import { concatBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import type { AddressFormat, Destination, Network } from '../chain/chain.ts';
import {
  classifyScript,
  p2pkhScript,
  p2shScript,
  witnessProgramOf,
  witnessProgramScript,
} from '../script/templates.ts';
import { asLiquidNetwork } from './network.ts';

/** The address prefixes of an Elements chain. */
export interface LiquidPrefixes {
  readonly p2pkh: number;
  readonly p2sh: number;
  /** The byte that comes before `p2pkh` or `p2sh` in a confidential Base58 address. */
  readonly blinded: number;
  readonly bech32: string;
  readonly blech32: string;
}

// Bech32 with a checksum of twice the length, since the blinding key doubles the address's.
const GENERATORS = [0x7d52fba40bd886n, 0x5e8dbf1a03950cn, 0x1c3a3c74072a18n, 0x385d72fa0e5139n, 0x7093e5a608865bn];
const BLECH32: Bech32Checksum = { name: 'Blech32', length: 12, generators: GENERATORS, constant: 1n };
const BLECH32M: Bech32Checksum = { name: 'Blech32m', length: 12, generators: GENERATORS, constant: 0x455972a3350f7a1n };

const KEY_SIZE = 33;
/** Two prefixes, the blinding key and a 20-byte hash. */
const BLINDED_BASE58_SIZE = 2 + KEY_SIZE + 20;

/** Elements pays an address with a bad key in the clear, which whoever gave it did not ask for. */
function checkBlindingKey(key: Uint8Array): Uint8Array {
  if (key.length === KEY_SIZE && defaultCurve.isPoint(key)) return key;
  throw new TapwrightError('invalid-blinding-key', 'The blinding key is not a compressed public key on the curve.');
}

/** Bitcoin's addresses under Elements' prefixes, and the confidential form of each. */
export function liquidAddresses(prefixes: LiquidPrefixes): AddressFormat {
  const plain = standardAddresses({ p2pkh: [prefixes.p2pkh], p2sh: [prefixes.p2sh], bech32: prefixes.bech32 });
  const blech32: WitnessEncoding = { prefix: prefixes.blech32, checksums: [BLECH32, BLECH32M], maxLength: 1000 };

  function encodeConfidential(script: Uint8Array, key: Uint8Array): string | undefined {
    const template = classifyScript(script);
    if (template.type === 'p2pkh' || template.type === 'p2sh') {
      return toBase58Check(concatBytes(Uint8Array.of(prefixes.blinded, prefixes[template.type]), key, template.hash));
    }
    const witness = template.type === 'nonstandard' ? undefined : witnessProgramOf(script);
    return witness && encodeWitnessText(witness.version, concatBytes(key, witness.program), blech32);
  }

  function decodeBlech32(text: string): Destination {
    const { version, payload } = decodeWitnessText(text, blech32);
    const blindingKey = checkBlindingKey(payload.subarray(0, KEY_SIZE));
    return { script: witnessProgramScript(version, payload.subarray(KEY_SIZE)), blindingKey };
  }

  function decodeBlindedBase58(payload: Uint8Array): Destination {
    const [blinded, type] = payload;
    if (blinded !== prefixes.blinded || (type !== prefixes.p2pkh && type !== prefixes.p2sh)) throw wrongNetwork();
    const script = (type === prefixes.p2pkh ? p2pkhScript : p2shScript)(payload.subarray(2 + KEY_SIZE));
    return { script, blindingKey: checkBlindingKey(payload.subarray(2, 2 + KEY_SIZE)) };
  }

  return {
    encode: ({ script, blindingKey }) =>
      blindingKey ? encodeConfidential(script, checkBlindingKey(blindingKey)) : plain.encode({ script }),
    decode(text) {
      if (text.toLowerCase().startsWith(`${prefixes.blech32}1`)) return decodeBlech32(text);
      const foreign = attempt(() => decodeWitnessText(text, blech32));
      if (foreign instanceof TapwrightError && foreign.code === 'wrong-network') throw foreign;
      const payload = attempt(() => fromBase58Check(text));
      const isBlinded = !(payload instanceof TapwrightError) && payload.length === BLINDED_BASE58_SIZE;
      return isBlinded ? decodeBlindedBase58(payload) : plain.decode(text);
    },
  };
}

function withBlindingKey(address: string, blindingKey: Uint8Array | undefined, network: Network): string {
  const { script } = parseAddress(address, network);
  return asLiquidNetwork(network).addresses.encode({ script, blindingKey }) as string;
}

/**
 * Adds a public blinding key to an address, which makes it confidential. The script that it pays stays the same. Throws
 * `invalid-blinding-key` unless the key is a compressed point on the curve.
 */
export function confidentialAddress(address: string, blindingKey: Uint8Array, network: Network): string {
  return withBlindingKey(address, checkBlindingKey(blindingKey), network);
}

/** Removes the blinding key from an address. Payments to the result go to the same script, unblinded. */
export function unconfidentialAddress(address: string, network: Network): string {
  return withBlindingKey(address, undefined, network);
}
