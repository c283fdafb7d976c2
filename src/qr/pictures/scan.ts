import { decodeQRBatch } from 'qr/decode.js';
import { TapwrightError } from '../../bytes/error.ts';
import { fileText } from '../../input/encoding.ts';
import { unsupported } from '../errors.ts';
import { gifFrames } from './gif.ts';
import { damagedPicture, type Picture, WHITE } from './picture.ts';
import { pngFrames } from './png.ts';

/** The longest side that the scanner takes. */
const MAX_SIDE = 4096;
/** Up to this side a picture may have one pixel for each module, and no margin. */
const TINY_SIDE = 200;
const [ENLARGEMENT, MARGIN] = [4, 16];
/** Retries on frames that show no code at first sight end after this long, all frames together. */
const RETRY_MS = 5000;
/** Frames that are full of finder patterns take far longer than their size tells. */
const MAX_SCAN_MS = 60_000;

function enlarged({ width, height, data }: Picture): Picture {
  const [wide, high] = [ENLARGEMENT * width + 2 * MARGIN, ENLARGEMENT * height + 2 * MARGIN];
  const pixels = new Uint8Array(wide * high).fill(WHITE);
  for (let y = 0; y < ENLARGEMENT * height; y++) {
    for (let x = 0; x < ENLARGEMENT * width; x++) {
      const from = Math.floor(y / ENLARGEMENT) * width + Math.floor(x / ENLARGEMENT);
      pixels[(y + MARGIN) * wide + x + MARGIN] = data[from] as number;
    }
  }
  return { width: wide, height: high, data: pixels };
}

function thinned({ width, height, data }: Picture, step: number): Picture {
  const [wide, high] = [Math.ceil(width / step), Math.ceil(height / step)];
  const pixelAt = (at: number): number => data[step * (Math.floor(at / wide) * width + (at % wide))] as number;
  return { width: wide, height: high, data: new Uint8Array(wide * high).map((_, at) => pixelAt(at)) };
}

function fitted(picture: Picture): Picture {
  const side = Math.max(picture.width, picture.height);
  if (side > MAX_SIDE) return thinned(picture, Math.ceil(side / MAX_SIDE));
  return side <= TINY_SIDE ? enlarged(picture) : picture;
}

function* framesOf(file: Uint8Array, format: 'PNG' | 'GIF'): Generator<Picture> {
  try {
    yield* format === 'PNG' ? pngFrames(file) : gifFrames(file);
  } catch (error) {
    throw error instanceof TapwrightError && error.code !== 'limit-exceeded' ? damagedPicture(format) : error;
  }
}

/** The text of every code in every frame, each once. */
export async function scanPicture(file: Uint8Array, format: string, maxMs: number = MAX_SCAN_MS): Promise<string[]> {
  if (format !== 'PNG' && format !== 'GIF') {
    const hint =
      'Save it as PNG, or take a screenshot of it. For a photograph, try `zbarimg --raw FILE | tapwright qr --read -`.';
    throw new TapwrightError('unsupported-image', `This is a ${format} file, and only PNG and GIF are read.`, { hint });
  }
  const texts = new Set<string>();
  let hasBinary = false;
  const textDecoder = (bytes: Uint8Array): string => {
    const text = fileText(bytes);
    hasBinary ||= text === undefined;
    return text ?? '';
  };
  const start = Date.now();
  for (const frame of framesOf(file, format)) {
    if (Date.now() - start >= maxMs) {
      throw new TapwrightError('limit-exceeded', `The picture was not scanned within ${maxMs / 1000} seconds.`, {
        hint: 'Cut the animation down to one round of the code, and crop it.',
      });
    }
    const { width, height, data } = fitted(frame);
    const scan = async (effort: number, timeLimit: number): Promise<string[]> => {
      // The first plane of I420 is brightness, and the scanner reads no other.
      const options = { format: 'I420', maxSize: { width, height }, effort, timeLimit, textDecoder } as const;
      return (await decodeQRBatch([{ width, height, data }], options))
        .flat()
        .filter((text) => typeof text === 'string');
    };
    const found = await scan(1, RETRY_MS);
    const left = start + RETRY_MS - Date.now();
    for (const text of found.length > 0 || left <= 0 ? found : await scan(Number.POSITIVE_INFINITY, left))
      texts.add(text);
  }
  if (hasBinary)
    throw unsupported('The QR code holds bytes that are not text, as a Compact SeedQR does, and is not read.');
  if (texts.size > 0) return [...texts];
  throw new TapwrightError('no-qr-code', 'No readable QR code was found in the picture.', {
    hint: 'The whole code must show, sharp and with its light margin.',
  });
}
