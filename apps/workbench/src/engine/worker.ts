import { JOBS, type OnProgress, type Order, type Reply } from './jobs.ts';

const PROGRESS_INTERVAL_MS = 100;

async function answer({ name, request }: Order): Promise<Reply> {
  const { problemOf } = await import('./problem.ts');
  let due = 0;
  const onProgress: OnProgress = (done, total) => {
    if (Date.now() < due) return;
    due = Date.now() + PROGRESS_INTERVAL_MS;
    postMessage({ progress: { done, total } } satisfies Reply);
  };
  try {
    const job = (await JOBS[name]()) as (request: unknown, onProgress: OnProgress) => Promise<unknown>;
    return { result: await job(request, onProgress) };
  } catch (error) {
    return { problem: problemOf(error, (request as { readonly text?: string }).text) };
  }
}

addEventListener('message', ({ data }: MessageEvent<Order>) => {
  answer(data).then((reply) => postMessage(reply), reportError);
});
