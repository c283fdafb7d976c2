// LWK as the maker: it pays the offer as it pays any address, and must see what comes back in its balance.
import { expect, onTestFinished, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { formatId, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction } from '../../src/chain/index.ts';
import { createOffer, findDeposits, fundSwap } from '../../src/swap/index.ts';
import { GOLD, LBTC, network } from '../liquid/support.ts';
import { testWallet } from '../liquid/wallet.ts';
import { esploraServer } from '../support/backends.ts';
import { loadPeer } from '../support/peer-wallets.ts';
import { testBytes } from '../support/seeded.ts';

test('LWK pays a confidential offer, and sees and spends its payout and its refund', { timeout: 60_000 }, async () => {
  const lwk = await loadPeer('lwk_wasm');
  const sandbox = new Sandbox(network);
  const server = await esploraServer(sandbox);
  onTestFinished(server.close);
  const assetId = (asset) => new lwk.AssetId(formatId(asset));
  const regtest = lwk.Network.regtest(assetId(LBTC));
  const signer = new lwk.Signer(lwk.Mnemonic.fromEntropy(testBytes('customer')), regtest);
  const wallet = new lwk.Wollet(regtest, signer.wpkhSlip77Descriptor());
  const client = new lwk.EsploraClient(regtest, server.httpUrl, false, 4, false);
  const address = (index) => wallet.address(index).address().toString();
  async function balance() {
    sandbox.mine();
    wallet.applyUpdate(await client.fullScan(wallet));
    const held = Object.fromEntries(wallet.balance().entries());
    return [LBTC, GOLD].map((asset) => held[formatId(asset)] ?? 0n);
  }
  async function pay(to, { asset, amount }) {
    const pset = regtest.txBuilder().addRecipient(new lwk.Address(to), amount, assetId(asset)).finish(wallet);
    const sent = wallet.finalize(signer.sign(pset)).extractTx();
    await client.broadcastTx(sent);
    return decodeTransaction(toHex(sent.bytes()), network);
  }
  const taker = testWallet('taker');
  async function settle(work) {
    const granted = await sandbox.faucet([GOLD, LBTC].map((asset) => ({ to: taker.address(), asset, amount: 900n })));
    const coins = taker.coinsIn(granted.tx);
    await sandbox.broadcast((await taker.complete(fundSwap({ ...taker.usual, coins, ...work }, network))).tx);
  }

  await sandbox.faucet(address(0), 50_000n);
  await balance();
  const terms = { give: { asset: LBTC, amount: 10_000n }, want: { asset: GOLD, amount: 500n }, to: address(1) };
  await expect(pay(createOffer(terms, network).address, terms.give)).rejects.toThrow(/confidential/i);

  const offer = createOffer({ ...terms, contract: 'confidential' }, network);
  const fill = findDeposits(await pay(offer.address, offer.give), offer);
  const [before] = await balance();
  await settle({ fill });
  expect(await balance()).toEqual([before, 500n]);

  // It spends the payout, as a deposit of the wrong asset.
  const cancel = findDeposits(await pay(offer.address, { asset: GOLD, amount: 480n }), offer);
  const [after, rest] = await balance();
  await settle({ cancel });
  expect([rest, await balance()]).toEqual([20n, [after, 500n]]);
  await pay(taker.address(), offer.want);
  expect((await balance())[1]).toBe(0n);
});
