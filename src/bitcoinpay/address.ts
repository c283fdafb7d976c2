import { attempt, concatBytes, equalBytes, fromBase58Check, TapwrightError, toBase58Check } from '../bytes/index.ts';
import type { AddressFormat } from '../extend/index.ts';
import { base58Addresses } from '../extend/index.ts';
import { p2pkhScript, pushScript, scriptInstructions } from '../script/index.ts';
import { doubleBlake2b } from './hash.ts';
import { BITCOINPAY_OP as OP } from './opcodes.ts';

/** The two version bytes of each kind of address, as one big-endian number. */
interface AddressVersions {
  readonly p2pkh: number;
  readonly p2sh: number;
  /** For the hashes of other keys than ECDSA's. */
  readonly ed25519: number;
  readonly schnorr: number;
}

/** An output for a signature scheme other than ECDSA. `data` is the key or its hash. */
interface AlternativeKey {
  readonly type: 'p2pk' | 'p2pkh';
  readonly scheme: 'ed25519' | 'schnorr';
  readonly data: Uint8Array;
}

/** Scripts number them from 1. */
export const SCHEMES = ['ed25519', 'schnorr'] as const;
const HASH_SIZE = 20;

const versionBytes = (version: number): Uint8Array => Uint8Array.of(version >> 8, version & 0xff);

/** The usual script with `<scheme> OP_CHECKSIGALT` in place of OP_CHECKSIG. */
export function alternativeScript({ type, scheme, data }: AlternativeKey): Uint8Array {
  const start = type === 'p2pkh' ? p2pkhScript(data).subarray(0, -1) : pushScript([data]);
  return concatBytes(start, Uint8Array.of(OP._1 + SCHEMES.indexOf(scheme), OP.CHECKSIGALT));
}

export function alternativeKeyOf(script: Uint8Array): AlternativeKey | undefined {
  const scheme = SCHEMES[(script.at(-2) ?? 0) - OP._1];
  if (script.at(-1) !== OP.CHECKSIGALT || !scheme) return undefined;
  const type = script[0] === OP.DUP ? 'p2pkh' : 'p2pk';
  const data = scriptInstructions(script)[type === 'p2pkh' ? 2 : 0]?.data;
  if (data?.length !== (type === 'p2pkh' ? HASH_SIZE : scheme === 'schnorr' ? 33 : 32)) return undefined;
  return equalBytes(script, alternativeScript({ type, scheme, data })) ? { type, scheme, data } : undefined;
}

/** Upstream has a version for bare public keys too, but nodes read no such address, so none is written here. */
export function bitcoinpayAddresses(versions: AddressVersions): AddressFormat {
  const [p2pkh, p2sh] = [[...versionBytes(versions.p2pkh)], [...versionBytes(versions.p2sh)]];
  const common = base58Addresses({ p2pkh, p2sh, checksumHash: doubleBlake2b });
  return {
    encode({ script }) {
      const key = alternativeKeyOf(script);
      if (key?.type !== 'p2pkh') return common.encode({ script });
      return toBase58Check(concatBytes(versionBytes(versions[key.scheme]), key.data), doubleBlake2b);
    },
    decode(text) {
      const payload = attempt(() => fromBase58Check(text, doubleBlake2b));
      if (payload instanceof TapwrightError) return common.decode(text);
      const scheme = SCHEMES.find((each) => equalBytes(payload.subarray(0, -HASH_SIZE), versionBytes(versions[each])));
      if (!scheme) return common.decode(text);
      return { script: alternativeScript({ type: 'p2pkh', scheme, data: payload.subarray(-HASH_SIZE) }) };
    },
  };
}
