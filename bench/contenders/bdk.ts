import { loadPeer } from '../peer-wallets.js';
import type { Scanning, Setup } from '../work.ts';

const GAP_LIMIT = 20;

export const scan: Setup<Scanning> = async ({ descriptor, urls, parallel = 1 }) => {
  const bdk = await loadPeer('bitcoindevkit');
  // Node loads `fetch` on first use, which is no contender's work.
  await new Response('').text();
  return async () => {
    const wallet = bdk.Wallet.create('regtest', descriptor.replace('<0;1>', '0'), descriptor.replace('<0;1>', '1'));
    const results: string[] = [];
    for (const url of urls) {
      const client = new bdk.EsploraClient(url);
      const update = await (results.length === 0
        ? client.full_scan(wallet.start_full_scan(), GAP_LIMIT, parallel)
        : client.sync(wallet.start_sync_with_revealed_spks(), parallel));
      wallet.apply_update_at(update, BigInt(results.length));
      results.push(String(wallet.balance.confirmed.to_sat()));
    }
    return results;
  };
};
