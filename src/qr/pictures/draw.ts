import { encodeQR } from 'qr';
import type { QrParts } from '../series.ts';
import { ROOMY_NUMBER } from '../ur/ur.ts';
import { type Picture, WHITE } from './picture.ts';

/** True where a module is dark. */
export type Modules = readonly (readonly boolean[])[];

/** The quiet zone that ISO 18004 asks for, in modules. */
export const QUIET_ZONE = 4;
/** In pixels: about this wide, and never finer than a camera can tell on a screen. */
const [PICTURE_SIDE, MIN_SCALE] = [400, 4];

/** Draws the frames at one size, with the lowest error correction as both specifications advise for screens. */
export function frameDrawer(parts: QrParts, border: number): (index: number) => Modules {
  const draw = (index: number, version?: number): Modules =>
    encodeQR(parts.part(index % ROOMY_NUMBER), 'raw', { ecc: 'low', border, version });
  // A BBQr's first part is its longest, and a UR's parts grow with their number.
  const side = Math.max(draw(0).length, draw(ROOMY_NUMBER - 1).length) - 2 * border;
  return (index) => draw(index, (side - 17) / 4);
}

export function pictureOf(modules: Modules): Picture {
  const scale = Math.max(MIN_SCALE, Math.floor(PICTURE_SIDE / modules.length));
  const side = scale * modules.length;
  const data = new Uint8Array(side * side).fill(WHITE);
  for (const [y, row] of modules.entries()) {
    const start = y * scale * side;
    for (const [x, isDark] of row.entries()) if (isDark) data.fill(0, start + x * scale, start + (x + 1) * scale);
    for (let line = 1; line < scale; line++) data.copyWithin(start + line * side, start, start + side);
  }
  return { width: side, height: side, data };
}
