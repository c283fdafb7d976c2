import { expect } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, virtualSize } from '../../src/bytes/index.ts';
import { transactionId, transactionWeight } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { createPsbt, signPsbt, updatePsbt } from '../../src/psbt/index.ts';
import { multisigScript, p2wpkhScript } from '../../src/script/index.ts';
import { bumpFee, fundPsbt } from '../../src/wallet/index.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { testCoin, testWallet } from '../support/wallet.ts';

export const payee = addressOf(p2wpkhScript(testBytes('payee').subarray(0, 20)), regtest);
export const single = testWallet('wpkh($A)');

/** A payment that nodes charge for by its signature checks. */
export const toBareMultisig = { to: multisigScript(1, [testMaster('M').publicKey]), amount: 1000n };

export const changeOf = ({ descriptor }, index = 7) => ({ descriptor, branch: 1, index });

/** A coin of the `single` wallet. */
export const coin = (amount, rest) => testCoin(single.descriptor, amount, { confirmations: 6, ...rest });

/** Pays `payee` at 2 sat/vB, with change last. */
export function fund(wallet, coins, amount, rest) {
  const usual = { coins, payments: [{ to: payee, amount }], feeRate: feeRate(2), changePosition: 'last' };
  return fundPsbt({ ...usual, change: changeOf(wallet), ...rest }, wallet.descriptor.network);
}

export function bump(wallet, old, rate, rest) {
  return bumpFee(old, { range: { from: 0, to: 9 }, descriptors: [wallet.descriptor], feeRate: feeRate(rate), ...rest });
}

export const vsizeOf = (tx) => virtualSize(transactionWeight(tx, regtest));
export const amountsOf = ({ coins }) => coins.map(({ amount }) => amount);
export const matching = (...patterns) => patterns.map((pattern) => expect.stringMatching(pattern));

/** The unconfirmed coin that `tx` pays to a place. */
export function coinIn(tx, place, rest) {
  const { script } = deriveOutput(place.descriptor, place.index, { branch: place.branch });
  const vout = tx.outputs.findIndex((output) => output.script.join() === script.join());
  const outpoint = { txid: transactionId(tx, regtest), vout };
  return { ...place, ...outpoint, amount: tx.outputs[vout].value, confirmations: 0, previousTransaction: tx, ...rest };
}

/** A seller's PSBT that gives `held` for `price`, signed with `sighashType`. */
export function offer(seller, held, price, sighashType = 0x83, global = {}) {
  const { txid, vout, previousTransaction } = held;
  const inputs = [{ txid, vout, sighashType, nonWitnessUtxo: previousTransaction }];
  const outputs = [{ script: deriveOutput(seller.descriptor, 5).script, amount: price }];
  const psbt = updatePsbt(createPsbt({ ...global, inputs, outputs }, regtest), {
    descriptors: [seller],
    range: { from: held.index, to: held.index },
  });
  return signPsbt(psbt, seller, { allowSighashTypes: [sighashType] }).psbt;
}
