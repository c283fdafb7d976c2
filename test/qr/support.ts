import { createHash } from 'node:crypto';
import type { QrParts } from '../../src/qr/index.ts';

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
