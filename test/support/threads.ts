import { once } from 'node:events';
import { Worker } from 'node:worker_threads';

/** What a real worker answers to one task of an assignment. */
export async function answerOf(script, assignment, task) {
  const worker = new Worker(script);
  worker.postMessage({ assignment });
  await once(worker, 'message');
  worker.postMessage({ task });
  const [answer] = await once(worker, 'message');
  await worker.terminate();
  return answer;
}
