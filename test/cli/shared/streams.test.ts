import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { readStream, streamLines } from '../../../src/cli/shared/streams.ts';
import { tapwrightJson } from '../../support/cli.ts';

function* endless(byte) {
  for (const chunk = Buffer.alloc(1 << 20, byte); ; ) yield chunk;
}

async function linesOf(chunks, most = 100) {
  const lines = [];
  for await (const line of streamLines(chunks, most)) lines.push(line);
  return lines;
}

test('a stream that never ends is refused', async () => {
  await expect(readStream(endless(0))).rejects.toMatchObject({ code: 'limit-exceeded' });
});

test.runIf(existsSync('/dev/zero'))('a device that never ends is refused', async () => {
  expect(await tapwrightJson(['decode', '/dev/zero'])).toMatchObject({
    status: 2,
    json: { error: { code: 'limit-exceeded' } },
  });
});

describe('the lines of a batch', () => {
  test.each(['utf8', 'utf16le'])('in %s are the same wherever the chunks end', async (encoding) => {
    const bytes = Buffer.from('\ufeffone \u20ac\r\n\ntwo\nlast', encoding);
    for (let cut = 1; cut < bytes.length; cut++) {
      expect(await linesOf([bytes.subarray(0, cut), bytes.subarray(cut)])).toEqual(['one \u20ac\r', '', 'two', 'last']);
    }
  });

  test('go on after one that is too long, which is given once', async () => {
    const chunks = ['a\nxxx', 'xxx', 'xxx', 'x\nb\n'].map((text) => Buffer.from(text));
    expect(await linesOf(chunks, 4)).toEqual(['a', 'xxxxxx', 'b']);
  });

  test('do not wait for the end of one that is too long', async () => {
    const { value } = await streamLines(endless('x'), 1 << 21).next();
    expect(value).toHaveLength(3 << 20);
  });
});
