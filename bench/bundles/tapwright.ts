import {
  bitcoin,
  encodeTransaction,
  extractTransaction,
  feeRate,
  finalizePsbt,
  fundPsbt,
  parseSecretDescriptor,
  parseTxid,
  signPsbt,
} from 'tapwright';
import type { Payment } from './payment.ts';

export function pay({ xprv, txid, coin, to, amount, satsPerVbyte }: Payment): Uint8Array {
  const wallet = parseSecretDescriptor(`tr(${xprv}/86h/0h/0h/<0;1>/*)`, bitcoin);
  const { descriptor } = wallet;
  const coins = [{ txid: parseTxid(txid), vout: 0, amount: coin, descriptor, branch: 0, index: 0 }];
  const change = { descriptor, branch: 1, index: 0 };
  const { psbt } = fundPsbt({ coins, payments: [{ to, amount }], change, feeRate: feeRate(satsPerVbyte) }, bitcoin);
  return encodeTransaction(extractTransaction(finalizePsbt(signPsbt(psbt, wallet).psbt).psbt), bitcoin);
}
