import { Z_BUF_ERROR, Z_NO_FLUSH, Z_OK, Z_STREAM_END, ZStream, zlibInflate, zlibInflateInit2 } from 'pako';
import { joinBytes } from '../bytes/bytes.ts';

const CHUNK_SIZE = 64 * 1024;

/**
 * Undefined unless the data is exactly one sound stream, with a zlib header or `raw`.
 * `checkSize` sees the output grow, and throws to end the work.
 */
export function inflate(
  data: Uint8Array,
  form: 'zlib' | 'raw',
  checkSize: (size: number) => void,
): Uint8Array | undefined {
  const stream = new ZStream();
  zlibInflateInit2(stream, form === 'raw' ? -15 : 15);
  Object.assign(stream, { input: data, next_in: 0, avail_in: data.length });
  const chunks: Uint8Array[] = [];
  for (;;) {
    Object.assign(stream, { output: new Uint8Array(CHUNK_SIZE), next_out: 0, avail_out: CHUNK_SIZE });
    const status = zlibInflate(stream, Z_NO_FLUSH);
    checkSize(stream.total_out);
    chunks.push(stream.output.subarray(0, stream.next_out));
    if (status === Z_STREAM_END) return stream.avail_in === 0 ? joinBytes(chunks) : undefined;
    if ((status !== Z_OK && status !== Z_BUF_ERROR) || stream.avail_out > 0) return undefined;
  }
}
