import { onTestFinished } from 'vitest';
import { Sandbox } from '../../../src/backend/index.ts';
import { regtest } from '../../../src/bitcoin/index.ts';
import { openBackend } from '../../../src/node/open-backend.ts';
import { electrumServer, esploraServer, nodeServer } from '../backends.ts';
import { openScript } from '../spends.ts';

const SERVERS = { esplora: esploraServer, electrum: electrumServer, node: nodeServer };

/** For one test: a chain of 14 blocks with a coin in block 13, its server, and an impatient client. */
export async function served(kind, { network = regtest, server: settings, ...options } = {}) {
  const sandbox = new Sandbox(network);
  sandbox.mine(12);
  const coin = await sandbox.faucet({ script: openScript() }, 100_000n);
  const block = sandbox.mine();
  sandbox.mine();
  const server = await SERVERS[kind](sandbox, settings);
  onTestFinished(server.close);
  const open = (url = server.url, more = {}) => {
    const backend = openBackend(url, network, { retries: 2, backoff: 1, ...options, ...more });
    onTestFinished(() => backend.close());
    return backend;
  };
  return { sandbox, server, coin, block, open, backend: open() };
}
