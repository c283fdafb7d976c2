import { availableParallelism } from 'node:os';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { pathToFileURL } from 'node:url';
import { describe, expect, test, vi } from 'vitest';
import { inParts } from '../../../src/node/threads/parts.ts';
import { Thread } from '../../../src/node/threads/thread.ts';
import { tempFile } from '../../support/cli.ts';
import { runAlone } from '../../support/threads.ts';

const sleep = (ms) => Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ms);

function workerThat(onTask = '') {
  const program = `import { parentPort, threadId } from 'node:worker_threads';
    parentPort.on('message', ({ task }) => {
      if (task) { ${onTask}; }
      parentPort.postMessage(task && { ...task, thread: threadId });
    });`;
  return pathToFileURL(tempFile(program, 'worker.mjs'));
}

/** This thread is slow at it, so that others have time to start. */
function slowWork(changes = {}) {
  const run = (part) => sleep(5) && { ...part, thread: 0 };
  return { range: { from: 5, to: 30_004 }, partSize: 3, task: (part) => part, run, assignment: () => ({}), ...changes };
}

/** Reads until `isEnough`, and checks that the parts came whole and in order. */
async function read(work, options, isEnough = () => false) {
  const results = [];
  for await (const result of inParts(work, options)) {
    results.push(result);
    if (isEnough(results)) break;
  }
  const from = (at) => work.range.from + 3 * at;
  expect(results).toMatchObject(
    results.map((_, at) => ({ from: from(at), to: Math.min(work.range.to, from(at) + 2) })),
  );
  return results;
}

const threadsOf = (results) => new Set(results.map(({ thread }) => thread));

describe('work in parts', () => {
  test('comes back in order from as many threads as asked, which the next work uses again', async () => {
    const options = { threads: 3, script: workerThat() };
    const threads = async () => threadsOf(await read(slowWork(), options, (results) => threadsOf(results).size === 3));
    const first = await threads();
    expect(first.size).toBe(3);
    expect(await threads()).toEqual(first);
  });

  test.each([
    ['throws', 'throw new Error()'],
    ['exits', 'process.exit(0)'],
    ['hangs', 'Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)'],
  ])('loses nothing when a thread %s in the middle', async (_, fault) => {
    let sharedAt;
    const work = slowWork({ task: (part) => ({ ...part, isFatal: sharedAt !== undefined }) });
    const results = await read(work, { threads: 2, script: workerThat(`if (task.isFatal) ${fault}`) }, (soFar) => {
      if (soFar.at(-1).thread !== 0) sharedAt ??= soFar.length;
      return soFar.length === sharedAt + 50;
    });
    expect([threadsOf(results).size, ...threadsOf(results.slice(-20))]).toEqual([2, 0]);
  });

  test.each([
    ['has a broken script', 'syntax error', {}],
    ['has no script', undefined, {}],
    ['cannot be sent its assignment', '', { assignment: () => ({ code: () => 1 }) }],
    ['has no assignment', '', { assignment: () => undefined }],
  ])('is all done here when a thread %s', async (_, onTask, changes) => {
    const script = onTask === undefined ? undefined : workerThat(onTask);
    const results = await read(slowWork({ range: { from: 5, to: 95 }, ...changes }), { threads: 2, script });
    expect([results.length, ...threadsOf(results)]).toEqual([31, 0]);
  });

  test.each(['task', 'run'])('an error in %s comes after every earlier result', async (step) => {
    const plain = slowWork();
    const failing = (part) => {
      if (part.from >= 305) throw new Error(`at ${part.from}`);
      return plain[step](part);
    };
    const script = workerThat('if (task.from >= 305) throw new Error()');
    let count = 0;
    const reading = read({ ...plain, [step]: failing }, { threads: 2, script }, () => !++count);
    await expect(reading).rejects.toThrow('at 305');
    expect(count).toBe(100);
  });

  test('shares the cores with other work that is going on, and takes them once that ends', async () => {
    const spare = Math.min(availableParallelism(), 8) - 1;
    let started = 0;
    const count = () => started++;
    process.on('worker', count);
    try {
      const others = Array.from({ length: 4 }, () => inParts(slowWork(), { script: workerThat() }));
      const last = inParts(slowWork(), { script: workerThat() });
      for (let at = 0; at < 12; at++) for (const parts of [...others, last]) await parts.next();
      expect(started).toBe(spare);
      for (const parts of others) await parts.return();
      for (let at = 0; at < 3; at++) await last.next();
      await last.return();
      expect(started).toBe(2 * spare);
    } finally {
      process.off('worker', count);
    }
  });

  test('asks for no thread when it is short', async () => {
    let asked = 0;
    const work = slowWork({ range: { from: 5, to: 19 }, run: (part) => part, assignment: () => void asked++ });
    expect([(await read(work, {})).length, asked]).toEqual([5, 0]);
  });

  test('is done only as far as it is read', async () => {
    const done = [];
    await read(slowWork({ run: (part) => done.push(part) && part }), { threads: 1 }, ({ length }) => length === 2);
    expect(done).toHaveLength(2);
  });

  test('lets the process end, though a thread never will', () => {
    const program = `import { inParts } from './src/node/threads/parts.ts';
      const shared = new Int32Array(new SharedArrayBuffer(4));
      const work = { range: { from: 0, to: 1e4 }, partSize: 1, task: () => ({ shared }), assignment: () => ({}),
        run: () => Atomics.wait(shared, 0, 0, 5) };
      const parts = inParts(work, { threads: 2, script: new URL('${workerThat('task.shared[0] = 1; for (;;);')}') });
      while (!shared[0]) await parts.next();
      console.log('busy');`;
    expect(runAlone(program)).toMatchObject({ status: 0, stdout: 'busy\n' });
  });
});

describe('a kept thread', () => {
  /** Whether one thread serves work that comes every four seconds, for longer than an idle one is kept. */
  async function lasts(onTask, isAnswering) {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    try {
      const script = workerThat(onTask);
      const first = Thread.take({}, script);
      while (!first.hasRoom(1)) await nextTurn();
      first.run({}, () => undefined);
      let thread = first;
      for (let round = 0; round < 4; round++) {
        thread.release();
        vi.advanceTimersByTime(4000);
        thread = Thread.take({}, script);
        while (isAnswering && !thread.hasRoom(1)) await nextTurn();
      }
      // Work may take longer than that too.
      vi.advanceTimersByTime(20_000);
      const isSame = thread === first && (!isAnswering || thread.hasRoom(1));
      thread.release();
      vi.runAllTimers();
      return isSame;
    } finally {
      vi.useRealTimers();
    }
  }

  test('lasts while it answers', async () => {
    expect(await lasts('', true)).toBe(true);
  });

  test('is replaced once it hangs, however often it is taken', async () => {
    expect(await lasts('Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0)', false)).toBe(false);
  });
});
