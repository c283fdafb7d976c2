// Sends, finds and spends silent payments (BIP 352). Wrap a network in `withSilentPayments` to pay such an address, and
// use `scanSilentPayments` to find the payments that you have received.

export type { SilentOutput, SilentPaymentKeys } from '../psbt/silent.ts';
export { parseSilentPaymentAddress, type SilentPaymentAddress } from './address.ts';
export { type SilentCoin, type SilentReceipt, silentPaymentCoin } from './coins.ts';
export { silentPaymentAddress, silentPaymentKeys } from './keys.ts';
export { withSilentPayments } from './network.ts';
export { type ScanOptions, scanSilentPayments } from './scan.ts';
export { verifySilentPayments } from './verify.ts';
