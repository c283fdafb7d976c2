import { HDKey } from '@scure/bip32';
import { p2tr, selectUTXO } from '@scure/btc-signer';
import type { Payment } from './payment.ts';

export function pay({ xprv, txid, coin, to, amount, satsPerVbyte }: Payment): Uint8Array {
  const account = HDKey.fromExtendedKey(xprv).derive("m/86'/0'/0'");
  const keys = [0, 1].map((branch) => account.deriveChild(branch).deriveChild(0));
  const [own, change] = keys.map(({ publicKey }) => p2tr((publicKey as Uint8Array).subarray(1)));
  const coins = [{ ...own, txid, index: 0, witnessUtxo: { script: own.script, amount: coin } }];
  const options = { changeAddress: String(change.address), feePerByte: BigInt(satsPerVbyte), createTx: true };
  const tx = selectUTXO(coins, [{ address: to, amount }], 'default', options)?.tx;
  if (!tx || !keys[0].privateKey) throw new Error('The payment cannot be made.');
  tx.sign(keys[0].privateKey);
  tx.finalize();
  return tx.extract();
}
