import { regtest } from '../../src/bitcoin/index.ts';
import { createTransaction, transactionId } from '../../src/chain/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { formatXprv } from '../../src/keys/index.ts';
import { extractTransaction, finalizePsbt, signPsbt } from '../../src/psbt/index.ts';
import { testBytes, testMaster } from './seeded.ts';

/** A descriptor with its secrets, from a template in which `$A` stands for the ranged key of master `A`. */
export function testWallet(template, network = regtest) {
  const text = template.replace(/\$(\w+)/g, (_, name) => `${formatXprv(testMaster(name), network)}/<0;1>/*`);
  return { text, ...parseSecretDescriptor(text, network) };
}

/** A coin of the descriptor, with the made-up transaction that it comes from. */
export function testCoin(descriptor, amount, { index = 0, branch = 0, label = `${index} ${amount}`, ...rest } = {}) {
  const { network } = descriptor;
  const output = network.chain.createOutput(deriveOutput(descriptor, index, { branch }).script, amount, network);
  const previousTransaction = createTransaction(
    { inputs: [{ txid: testBytes(label), vout: 0 }], outputs: [output] },
    network,
  );
  return {
    txid: transactionId(previousTransaction, network),
    vout: 0,
    amount,
    descriptor,
    index,
    branch,
    previousTransaction,
    ...rest,
  };
}

/** Signs, finalizes and extracts, with the interpreter's verdict. */
export const completed = (psbt, keys, options) =>
  extractTransaction(finalizePsbt(signPsbt(psbt, keys).psbt).psbt, options);
