import { loadPeer } from '../peer-wallets.js';
import type { LiquidPayment, Scanning, Setup } from '../work.ts';

export const scan: Setup<Scanning> = async ({ descriptor, urls, policyAsset = '', parallel = 1 }) => {
  const lwk = await loadPeer('lwk_wasm');
  const network = lwk.Network.regtest(new lwk.AssetId(policyAsset));
  // Node loads `fetch` on first use, which is no contender's work.
  await new Response('').text();
  return async () => {
    const wallet = new lwk.Wollet(network, new lwk.WolletDescriptor(descriptor));
    const results: string[] = [];
    for (const url of urls) {
      // Waterfalls, and the scan of UTXOs alone that rests on it, need a server that is no Esplora.
      const update = await new lwk.EsploraClient(network, url, false, parallel, false).fullScan(wallet);
      if (update) wallet.applyUpdate(update);
      results.push(String(new Map(wallet.balance().entries()).get(policyAsset)));
    }
    return results;
  };
};

export const pay: Setup<LiquidPayment> = async ({ mnemonic, descriptor, lwkUpdate, to, amount, satsPerVbyte }) => {
  const lwk = await loadPeer('lwk_wasm');
  const network = lwk.Network.testnet();
  const signer = new lwk.Signer(new lwk.Mnemonic(mnemonic), network);
  const wallet = new lwk.Wollet(network, new lwk.WolletDescriptor(descriptor.public));
  wallet.applyUpdate(new lwk.Update(lwkUpdate));
  return () => {
    const builder = new lwk.TxBuilder(network).feeRate(1000 * satsPerVbyte);
    const blinded = builder.addLbtcRecipient(new lwk.Address(to), amount).finish(wallet);
    return [Buffer.from(signer.sign(blinded).toString(), 'base64')];
  };
};
