import { joinBytes } from '../../bytes/bytes.ts';
import { Reader } from '../../bytes/reader.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { BILEVEL_DEPTH, compressLzw, expandLzw } from './lzw.ts';
import { brightness, Canvas, type Disposal, damagedPicture, type Picture, WHITE } from './picture.ts';

// GIF89a.

const [EXTENSION, IMAGE, TRAILER] = [0x21, 0x2c, 0x3b] as const;
const [GRAPHIC_CONTROL, APPLICATION] = [0xf9, 0xff] as const;
const [HAS_PALETTE, INTERLACED] = [0x80, 0x40] as const;
const DISPOSALS: readonly Disposal[] = ['keep', 'keep', 'clear', 'restore'];
const MAX_BLOCK = 255;

function readPalette(file: Reader, flags: number): number[] | undefined {
  if (!(flags & HAS_PALETTE)) return undefined;
  return Array.from({ length: 2 << (flags & 7) }, () => brightness(file.u8(), file.u8(), file.u8()));
}

function readBlocks(file: Reader): Uint8Array {
  const blocks: Uint8Array[] = [];
  for (let length = file.u8(); length > 0; length = file.u8()) blocks.push(file.bytes(length));
  return joinBytes(blocks);
}

/** An interlaced image has every eighth row, those halfway between them, and so on. */
function rowOrder(height: number, isInterlaced: boolean): number[] {
  const rows = Array.from({ length: height }, (_, y) => y);
  const pass = (y: number): number => [8, 4, 2, 1].findIndex((step) => y % step === 0);
  return isInterlaced ? rows.sort((a, b) => pass(a) - pass(b) || a - b) : rows;
}

function draw(canvas: Canvas, file: Reader, shared: number[] | undefined, control: Uint8Array | undefined): Picture {
  const area = { left: file.u16(), top: file.u16(), width: file.u16(), height: file.u16() };
  const [controlFlags = 0, , , key] = control ?? [];
  const transparent = controlFlags & 1 ? key : undefined;
  canvas.startFrame(area, DISPOSALS[(controlFlags >> 2) & 7] ?? 'keep');
  const flags = file.u8();
  const palette = readPalette(file, flags) ?? shared;
  const depth = file.u8();
  const indexes = depth >= 2 && depth <= 8 && expandLzw(readBlocks(file), depth, area.width * area.height);
  if (!palette || !indexes) throw damagedPicture('GIF');
  for (const [line, y] of rowOrder(area.height, (flags & INTERLACED) !== 0).entries()) {
    const start = (area.top + y) * canvas.width + area.left;
    for (let x = 0; x < area.width; x++) {
      const index = indexes[line * area.width + x] as number;
      if (index !== transparent) canvas.data[start + x] = palette[index] ?? WHITE;
    }
  }
  return canvas;
}

/** Each frame, on one canvas that the next draws over. */
export function* gifFrames(bytes: Uint8Array): Generator<Picture> {
  const file = new Reader(bytes.subarray(6));
  const canvas = new Canvas('GIF', file.u16(), file.u16());
  const [flags = 0] = file.bytes(3);
  const palette = readPalette(file, flags);
  let control: Uint8Array | undefined;
  for (let mark = file.u8(); mark !== TRAILER; mark = file.u8()) {
    if (mark === IMAGE) {
      yield draw(canvas, file, palette, control);
      control = undefined;
    } else if (mark === EXTENSION) {
      const [label, body] = [file.u8(), readBlocks(file)];
      if (label === GRAPHIC_CONTROL) control = body;
    } else throw damagedPicture('GIF');
  }
}

function writeBlocks(file: Writer, data: Uint8Array): void {
  for (let at = 0; at < data.length; at += MAX_BLOCK) {
    const block = data.subarray(at, at + MAX_BLOCK);
    file.u8(block.length).bytes(block);
  }
  file.u8(0);
}

/** Black and white frames of one size, which repeat without end. */
export function writeGif(frames: Iterable<Picture>, frameMs: number): Uint8Array {
  const file = new Writer();
  for (const { width, height, data } of frames) {
    if (file.length === 0) {
      file.bytes(utf8Bytes('GIF89a')).u16(width).u16(height).u8(HAS_PALETTE).u16(0);
      file.bytes(Uint8Array.of(0, 0, 0, WHITE, WHITE, WHITE));
      file.u8(EXTENSION).u8(APPLICATION).u8(11).bytes(utf8Bytes('NETSCAPE2.0'));
      writeBlocks(file, Uint8Array.of(1, 0, 0));
    }
    file.u8(EXTENSION).u8(GRAPHIC_CONTROL);
    writeBlocks(
      file,
      new Writer()
        .u8(0)
        .u16(Math.round(frameMs / 10))
        .u8(0)
        .finish(),
    );
    file.u8(IMAGE).u32(0).u16(width).u16(height).u8(0).u8(BILEVEL_DEPTH);
    writeBlocks(file, compressLzw(data.map((level) => level >> 7)));
  }
  return file.u8(TRAILER).finish();
}
