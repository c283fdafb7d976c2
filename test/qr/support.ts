import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import type { QrParts } from '../../src/qr/index.ts';
import { toBytewords } from '../../src/qr/ur/bytewords.ts';
import { type Cbor, encodeCbor } from '../../src/qr/ur/cbor.ts';

export const noise = (size: number, seed = ''): Uint8Array =>
  new Uint8Array(createHash('shake256', { outputLength: size }).update(seed).digest());

/** Bytes with a PSBT's magic, half of them zeros so that they compress. */
export function psbtOf(size: number, seed = ''): Uint8Array {
  const bytes = noise(size, seed).map((byte, at) => (at & 32 ? 0 : byte));
  bytes.set([0x70, 0x73, 0x62, 0x74, 0xff]);
  return bytes;
}

export const frames = (parts: QrParts, count = parts.count, from = 0): string[] =>
  Array.from({ length: count }, (_, index) => parts.part(from + index));

/** A single-part UR of any CBOR. */
export const urOf = (type: string, value: Cbor | Uint8Array, isEncoded = false): string =>
  `ur:${type}/${toBytewords(isEncoded ? (value as Uint8Array) : encodeCbor(value))}`;

export const mapOf = (fields: object): Cbor =>
  new Map(Object.entries(fields).map(([key, value]) => [Number(key), value]));

export const VECTORS = JSON.parse(readFileSync(new URL('../fixtures/ur-vectors.json', import.meta.url), 'utf8'));

/** BIP 32's first test vector, which is that of BCR-2020-007 too. */
export const XPRV =
  'xprv9s21ZrQH143K3QTDL4LXw2F7HEK3wJUD2nW2nRk4stbPy6cq3jPPqjiChkVvvNKmPGJxWUtg6LnF5kejMRNNU3TGtRBeJgk33yuGBxrMPHi';
export const WORDS = 'shield group erode awake lock sausage cash glare wave crew flame glove';

/** The key in line `index` of the specifications' account. */
export const accountKey = (index: number): string => /\[.*\]\w+/.exec(VECTORS.accounts[0].lines[index])[0];
export const withBranches = (text: string): string => text.replace(/pub\w+/g, '$&/<0;1>/*');
