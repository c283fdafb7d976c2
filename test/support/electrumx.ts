import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { listen } from './servers/shared.ts';

/** Runs the program of TAPWRIGHT_ELECTRUMX over a node until the test ends, and gives its port on loopback. */
export async function startElectrumX(node) {
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-electrumx-'));
  const { port, close } = await listen(createServer());
  await close();
  const env = {
    ...process.env,
    COIN: 'Bitcoin',
    NET: 'regtest',
    DB_ENGINE: 'leveldb',
    DB_DIRECTORY: folder,
    DAEMON_URL: node.url.replace('//', '//test:test@'),
    SERVICES: `tcp://127.0.0.1:${port}`,
    PEER_DISCOVERY: 'off',
    PEER_ANNOUNCE: '',
    ALLOW_ROOT: '1',
  };
  const child = spawn(process.env.TAPWRIGHT_ELECTRUMX, { env, stdio: 'ignore' });
  const exited = once(child, 'exit');
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(folder, { recursive: true, force: true });
  });
  return port;
}
