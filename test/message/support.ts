import { bitcoin } from '../../src/bitcoin/index.ts';
import { toBase64 } from '../../src/bytes/text.ts';
import { createTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { formatWif } from '../../src/keys/index.ts';
import { testHash } from '../support/descriptors.ts';
import { testBytes, testKey } from '../support/seeded.ts';

export const message = 'This address is mine.';

/** A descriptor with the private keys of `label` for each K, and a hash for each H. */
export function walletOf(shape, label = 'signer') {
  let count = 0;
  const text = shape.replace(/\b[KH]\b/g, (letter) =>
    letter === 'H' ? testHash('lock') : formatWif(testKey(`${label} ${count++}`), bitcoin),
  );
  const wallet = parseSecretDescriptor(text, bitcoin);
  const { address, script } = deriveOutput(wallet.descriptor);
  return { ...wallet, text, script, address, claim: { address: address ?? script, message } };
}

/** A coin of the wallet, with the transaction that made it. */
export function coinOf({ descriptor, script }, amount = 50_000n) {
  const inputs = [{ txid: testBytes(`coin ${amount}`), vout: 0 }];
  const outputs = [0, 1].map(() => ({ script, value: amount }));
  const previousTransaction = createTransaction({ inputs, outputs }, bitcoin);
  return { txid: bitcoin.chain.txid(previousTransaction), vout: 0, amount, descriptor, previousTransaction };
}

export const full = (tx) => `ful${toBase64(encodeTransaction(tx, bitcoin))}`;
