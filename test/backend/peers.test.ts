// The test Esplora, and the sandbox behind it, as other people's clients see them.
import { expect, onTestFinished, test } from 'vitest';
import { Sandbox } from '../../src/backend/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId, toHex } from '../../src/bytes/index.ts';
import { encodeTransaction } from '../../src/chain/index.ts';
import { formatXpub } from '../../src/keys/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { esploraServer } from '../support/backends.ts';
import { loadPeer } from '../support/peer-wallets.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { openScript, spend } from '../support/spends.ts';
import { completed, testWallet } from '../support/wallet.ts';

async function serve(network) {
  const sandbox = new Sandbox(network, { feeRate: feeRate(3) });
  sandbox.mine(15);
  const server = await esploraServer(sandbox);
  onTestFinished(server.close);
  return { sandbox, server, xpub: formatXpub(testMaster('A'), network) };
}

test("BDK's wallet follows pages of history, a spend and a reorganisation", async () => {
  const bdk = await loadPeer('bitcoindevkit');
  const { sandbox, server, xpub } = await serve(regtest);
  const wallet = bdk.Wallet.create('regtest', `wpkh(${xpub}/0/*)`, `wpkh(${xpub}/1/*)`);
  const client = new bdk.EsploraClient(server.httpUrl);
  const address = (index) => wallet.peek_address('external', index).address.toString();
  const scan = async () => {
    wallet.apply_update_at(await client.full_scan(wallet.start_full_scan(), 5, 2), BigInt(server.requests.length));
    const { confirmed, trusted_pending, untrusted_pending, immature } = wallet.balance;
    expect(wallet.latest_checkpoint.hash).toBe(formatId((await sandbox.tip()).hash));
    return [confirmed, trusted_pending, untrusted_pending, immature].map((amount) => amount.to_sat());
  };

  for (let count = 0; count < 30; count++) await sandbox.faucet(address(0), 1000n);
  const coin = await sandbox.faucet(address(3), 500_000n);
  sandbox.mine();
  sandbox.mine(1, { to: address(1) });
  await sandbox.faucet(address(2), 7000n);
  expect(await scan()).toEqual([530_000n, 0n, 7000n, 5_000_000_000n]);

  const signer = testWallet('wpkh($A)');
  const { descriptor } = signer;
  const { psbt, fee } = fundPsbt(
    {
      coins: [{ txid: coin.txid, vout: 0, amount: 500_000n, descriptor, index: 3, branch: 0 }],
      payments: [{ to: regtest.addresses.encode({ script: openScript() }), amount: 100_000n }],
      change: { descriptor, branch: 1, index: 0 },
      feeRate: feeRate(2),
    },
    regtest,
  );
  await sandbox.broadcast(completed(psbt, signer));
  sandbox.mine();
  expect(await scan()).toEqual([437_000n - fee, 0n, 0n, 5_000_000_000n]);
  expect(wallet.transactions()).toHaveLength(34);
  expect((await client.get_fee_estimates()).get(6)).toBe(3);

  sandbox.reorg();
  sandbox.mine(2, { empty: true });
  expect(await scan()).toEqual([30_000n, 400_000n - fee, 7000n, 5_000_000_000n]);
});

test("LWK's wallet opens the faucet's blinded payments, sends, and follows a reorganisation", async () => {
  const lwk = await loadPeer('lwk_wasm');
  const { sandbox, server, xpub } = await serve(liquidRegtest);
  const [coin, asset] = [formatId(liquidRegtest.policyAsset), toHex(testBytes('asset'))];
  const network = lwk.Network.regtest(new lwk.AssetId(coin));
  const descriptor = new lwk.WolletDescriptor(`ct(slip77(${toHex(testBytes('blinding'))}),elwpkh(${xpub}/<0;1>/*))`);
  const wallet = new lwk.Wollet(network, descriptor);
  const client = new lwk.EsploraClient(network, server.httpUrl, false, 4, false);
  const address = (index) => wallet.address(index).address().toString();
  const scan = async () => {
    wallet.applyUpdate(await client.fullScan(wallet));
    expect(wallet.tip().hash()).toBe(formatId((await sandbox.tip()).hash));
    const heights = wallet.transactions().map((each) => each.height());
    return { balance: Object.fromEntries(wallet.balance().entries()), heights: heights.sort() };
  };

  await sandbox.faucet([
    { to: address(0), amount: 40_000n },
    { to: address(2), amount: 77n, asset },
  ]);
  sandbox.mine();
  const second = await sandbox.faucet(address(1), 2000n);
  expect(await scan()).toEqual({ balance: { [coin]: 42_000n, [asset]: 77n }, heights: [16, undefined] });

  const open = spend(liquidRegtest, await sandbox.faucet({ script: openScript() }, 9000n));
  const sent = await client.broadcastTx(new lwk.Transaction(toHex(encodeTransaction(open.tx, liquidRegtest))));
  expect([sent.toString(), sandbox.confirmations(open.txid)]).toEqual([formatId(open.txid), 0]);

  sandbox.mine();
  expect((await scan()).heights).toEqual([16, 17]);
  sandbox.reorg(2, { drop: [second.txid] });
  sandbox.mine(2, { empty: true });
  sandbox.mine();
  expect(await scan()).toEqual({ balance: { [coin]: 40_000n, [asset]: 77n }, heights: [18] });
});
