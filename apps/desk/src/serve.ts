import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { getRequestListener } from '@hono/node-server';
import { TapwrightError } from 'tapwright/bytes';
import type { Desk } from './desk.ts';
import { Watcher } from './watcher/watcher.ts';
import { createApp } from './web/app.ts';

interface Service {
  readonly url: string;
  /** Lets the batch at hand finish. Being killed instead loses nothing. */
  stop(): Promise<void>;
}

/** Runs `work` again `seconds` after each run ends, whether or not it failed. Zero or less means never. */
async function repeat(
  desk: Desk,
  task: string,
  seconds: number,
  signal: AbortSignal,
  work: () => Promise<unknown>,
): Promise<void> {
  while (seconds > 0 && !signal.aborted) {
    await work().catch((error: unknown) => {
      desk.metrics.count('failures', { task });
      if (error instanceof TapwrightError) desk.log.warn({ task, code: error.code }, error.message);
      else desk.log.error({ task, err: error }, 'a task failed');
    });
    await sleep(seconds * 1000, undefined, { signal }).catch(() => {});
  }
}

export async function serve(desk: Desk): Promise<Service> {
  const { config, sandbox } = desk;
  const { HOST, PORT, WATCH_INTERVAL_SECONDS, SANDBOX_BLOCK_SECONDS } = config;
  const watcher = new Watcher(desk);
  // The sandbox is ready for a trade as soon as it listens. A real backend may be slow or away.
  if (sandbox && WATCH_INTERVAL_SECONDS > 0) await watcher.sync();

  const server = createServer(
    { requestTimeout: 15_000, headersTimeout: 10_000 },
    getRequestListener(createApp(desk).fetch),
  );
  await once(server.listen(PORT, HOST), 'listening').catch((error: NodeJS.ErrnoException) => {
    throw new TapwrightError('cannot-listen', `The desk cannot listen on ${HOST} port ${PORT} (${error.code}).`, {
      hint: 'Choose another with HOST or PORT.',
    });
  });

  const stopping = new AbortController();
  const { signal } = stopping;
  const tasks = [
    repeat(desk, 'watch', WATCH_INTERVAL_SECONDS, signal, () => watcher.round(signal)),
    sandbox && repeat(desk, 'mine', SANDBOX_BLOCK_SECONDS, signal, () => sandbox.mine()),
  ];
  const { port } = server.address() as AddressInfo;
  return {
    url: `http://${HOST.includes(':') ? `[${HOST}]` : HOST}:${port}`,
    async stop() {
      stopping.abort();
      server.close();
      await Promise.all(tasks);
      server.closeAllConnections();
    },
  };
}
