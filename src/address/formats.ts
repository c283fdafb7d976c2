import { fromBase58Check, toBase58Check } from '../bytes/base58.ts';
import { concatBytes, startsWithBytes } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import type { HashFunction } from '../bytes/hash.ts';
import type { AddressFormat, Destination } from '../chain/chain.ts';
import {
  classifyScript,
  p2pkhScript,
  p2shScript,
  witnessProgramOf,
  witnessProgramScript,
} from '../script/templates.ts';
import {
  BECH32,
  BECH32M,
  type Bech32Checksum,
  bytesToWords,
  decodeBech32,
  encodeBech32,
  wordsToBytes,
} from './bech32.ts';

/** The version bytes of a network's P2PKH and P2SH addresses. */
export interface Base58Versions {
  readonly p2pkh: readonly number[];
  readonly p2sh: readonly number[];
  /** Default double SHA-256. */
  readonly checksumHash?: HashFunction;
}

export function wrongNetwork(): TapwrightError {
  return new TapwrightError('wrong-network', 'The address is for another network.');
}

/** Whether the text has a sound checksum of a kind that Bitcoin's addresses have. */
function hasBitcoinChecksum(text: string): boolean {
  const readers = [() => decodeBech32(text, [BECH32, BECH32M]), () => fromBase58Check(text)];
  return readers.some((read) => !(attempt<unknown>(read) instanceof TapwrightError));
}

/** Makes the address format of a network that has only P2PKH and P2SH addresses. */
export function base58Addresses(versions: Base58Versions): AddressFormat {
  const { encode, decode } = hashAddresses(versions);
  return {
    encode,
    decode(text) {
      const destination = attempt(() => decode(text));
      if (!(destination instanceof TapwrightError)) return destination;
      throw hasBitcoinChecksum(text) ? wrongNetwork() : destination;
    },
  };
}

function hashAddresses(versions: Base58Versions): AddressFormat {
  const { checksumHash } = versions;
  const prefixes = { p2pkh: Uint8Array.from(versions.p2pkh), p2sh: Uint8Array.from(versions.p2sh) };
  return {
    encode({ script }) {
      const template = classifyScript(script);
      if (template.type !== 'p2pkh' && template.type !== 'p2sh') return undefined;
      return toBase58Check(concatBytes(prefixes[template.type], template.hash), checksumHash);
    },
    decode(text) {
      const payload = fromBase58Check(text, checksumHash);
      if (payload.length !== prefixes.p2pkh.length + 20) {
        throw new TapwrightError('invalid-address', 'The Base58 text has the wrong length for an address.');
      }
      const hash = payload.subarray(-20);
      if (startsWithBytes(payload, prefixes.p2pkh)) return { script: p2pkhScript(hash) };
      if (startsWithBytes(payload, prefixes.p2sh)) return { script: p2shScript(hash) };
      throw wrongNetwork();
    },
  };
}

/** A witness version and its payload as text. BIP 350 gives version 0 one checksum and later versions another. */
export interface WitnessEncoding {
  readonly prefix: string;
  readonly checksums: readonly [version0: Bech32Checksum, later: Bech32Checksum];
  readonly maxLength: number;
}

export function encodeWitnessText(version: number, payload: Uint8Array, encoding: WitnessEncoding): string {
  const checksum = encoding.checksums[version === 0 ? 0 : 1];
  return encodeBech32({ prefix: encoding.prefix, words: [version, ...bytesToWords(payload)], checksum });
}

export function decodeWitnessText(text: string, encoding: WitnessEncoding): { version: number; payload: Uint8Array } {
  const { prefix, words, checksum } = decodeBech32(text, encoding.checksums, encoding.maxLength);
  if (prefix !== encoding.prefix) throw wrongNetwork();
  const [version, ...payload] = words;
  if (version === undefined || version > 16) {
    throw new TapwrightError('invalid-address', 'The address has no witness version from 0 to 16.');
  }
  const expected = encoding.checksums[version === 0 ? 0 : 1];
  if (checksum !== expected) {
    const message = `A version ${version} address needs a ${expected.name} checksum, and this has ${checksum.name}.`;
    throw new TapwrightError('bad-checksum', message, {
      hint: 'The wallet that made it does not follow BIP 350. Ask for another address, and do not repair this one.',
    });
  }
  return { version, payload: wordsToBytes(payload) };
}

/** Bech32 and Bech32m addresses for every witness version. */
function witnessAddresses(prefix: string): AddressFormat {
  const encoding: WitnessEncoding = { prefix, checksums: [BECH32, BECH32M], maxLength: 90 };
  return {
    encode({ script }) {
      const witness = witnessProgramOf(script);
      if (!witness || classifyScript(script).type === 'nonstandard') return undefined;
      return encodeWitnessText(witness.version, witness.program, encoding);
    },
    decode(text) {
      const { version, payload } = decodeWitnessText(text, encoding);
      return { script: witnessProgramScript(version, payload) };
    },
  };
}

/** Makes an address format with all of Bitcoin's address types, under a network's own prefixes. */
export function standardAddresses(prefixes: Base58Versions & { readonly bech32: string }): AddressFormat {
  const base58 = hashAddresses(prefixes);
  const witness = witnessAddresses(prefixes.bech32);
  return {
    encode: (destination) => witness.encode(destination) ?? base58.encode(destination),
    decode(text): Destination {
      if (text.toLowerCase().startsWith(`${prefixes.bech32}1`)) return witness.decode(text);
      const foreign = attempt(() => witness.decode(text));
      if (foreign instanceof TapwrightError && foreign.code === 'wrong-network') throw foreign;
      return base58.decode(text);
    },
  };
}
