import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { TapwrightError } from '../../../src/bytes/error.ts';
import { present } from '../../../src/cli/present.ts';
import { exitStatus } from '../../../src/cli/run.ts';
import { inParts } from '../../../src/cli/threads/parts.ts';
import { tempFile } from '../../support/cli.ts';

async function collect(iterable) {
  const items = [];
  for await (const item of iterable) items.push(item);
  return items;
}

describe('work in parts', () => {
  const work = { range: { from: 5, to: 29 }, partSize: 3, run: (part) => ({ ...part, thread: 0 }), assignment: {} };
  const parts = Array.from({ length: 9 }, (_, at) => ({ from: 5 + 3 * at, to: Math.min(29, 7 + 3 * at) }));
  const workerThat = (first) => {
    const program = `import { parentPort, threadId } from 'node:worker_threads';
      parentPort.on('message', (part) => { ${first}; parentPort.postMessage({ ...part, thread: threadId }); });`;
    return pathToFileURL(tempFile(program, 'worker.mjs'));
  };

  test('comes back in order from several threads, with progress', async () => {
    const progress = [];
    const onProgress = (done, total) => progress.push([done, total]);
    const script = workerThat('if (part.from === 8) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 100)');
    const results = await collect(inParts(work, { threads: 3, script, onProgress }));
    expect(results).toMatchObject(parts);
    expect(new Set(results.slice(1).map(({ thread }) => thread)).size).toBe(3);
    expect(progress).toEqual(parts.map(({ to }) => [to - 4, 25]));
  });

  test.each([
    ['throws', 'if (part.from === 14) throw new Error()'],
    ['exits', 'if (part.from === 14) process.exit(0)'],
    ['cannot start', 'syntax error'],
  ])('loses nothing when a thread %s', async (_, fault) => {
    const results = await collect(inParts(work, { threads: 2, script: workerThat(fault) }));
    expect(results).toMatchObject(parts);
    expect(results.find(({ from }) => from === 14).thread).toBe(0);
  });

  test('is done only as far as it is read', async () => {
    const done = [];
    const reading = inParts({ ...work, run: (part) => done.push(part) }, { threads: 1 });
    await reading.next();
    await reading.next();
    expect(done).toEqual(parts.slice(0, 2));
  });
});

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
