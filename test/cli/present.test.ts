import { describe, expect, test } from 'vitest';
import { TapwrightError } from '../../src/bytes/error.ts';
import { present } from '../../src/cli/present.ts';
import { exitStatus } from '../../src/cli/run.ts';

describe.each([false, true])('a listing, on a terminal: %s', (terminal) => {
  const items = [{ n: 0, list: [1, 2] }, { n: 1, text: 'a\nb' }, { n: 2 }];
  const failure = new TapwrightError('invalid-child', 'No key.');

  async function shown(parts, json = true) {
    async function* listed() {
      for (const part of parts) {
        if (part === failure) throw failure;
        yield part;
      }
    }
    const listing = { field: 'items', parts: listed(), line: ({ n }) => [`item ${n}`] };
    const report = { json: { before: [0] }, text: () => [], warnings: ['Careful.'], listing };
    const written = { stdout: '', stderr: '' };
    const ending = await present({ report }, { json, terminal, colour: {} }, async (stream, text) => {
      written[stream] += text;
    });
    return { status: exitStatus(ending), ...written };
  }
  const atOnce = (value) => `${JSON.stringify(value, null, terminal ? 2 : 0)}\n`;
  const before = { before: [0], warnings: ['Careful.'] };

  test.each([[[items]], [[[], items.slice(0, 1), [], items.slice(1)]], [[]]])(
    'is the JSON of the whole, however it is cut',
    async (parts) => {
      expect(await shown(parts)).toEqual({ status: 0, stdout: atOnce({ ...before, items: parts.flat() }), stderr: '' });
    },
  );

  test('that fails is still one JSON value, with the error', async () => {
    expect(await shown([failure])).toMatchObject({ status: 2, stdout: atOnce({ error: failure }) });
    expect(await shown([items, failure])).toMatchObject({
      status: 2,
      stdout: atOnce({ ...before, items, error: failure }),
    });
  });

  test('as text keeps the lines before a failure', async () => {
    expect(await shown([items.slice(0, 2), failure], false)).toEqual({
      status: 2,
      stdout: 'item 0\nitem 1\n',
      stderr: 'error [invalid-child] No key.\n',
    });
  });
});
