import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate } from '../../src/bytes/index.ts';
import {
  scanSilentPayments,
  silentPaymentAddress,
  silentPaymentKeys,
  withSilentPayments,
} from '../../src/silent-payments/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { testMaster } from '../support/seeded.ts';
import { testCoin, testWallet } from '../support/wallet.ts';

export const network = withSilentPayments(regtest);
export const payee = silentPaymentKeys(testMaster('payee'), network);
export const address = silentPaymentAddress(payee);
export const [A, B] = ['A', 'B'].map(testMaster);

export const descriptorOf = (template) => testWallet(template, network).descriptor;
export const coinOf = (template, amount = 100_000n, options = {}) =>
  testCoin(descriptorOf(template), amount, { label: `${template} ${amount}`, confirmations: 10, ...options });

export const change = { descriptor: descriptorOf('wpkh($A)'), branch: 1 };

/** Pays the payee from the coins, all of which are spent unless the options say otherwise. */
export const pay = (coins, options = {}) =>
  fundPsbt(
    {
      ...{ coins: [], requiredCoins: coins, payments: [{ to: address, amount: 50_000n }] },
      ...{ feeRate: feeRate(2), change, changePosition: 'last', ...options },
    },
    network,
  );

/** What the payee finds in a transaction that spends some of the coins. */
export const found = (tx, coins, labels = [], keys = payee) =>
  scanSilentPayments(tx, keys, { spent: coins.map((coin) => coin.previousTransaction), labels });

export const amountsFound = (...args) => found(...args).map(({ amount }) => amount);
