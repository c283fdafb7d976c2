import { TapwrightError } from '../../bytes/error.ts';
import { frameDrawer, pictureOf, QUIET_ZONE } from '../../qr/pictures/draw.ts';
import { writeGif } from '../../qr/pictures/gif.ts';
import { checkPictureSize, type Picture } from '../../qr/pictures/picture.ts';
import { writePng } from '../../qr/pictures/png.ts';
import type { QrParts } from '../../qr/series.ts';

/** The file for `--out`, in the format that its name asks for. */
export function pictureFile(out: string, parts: QrParts, frames: number, frameMs: number): Uint8Array {
  const extension = /\.(png|gif)$/i.exec(out)?.[1]?.toLowerCase();
  if (!extension) throw new TapwrightError('usage', '--out takes the name of a .gif or a .png file.');
  if (extension === 'png' && parts.count > 1) {
    throw new TapwrightError('usage', `A PNG shows one code, and this data takes ${parts.count}.`, {
      hint: 'Name a .gif file, which is animated, or raise --part-length.',
    });
  }
  const draw = frameDrawer(parts, QUIET_ZONE);
  const first = pictureOf(draw(0));
  if (extension === 'png') return writePng(first);
  checkPictureSize(first.data.length, frames);
  function* pictures(): Generator<Picture> {
    for (let index = 0; index < frames; index++) yield pictureOf(draw(index));
  }
  return writeGif(pictures(), frameMs);
}
