import { once } from '../bytes/memo.ts';

const table = /* @__PURE__ */ once(() =>
  Uint32Array.from({ length: 256 }, (_, byte) => {
    let value = byte;
    for (let bit = 0; bit < 8; bit++) value = value & 1 ? 0xedb8_8320 ^ (value >>> 1) : value >>> 1;
    return value;
  }),
);

/** The CRC-32 of ISO 3309, as UR and PNG use it. */
export function crc32(bytes: Uint8Array): number {
  const steps = table();
  let crc = -1;
  for (const byte of bytes) crc = (steps[(crc ^ byte) & 0xff] as number) ^ (crc >>> 8);
  return ~crc >>> 0;
}
