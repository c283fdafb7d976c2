import { cpSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, formatId } from '../../src/bytes/index.ts';
import { liquidRegtest } from '../../src/liquid/index.ts';
import { fileStorage } from '../../src/node/index.ts';
import { extractTransaction, finalizePsbt, prepareExtraction } from '../../src/psbt/index.ts';
import { Wallet } from '../../src/wallet/index.ts';
import { tapwrightJson, tempFile } from '../support/cli.ts';
import { GOLD, signed } from './support.ts';

// The folders of test/fixtures/wallet-v1 are frozen. Each has a frozen coin, a sent payment and a PSBT that waits.
test.each([
  ['bitcoin', regtest, 7000n],
  ['liquid', liquidRegtest, 0n],
])('a %s wallet in version 1 opens whole, and goes on', async (name, network, more) => {
  const folder = dirname(tempFile(''));
  cpSync(`test/fixtures/wallet-v1/${name}`, folder, { recursive: true });
  const wallet = await Wallet.open(fileStorage(folder), network);
  const sums = { confirmed: 120_000n + more, pending: 0n, frozen: 50_000n, held: 70_000n, spendable: more };
  expect([wallet.height, wallet.balance(), wallet.notices()]).toMatchObject([3, sums, []]);
  if (network.policyAsset) expect(wallet.balance(GOLD).confirmed).toBe(7n);
  const { txid, ...rent } = wallet.history().at(-1);
  expect(rent).toMatchObject({ net: -60_000n, confirmations: 0, label: 'Rent' });
  expect(wallet.coins()[0]).toMatchObject({
    label: 'Invoice 1',
    confirmations: 3,
    ageSeconds: 2 * network.blockSeconds,
  });
  expect((await wallet.receive()).index).toBe(2);
  expect((await tapwrightJson(['wallet', 'config', '--wallet', folder])).json).toMatchObject({
    network: network.name,
    backend: 'esplora+http://127.0.0.1:1',
    gapLimit: 3,
    birthday: 1,
  });

  const [waiting] = await wallet.pending();
  const bump = await wallet.bump(txid, { feeRate: feeRate(20) });
  for (const payment of [waiting, bump]) {
    const tx = extractTransaction(await prepareExtraction(finalizePsbt(signed(payment, 'A')).psbt));
    expect(formatId(network.chain.txid(tx))).toBe(payment.id);
  }
});
