import { checkLimit } from '../../bytes/error.ts';

/** The longest real input is a chain's raw headers, at 80 bytes a block. */
const MAX_FILE_SIZE = 128 * 1024 * 1024;

export function checkFileSize(size: number): void {
  checkLimit(size, MAX_FILE_SIZE, 'bytes in a file or on standard input');
}

/** All of a stream. One that never ends is refused at the limit. */
export async function readStream(stream: AsyncIterable<Uint8Array>): Promise<Uint8Array> {
  const chunks: Uint8Array[] = [];
  let size = 0;
  for await (const chunk of stream) {
    size += chunk.length;
    checkFileSize(size);
    chunks.push(chunk);
  }
  return new Uint8Array(Buffer.concat(chunks));
}

/** Text in UTF-8, or in UTF-16 as PowerShell saves it. */
async function* textParts(stream: AsyncIterable<Uint8Array>): AsyncGenerator<string> {
  let decoder: InstanceType<typeof TextDecoder> | undefined;
  for await (const chunk of stream) {
    decoder ??= new TextDecoder(chunk[0] === 0xff ? 'utf-16le' : 'utf-8');
    yield decoder.decode(chunk, { stream: true });
  }
  yield decoder?.decode() ?? '';
}

/** Each line as soon as it is whole. A line is given as soon as it passes `most` characters, and its rest is dropped. */
export async function* streamLines(stream: AsyncIterable<Uint8Array>, most: number): AsyncGenerator<string> {
  let line: string | undefined = '';
  for await (const part of textParts(stream)) {
    for (const [index, piece] of part.split('\n').entries()) {
      if (index > 0) {
        if (line !== undefined) yield line;
        line = '';
      }
      if (line === undefined) continue;
      line += piece;
      if (line.length <= most) continue;
      yield line;
      line = undefined;
    }
  }
  if (line) yield line;
}
