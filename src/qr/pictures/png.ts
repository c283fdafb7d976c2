import { deflate } from 'pako';
import { concatBytes, EMPTY, joinBytes } from '../../bytes/bytes.ts';
import { Reader } from '../../bytes/reader.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import { Writer } from '../../bytes/writer.ts';
import { crc32 } from '../crc32.ts';
import { inflate } from '../inflate.ts';
import { type Area, brightness, Canvas, type Disposal, damagedPicture, type Picture, WHITE } from './picture.ts';

// PNG (W3C, third edition), animated ones included.

const SIGNATURE = [0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a];
const INDEXED = 3;
/** By colour type. */
const LAYOUTS: Readonly<Record<number, { readonly channels: number; readonly depths: readonly number[] }>> = {
  0: { channels: 1, depths: [1, 2, 4, 8, 16] },
  2: { channels: 3, depths: [8, 16] },
  3: { channels: 1, depths: [1, 2, 4, 8] },
  4: { channels: 2, depths: [8, 16] },
  6: { channels: 4, depths: [8, 16] },
};
/** The first column and row of a pass, and its steps. */
type Pass = readonly [x: number, y: number, dx: number, dy: number];
const ADAM7: readonly Pass[] = [
  [0, 0, 8, 8],
  [4, 0, 8, 8],
  [0, 4, 4, 8],
  [2, 0, 4, 4],
  [0, 2, 2, 4],
  [1, 0, 2, 2],
  [0, 1, 1, 2],
];
const DISPOSALS: readonly Disposal[] = ['keep', 'clear', 'restore'];

interface Format {
  readonly depth: number;
  readonly colourType: number;
  readonly channels: number;
  readonly passes: readonly Pass[];
  palette: Uint8Array;
  transparency: Uint8Array;
}

interface Frame {
  readonly area: Area;
  readonly disposal: Disposal;
  readonly blends: boolean;
  readonly chunks: Uint8Array[];
}

const damaged = () => damagedPicture('PNG');

function paeth(left: number, above: number, corner: number): number {
  const toLeft = Math.abs(above - corner);
  const toAbove = Math.abs(left - corner);
  const toCorner = Math.abs(left + above - 2 * corner);
  return toLeft <= toAbove && toLeft <= toCorner ? left : toAbove <= toCorner ? above : corner;
}

function unfilter(filter: number, row: Uint8Array, previous: Uint8Array, step: number): void {
  if (filter > 4) throw damaged();
  for (let at = 0; filter > 0 && at < row.length; at++) {
    const left = at < step ? 0 : (row[at - step] as number);
    const above = previous[at] as number;
    const corner = at < step ? 0 : (previous[at - step] as number);
    const guess =
      filter === 1 ? left : filter === 2 ? above : filter === 3 ? (left + above) >> 1 : paeth(left, above, corner);
    row[at] = (row[at] as number) + guess;
  }
}

function sampleAt(row: Uint8Array, index: number, depth: number): number {
  if (depth === 8) return row[index] as number;
  if (depth === 16) return ((row[2 * index] as number) << 8) | (row[2 * index + 1] as number);
  return ((row[(index * depth) >> 3] as number) >> (8 - depth - ((index * depth) & 7))) & ((1 << depth) - 1);
}

/** The brightness of pixel `x` of the row when it lies over `under`. */
function shade(row: Uint8Array, x: number, under: number, format: Format): number {
  const { depth, colourType, channels, palette, transparency } = format;
  const first = sampleAt(row, x * channels, depth);
  const most = (1 << depth) - 1;
  let level: number;
  let opacity: number;
  if (colourType === INDEXED) {
    level = brightness(palette[3 * first], palette[3 * first + 1], palette[3 * first + 2]);
    opacity = (transparency[first] ?? WHITE) / WHITE;
  } else {
    const green = channels < 3 ? first : sampleAt(row, x * channels + 1, depth);
    const blue = channels < 3 ? first : sampleAt(row, x * channels + 2, depth);
    level = (brightness(first, green, blue) * WHITE) / most;
    const isKeyed =
      transparency.length === 2 * channels &&
      [first, green, blue].every((value, at) => value === sampleAt(transparency, at % channels, 16));
    opacity = channels % 2 === 0 ? sampleAt(row, (x + 1) * channels - 1, depth) / most : isKeyed ? 0 : 1;
  }
  return under + opacity * (level - under);
}

function draw(canvas: Canvas, { area, disposal, blends, chunks }: Frame, format: Format): Picture {
  canvas.startFrame(area, disposal);
  if (!blends) canvas.clear(area);
  const bits = format.depth * format.channels;
  const passes = format.passes
    .map(([x, y, dx, dy]) => {
      const [columns, rows] = [Math.ceil((area.width - x) / dx), Math.ceil((area.height - y) / dy)];
      return { x, y, dx, dy, columns, rows, length: Math.ceil((columns * bits) / 8) };
    })
    .filter(({ columns, rows }) => columns > 0 && rows > 0);
  const size = passes.reduce((sum, { rows, length }) => sum + rows * (1 + length), 0);
  const data = inflate(joinBytes(chunks), 'zlib', (inflated) => {
    if (inflated > size) throw damaged();
  });
  if (data?.length !== size) throw damaged();
  let offset = 0;
  for (const { x, y, dx, dy, columns, rows, length } of passes) {
    let previous: Uint8Array = new Uint8Array(length);
    for (let line = 0; line < rows; line++, offset += 1 + length) {
      const row = data.subarray(offset + 1, offset + 1 + length);
      unfilter(data[offset] as number, row, previous, Math.ceil(bits / 8));
      let place = (area.top + y + line * dy) * canvas.width + area.left + x;
      for (let column = 0; column < columns; column++, place += dx) {
        canvas.data[place] = shade(row, column, canvas.data[place] as number, format);
      }
      previous = row;
    }
  }
  return canvas;
}

function readChunk(file: Reader): { name: string; body: Uint8Array } {
  const checked = file.bytes(4 + file.u32be());
  if (file.u32be() !== crc32(checked)) throw damaged();
  return { name: String.fromCharCode(...checked.subarray(0, 4)), body: checked.subarray(4) };
}

function readFrameControl(body: Uint8Array): Frame {
  const reader = new Reader(body.subarray(4));
  const area = { width: reader.u32be(), height: reader.u32be(), left: reader.u32be(), top: reader.u32be() };
  reader.u32be();
  return { area, disposal: DISPOSALS[reader.u8()] ?? 'keep', blends: reader.u8() === 1, chunks: [] };
}

/** Each frame, on one canvas that the next draws over. */
export function* pngFrames(bytes: Uint8Array): Generator<Picture> {
  const file = new Reader(bytes.subarray(SIGNATURE.length));
  const first = readChunk(file);
  if (first.name !== 'IHDR' || first.body.length !== 13) throw damaged();
  const header = new Reader(first.body);
  const [width, height, depth, colourType] = [header.u32be(), header.u32be(), header.u8(), header.u8()];
  const layout = LAYOUTS[colourType];
  if (!layout?.depths.includes(depth)) throw damaged();
  const passes = first.body[12] === 1 ? ADAM7 : [[0, 0, 1, 1] as const];
  const format: Format = { depth, colourType, channels: layout.channels, passes, palette: EMPTY, transparency: EMPTY };
  const canvas = new Canvas('PNG', width, height);
  let frame: Frame = { area: { left: 0, top: 0, width, height }, disposal: 'clear', blends: false, chunks: [] };
  for (;;) {
    const { name, body } = readChunk(file);
    if (name === 'PLTE') format.palette = body;
    if (name === 'tRNS') format.transparency = body;
    if (name === 'IDAT' || name === 'fdAT') frame.chunks.push(name === 'IDAT' ? body : body.subarray(4));
    if ((name === 'fcTL' && frame.chunks.length > 0) || name === 'IEND') yield draw(canvas, frame, format);
    if (name === 'fcTL') frame = readFrameControl(body);
    if (name === 'IEND') return;
  }
}

function chunk(name: string, body: Uint8Array): Uint8Array {
  const checked = concatBytes(utf8Bytes(name), body);
  return new Writer().u32be(body.length).bytes(checked).u32be(crc32(checked)).finish();
}

/** In 8-bit grey. */
export function writePng({ width, height, data }: Picture): Uint8Array {
  const header = new Writer().u32be(width).u32be(height).u8(8).u32(0).finish();
  const rows = new Uint8Array(height * (1 + width));
  for (let y = 0; y < height; y++) rows.set(data.subarray(y * width, (y + 1) * width), y * (1 + width) + 1);
  return concatBytes(
    Uint8Array.from(SIGNATURE),
    chunk('IHDR', header),
    chunk('IDAT', deflate(rows)),
    chunk('IEND', EMPTY),
  );
}
