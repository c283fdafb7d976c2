export { type BumpRequest, bumpFee } from './bump.ts';
export { type CoinList, type CoinListOptions, readCoinList } from './coin-list.ts';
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
} from './describe.ts';
export { describePsbt, type InputSigningReport, type SignerReport, type SigningReport } from './describe-psbt.ts';
export { type Funding, fundPsbt } from './fund.ts';
export type { WalletFormat } from './import/draft.ts';
export { type ImportedWallet, type ReadWalletOptions, readWallet } from './import/wallet.ts';
export { readPaymentList } from './payment-list.ts';
export {
  type Rehearsal,
  type RehearsalOptions,
  type RehearsedPath,
  type RehearsedSpend,
  rehearse,
} from './rehearsal/rehearse.ts';
export type { Trial } from './rehearsal/trials.ts';
export type { Coin, FundingRequest, Payment, WalletPlace } from './request.ts';
