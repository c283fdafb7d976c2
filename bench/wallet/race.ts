// Runs wallets in turn against this process, which is their Esplora and does nothing else meanwhile.
import { deepStrictEqual } from 'node:assert/strict';
import { formatId } from '../../src/bytes/index.ts';
import type { LiquidNetwork } from '../../src/liquid/index.ts';
import { runAlone, type Timing } from '../launch.ts';
import type { Contender } from '../race.ts';
import { esploraServer } from '../support.js';
import type { Scanning } from '../work.ts';
import type { WalletChain } from './chains.ts';

export interface Entrant extends Pick<Contender, 'name' | 'runs'>, Pick<Scanning, 'parallel'> {}

export interface Served extends WalletChain {
  readonly url: string;
  readonly requests: string[];
}

export interface Run extends Timing {
  /** To each server. */
  readonly requests: readonly number[];
}

type Reply = readonly [status: number, body: unknown, headers?: Record<string, string>];

function encoded([status, body]: Reply): Reply {
  if (typeof body === 'string' || body instanceof Uint8Array) return [status, body];
  return [status, JSON.stringify(body), { 'content-type': 'application/json' }];
}

/** Each answer is made once, so that a scan waits for the server as little as can be. The chains must not change. */
export async function withServers<Result>(
  chains: readonly WalletChain[],
  work: (servers: Served[]) => Promise<Result>,
): Promise<Result> {
  const servers = await Promise.all(chains.map(({ sandbox }) => esploraServer(sandbox)));
  for (const server of servers) {
    const replies = new Map<string, Reply>();
    const intercept = async ({ url }: { url: string }, honest: () => Promise<Reply>) => {
      if (!replies.has(url)) replies.set(url, encoded(await honest()));
      return replies.get(url);
    };
    Object.assign(server, { intercept });
  }
  try {
    return await work(servers.map(({ httpUrl, requests }, at) => ({ ...chains[at], url: httpUrl, requests })));
  } finally {
    await Promise.all(servers.map((server) => server.close()));
  }
}

/** A new wallet follows the servers in order, and must find each chain's balance. */
export async function follow(
  { name, runs, parallel }: Entrant,
  servers: readonly Served[],
  repetitions = 1,
): Promise<Run> {
  const [{ descriptor, sandbox }] = servers;
  const asset = (sandbox.network as Partial<LiquidNetwork>).policyAsset;
  const urls = servers.map(({ url }) => url);
  const input: Scanning = { descriptor, urls, parallel, policyAsset: asset && formatId(asset) };
  for (const { requests } of servers) requests.length = 0;
  const timing = await runAlone(runs, input, repetitions);
  const balances = servers.map(({ balance }) => String(balance));
  const { results } = timing.first;
  deepStrictEqual(results, balances, `${name} finds ${results}, where the chain has ${balances}.`);
  return { ...timing, requests: servers.map(({ requests }) => requests.length) };
}
