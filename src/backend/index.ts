export type {
  Backend,
  BlockSummary,
  BroadcastOptions,
  CallOptions,
  HistoryEntry,
  TransactionQuery,
  UnspentOutput,
} from './backend.ts';
export type { FaucetPayment } from './sandbox/faucet.ts';
export type { Duration } from './sandbox/mining.ts';
export { type FaucetCoin, Sandbox, type SandboxOptions } from './sandbox/sandbox.ts';
export type { SavedSandbox } from './sandbox/saved.ts';
