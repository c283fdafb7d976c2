import { openBackend } from 'tapwright/node';
import type { Config } from '../config.ts';
import type { Store } from '../store/schema.ts';
import { StoredSandbox } from './sandbox.ts';
import { ChainSource, type SourceTraits } from './source.ts';

/** The gap is Ocean's default. Answers about the mempool may be cached for ten seconds. */
const ESPLORA: SourceTraits = { gapLimit: 100, lag: 30_000, scanWidth: 1 };
/** An address that was emptied looks unused to a node, so the scan must look much further. */
const NODE: SourceTraits = { gapLimit: 2000, lag: 0, scanWidth: 100_000 };

export function openSource(config: Config, store: Store, now: () => number): ChainSource {
  const { ELEMENTS_RPC_URL, ESPLORA_URL, ESPLORA_REQUESTS_PER_SECOND, network } = config;
  const server = (url: string, requestsPerSecond: number, traits: SourceTraits): ChainSource => {
    // The next round tries again, so two repeats are enough.
    const backend = openBackend(url, network, { requestsPerSecond, retries: 2 });
    return new ChainSource(async () => backend, network, traits);
  };
  if (ELEMENTS_RPC_URL) return server(`node+${new URL(ELEMENTS_RPC_URL)}`, Number.POSITIVE_INFINITY, NODE);
  if (ESPLORA_URL) return server(`esplora+${new URL(ESPLORA_URL)}`, ESPLORA_REQUESTS_PER_SECOND, ESPLORA);
  return new StoredSandbox(store, network, now);
}
