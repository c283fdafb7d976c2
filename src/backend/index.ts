// Read a chain and broadcast transactions through Esplora, Electrum, a node's RPC or the in-memory sandbox. Every
// backend works on both Bitcoin and Liquid.

export type {
  Backend,
  BlockSummary,
  BroadcastOptions,
  CallOptions,
  HistoryEntry,
  TransactionQuery,
  UnspentOutput,
} from './backend.ts';
export { Electrum } from './remote/electrum.ts';
export type { ElectrumConnector, ElectrumSocket } from './remote/electrum-session.ts';
export { Esplora } from './remote/esplora.ts';
export type { HttpFetch, HttpOptions } from './remote/http.ts';
export { NodeRpc } from './remote/node-rpc.ts';
export type { ServerOptions } from './remote/server.ts';
export type { FaucetPayment } from './sandbox/faucet.ts';
export type { Duration } from './sandbox/mining.ts';
export { type FaucetCoin, Sandbox, type SandboxOptions } from './sandbox/sandbox.ts';
export type { SavedSandbox } from './sandbox/saved.ts';
