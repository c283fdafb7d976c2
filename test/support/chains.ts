import { createTransaction } from '../../src/chain/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { verifyInput } from '../../src/interpreter/index.ts';
import { descriptorInputFields, psbtFromTransaction, updateInput } from '../../src/psbt/index.ts';
import { p2pkhScript, parseAsm } from '../../src/script/index.ts';
import { testBytes } from './seeded.ts';
import { completed, testCoin, testWallet } from './wallet.ts';

export const PAYEE = p2pkhScript(testBytes('payee').subarray(0, 20));
export const COIN = 100_000_000n;

/** An unsigned spend of one coin of the descriptor, with `fields` changed in its transaction. */
export function testPayment(network, fields = {}, template = 'pkh($A)') {
  const wallet = testWallet(template, network);
  const { txid, vout, previousTransaction } = testCoin(wallet.descriptor, COIN);
  const outputs = [{ script: PAYEE, value: COIN - 50_000n }];
  const tx = { ...createTransaction({ inputs: [{ txid, vout }], outputs }, network), ...fields };
  const known = { nonWitnessUtxo: previousTransaction, ...descriptorInputFields(deriveOutput(wallet.descriptor)) };
  const psbt = updateInput(psbtFromTransaction(tx, network), 0, known);
  return { wallet, psbt, spent: previousTransaction.outputs };
}

/** The same, signed and not yet judged. */
export function signedPayment(network, fields, template) {
  const { wallet, psbt, spent } = testPayment(network, fields, template);
  return { tx: completed(psbt, wallet, { verify: false, maxFeeRate: false }), spent };
}

/** `valid`, or the code of the failure, for a script in ASM or bytes that is spent with an empty scriptSig. */
export function outcomeOf(script, network, { rules = 'consensus', ...fields } = {}) {
  const tx = createTransaction({ inputs: [{ txid: testBytes('coin'), vout: 0 }], outputs: [] }, network);
  const spent = [{ script: typeof script === 'string' ? parseAsm(script, network.chain) : script, value: COIN }];
  return verifyInput({ ...tx, ...fields }, 0, spent, network, { rules }).error?.code ?? 'valid';
}
