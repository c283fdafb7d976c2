import { checkLimit, TapwrightError } from '../../bytes/error.ts';

/** A byte of brightness for each pixel, row by row. */
export interface Picture {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
}

/** The part of an animation's canvas that one frame covers. */
export interface Area {
  readonly left: number;
  readonly top: number;
  readonly width: number;
  readonly height: number;
}

/** What becomes of a frame's area before the next frame. */
export type Disposal = 'keep' | 'clear' | 'restore';

export const WHITE = 255;
/** A screenshot of an 8K screen has 33 million. */
const MAX_PIXELS = 40_000_000;
const MAX_FRAMES = 3000;
const MAX_ANIMATION_PIXELS = 500_000_000;

export function damagedPicture(format: string): TapwrightError {
  return new TapwrightError('invalid-image', `The ${format} file is damaged or cut short.`);
}

export function checkPictureSize(pixels: number, frames: number): void {
  checkLimit(pixels, MAX_PIXELS, 'pixels in a picture');
  checkLimit(frames, MAX_FRAMES, 'frames in an animated picture');
  checkLimit(pixels * frames, MAX_ANIMATION_PIXELS, 'pixels in all frames of a picture');
}

/** By the weights of ITU-R BT.601. */
export const brightness = (red = 0, green = 0, blue = 0): number => (77 * red + 150 * green + 29 * blue) >> 8;

/** Where the frames of a PNG or a GIF are drawn over each other. What is transparent is white, as on a page. */
export class Canvas implements Picture {
  readonly width: number;
  readonly height: number;
  readonly data: Uint8Array;
  readonly #format: string;
  #frames = 0;
  #dispose: (() => void) | undefined;

  constructor(format: string, width: number, height: number) {
    if (width === 0 || height === 0) throw damagedPicture(format);
    checkPictureSize(width * height, 1);
    this.#format = format;
    this.width = width;
    this.height = height;
    this.data = new Uint8Array(width * height).fill(WHITE);
  }

  clear({ left, top, width, height }: Area): void {
    for (let y = top; y < top + height; y++)
      this.data.fill(WHITE, y * this.width + left, y * this.width + left + width);
  }

  startFrame(area: Area, disposal: Disposal): void {
    checkPictureSize(this.data.length, ++this.#frames);
    const isInside = area.left + area.width <= this.width && area.top + area.height <= this.height;
    if (!isInside || area.width === 0 || area.height === 0) throw damagedPicture(this.#format);
    this.#dispose?.();
    const before = disposal === 'restore' ? this.data.slice() : undefined;
    this.#dispose = before ? () => this.data.set(before) : disposal === 'clear' ? () => this.clear(area) : undefined;
  }
}
