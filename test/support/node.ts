import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { afterAll, beforeAll, describe, test } from 'vitest';

const KINDS = {
  bitcoind: { variable: 'TAPWRIGHT_BITCOIND', args: ['-regtest'] },
  elementsd: {
    variable: 'TAPWRIGHT_ELEMENTSD',
    args: [
      '-chain=elementsregtest',
      '-validatepegin=0',
      '-initialfreecoins=2100000000000000',
      '-anyonecanspendaremine=1',
      '-con_connect_genesis_outputs=1',
      '-evbparams=taproot:-1:::',
    ],
  },
};

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Starts a throwaway regtest node that has no peers and answers on loopback only. */
async function startNode(kind, extraArgs = []) {
  const { variable, args } = KINDS[kind];
  const folder = mkdtempSync(join(tmpdir(), `tapwright-${kind}-`));
  const port = await freePort();
  const isolation = [
    '-listen=0',
    '-connect=0',
    '-dnsseed=0',
    '-networkactive=0',
    '-rpcbind=127.0.0.1',
    '-rpcallowip=127.0.0.1',
  ];
  const access = [`-datadir=${folder}`, `-rpcport=${port}`, '-rpcuser=test', '-rpcpassword=test'];
  const wallet = ['-fallbackfee=0.0001', '-keypool=5', '-txindex'];
  const child = spawn(process.env[variable], [...args, ...isolation, ...access, ...wallet, ...extraArgs], {
    stdio: 'ignore',
  });
  const exited = once(child, 'exit');
  const url = `http://127.0.0.1:${port}`;

  const call = async (path, method, params) => {
    const headers = { authorization: `Basic ${btoa('test:test')}` };
    const response = await fetch(url + path, {
      method: 'POST',
      headers,
      body: JSON.stringify({ id: 1, method, params }),
    });
    const { result, error } = await response.json();
    if (error) throw new Error(`${method}: ${error.message}`);
    return result;
  };
  const rpc = (method, ...params) => call('/', method, params);
  const walletRpc =
    (name) =>
    (method, ...params) =>
      call(`/wallet/${name}`, method, params);
  const stop = async () => {
    child.kill('SIGKILL');
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };

  while (!(await rpc('getblockchaininfo').catch(() => undefined))) {
    if (child.exitCode !== null) throw new Error(`${kind} exited with status ${child.exitCode}.`);
    await sleep(100);
  }
  return { url, rpc, wallet: walletRpc, stop };
}

/** A suite judged by a real node, skipped unless its variable names the program. `body` gets the started node. */
export function nodeSuite(name, kind, body, extraArgs = []) {
  const { variable } = KINDS[kind];
  if (!process.env[variable]) return test.skip(`${name} (needs ${variable})`, () => {});
  return describe(name, () => {
    const node = {};
    beforeAll(async () => {
      Object.assign(node, await startNode(kind, extraArgs));
    });
    afterAll(() => node.stop?.());
    body(node);
  });
}
