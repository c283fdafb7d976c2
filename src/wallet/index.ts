// Fund transactions, bump fees, and keep a wallet in step with a chain. This subpath also imports and exports other
// wallets' files, and describes and rehearses a descriptor's spending paths.

export { type BumpRequest, bumpFee } from '../funding/bump.ts';
export { type ChildRequest, fundChild } from '../funding/child.ts';
export { type Funding, fundPsbt } from '../funding/fund.ts';
export { type CoinList, type CoinListOptions, readCoinList } from '../funding/lists/coin-list.ts';
export { readPaymentList } from '../funding/lists/payment-list.ts';
export type { Ancestors, Coin, FundingRequest, Payment, WalletPlace } from '../funding/request.ts';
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
export type { ScriptReport } from '../rehearsal/describe-scripts.ts';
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
export type { Balance, WalletCoin } from './coins.ts';
export type { WalletSettings } from './create.ts';
export type { WalletTransaction } from './history.ts';
export type { WalletNotice } from './notices.ts';
export type { CoinPath } from './paths.ts';
export type { IssuedAddress } from './receive.ts';
export { type BroadcastChecks, broadcast } from './spending/broadcast.ts';
export type { WalletBumpRequest } from './spending/hurry.ts';
export type { PayRequest, RefreshRequest } from './spending/pay.ts';
export type { PendingPayment, WalletPayment } from './spending/pending.ts';
export type { SpendOptions } from './spending/purse.ts';
export type { Label } from './state.ts';
export { memoryStorage, type StoredText, type WalletStorage } from './storage/storage.ts';
export type { SyncOptions, SyncResult } from './sync/sync.ts';
export { Wallet, type WalletOptions } from './wallet.ts';
