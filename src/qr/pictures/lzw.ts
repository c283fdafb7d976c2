import { Writer } from '../../bytes/writer.ts';

// GIF's variant of LZW (GIF89a, appendix F): codes of up to 12 bits, lowest bit first.

const MAX_CODES = 4096;

/** Exactly `length` values of `depth` bits, or undefined if the data does not hold them. */
export function expandLzw(data: Uint8Array, depth: number, length: number): Uint8Array | undefined {
  const clear = 1 << depth;
  const values = new Uint8Array(length);
  // Each code stands for a run that is already in the output.
  const [starts, lengths] = [new Uint32Array(MAX_CODES), new Uint32Array(MAX_CODES)];
  let [next, width, bit, end, lastLength] = [clear + 2, depth + 1, 0, 0, 0];
  while (end < length) {
    if (bit + width > 8 * data.length) return undefined;
    const at = bit >> 3;
    const word = (data[at] as number) | ((data[at + 1] ?? 0) << 8) | ((data[at + 2] ?? 0) << 16);
    const code = (word >> (bit & 7)) & ((1 << width) - 1);
    bit += width;
    if (code === clear) {
      [next, width, lastLength] = [clear + 2, depth + 1, 0];
      continue;
    }
    if (lastLength > 0 && next < MAX_CODES) {
      starts[next] = end - lastLength;
      lengths[next++] = lastLength + 1;
      if (next === 1 << width && next < MAX_CODES) width++;
    }
    if (code === clear + 1 || code >= next) return undefined;
    lastLength = code < clear ? 1 : (lengths[code] as number);
    if (code < clear) values[end++] = code;
    else
      for (let from = starts[code] as number, left = lastLength; left > 0; left--)
        values[end++] = values[from++] as number;
  }
  return values;
}

export const BILEVEL_DEPTH = 2;

/** For values that are 0 or 1, at the least depth that GIF allows. */
export function compressLzw(values: Uint8Array): Uint8Array {
  const clear = 1 << BILEVEL_DEPTH;
  const writer = new Writer();
  const longer = new Uint16Array(2 * MAX_CODES);
  let [next, width, held, heldBits] = [clear + 2, BILEVEL_DEPTH + 1, 0, 0];
  const emit = (code: number): void => {
    held |= code << heldBits;
    for (heldBits += width; heldBits >= 8; heldBits -= 8, held >>= 8) writer.u8(held & 0xff);
  };
  const emitRun = (code: number): void => {
    emit(code);
    if (next === 1 << width && next < MAX_CODES) width++;
  };
  emit(clear);
  let run = values[0] as number;
  for (let at = 1; at < values.length; at++) {
    const place = 2 * run + (values[at] as number);
    if (longer[place]) {
      run = longer[place];
      continue;
    }
    emitRun(run);
    run = values[at] as number;
    if (next < MAX_CODES) longer[place] = next++;
    else {
      emit(clear);
      longer.fill(0);
      [next, width] = [clear + 2, BILEVEL_DEPTH + 1];
    }
  }
  emitRun(run);
  emit(clear + 1);
  return (heldBits > 0 ? writer.u8(held) : writer).finish();
}
