import { regtest } from 'tapwright/bitcoin';
import type { Network } from 'tapwright/chain';
import { parseDescriptor } from 'tapwright/descriptor';
import { type OpenBackendOptions, openBackend } from 'tapwright/node';
import { memoryStorage, Wallet } from 'tapwright/wallet';
import type { Scanning, Setup, Work } from '../work.ts';

function scanning({ descriptor, urls }: Scanning, network: Network, options?: OpenBackendOptions): Work {
  return async () => {
    const storage = memoryStorage();
    const results: string[] = [];
    for (const url of urls) {
      const backend = openBackend(`esplora+${url}`, network, options);
      const wallet = await (results.length === 0
        ? Wallet.create(parseDescriptor(descriptor, network), { backend, storage })
        : Wallet.open(storage, network, { backend }));
      await wallet.sync();
      results.push(String(wallet.balance().confirmed));
    }
    return results;
  };
}

export const scan: Setup<Scanning> = (input) => scanning(input, regtest);

/** As it reaches a server with TLS. Node loads `fetch` on first use, which is no contender's work. */
export const scanByFetch: Setup<Scanning> = async (input) => {
  await new Response('').text();
  return scanning(input, regtest, { fetch });
};

export const scanLiquid: Setup<Scanning> = async (input) =>
  scanning(input, (await import('tapwright/liquid')).liquidRegtest);
