export { type BumpRequest, bumpFee } from '../funding/bump.ts';
export { type CoinList, type CoinListOptions, readCoinList } from '../funding/coin-list.ts';
export { type Funding, fundPsbt } from '../funding/fund.ts';
export { readPaymentList } from '../funding/payment-list.ts';
export type { Coin, FundingRequest, Payment, WalletPlace } from '../funding/request.ts';
export {
  type DescribeOptions,
  type DescriptorReport,
  describeDescriptor,
  type KeyNamer,
  type KeyReport,
  keyNamer,
  type PathReport,
  type SpendingReport,
  type WalletPolicyReport,
} from '../rehearsal/describe.ts';
export {
  describePsbt,
  type InputSigningReport,
  type SignerReport,
  type SigningReport,
} from '../rehearsal/describe-psbt.ts';
export {
  type Rehearsal,
  type RehearsalOptions,
  type RehearsedPath,
  type RehearsedSpend,
  rehearse,
} from '../rehearsal/rehearse.ts';
export type { Trial } from '../rehearsal/trials.ts';
export { type ExportTarget, exportWallet } from '../wallet-files/export.ts';
export type { WalletFormat } from '../wallet-files/table.ts';
export type { ExportedWallet, ExportWalletOptions } from '../wallet-files/targets/target.ts';
export { type ImportedWallet, type ReadWalletOptions, readWallet } from '../wallet-files/wallet.ts';
