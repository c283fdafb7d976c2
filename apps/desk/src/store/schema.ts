import type { Kysely } from 'kysely';

// Ids are hex in display order, times are Unix milliseconds, and amounts are decimal text, which both databases
// keep exact.

/** The one row that says whose database this is. Whoever changes what is known of the chain locks it. */
interface DeskRow {
  id: number;
  genesis: string;
  wallet: string;
  /** Rises with each such change, so that one prepared from an older view is dropped. */
  revision: number;
  synced_at: number | null;
  /** The time of the block that was the tip then. */
  tip_time: number | null;
}

export interface OrderRow {
  id: string;
  script: string;
  offer: string;
  /** The desk's own quote, or an offer that its funding transaction announced. */
  origin: 'quote' | 'announcement';
  /** The desk's fee in the wanted asset. Null for an announced offer. */
  fee: string | null;
  created_at: number;
  expires_at: number;
}

/** An output in the mempool or the best chain. Its row goes when its transaction leaves both. */
interface TrackedOutput {
  outpoint: string;
  txid: string;
  /** Serialized, without proofs. */
  output: string;
  /** The transaction in the mempool or the best chain that spends it. */
  spent_by: string | null;
  /** The desk's transaction for which it is reserved. */
  settlement: string | null;
}

interface CoinRow extends TrackedOutput {
  account: number;
  branch: number;
  position: number;
  asset: string;
  amount: string;
  asset_blinder: string;
  value_blinder: string;
}

/** Why a deposit is being refunded, or is waiting. */
export type Reason =
  | 'short'
  | 'excess'
  | 'wrong-asset'
  | 'blinded'
  | 'late'
  | 'repeated'
  | 'unfilled'
  | 'no-funds'
  | 'fee-cap'
  | 'price'
  | 'rejected'
  | 'unsettleable';

export interface DepositRow extends TrackedOutput {
  order_id: string;
  /** What a blinded deposit holds, as `openingToStore` writes it. */
  opening: string | null;
  /** When the desk saw it, or its block's time if that is earlier. */
  seen_at: number;
  /** When the taker looks at it next. Null once it has given up. */
  due_at: number | null;
  /** How often a transaction with it has failed. After a failure it is settled alone. */
  failures: number;
  reason: Reason | null;
  outcome: 'filled' | 'cancelled' | null;
}

export interface SettlementRow {
  txid: string;
  /** A `split` cuts the desk's coins up, and a `bump` is a child that pays for a stuck transaction. */
  kind: 'fill' | 'refund' | 'split' | 'bump' | 'withdrawal';
  hex: string;
  fee: string;
  /** `signed` is stored and must be sent, `sent` is in the mempool or a block, and `void` has lost its coins. */
  state: 'signed' | 'sent' | 'void';
  created_at: number;
  signed_at_height: number | null;
}

export interface AddressRow {
  script: string;
  account: number;
  branch: number;
  position: number;
  /** 1 once a block has paid it. */
  used: number;
}

export interface Schema {
  desk: DeskRow;
  locks: { name: 'refunds' | 'sandbox' };
  /** The latest blocks that were read, by which a reorganisation is noticed. */
  blocks: { height: number; hash: string };
  /** Those that touch a coin or a deposit. No height means the mempool. */
  transactions: { txid: string; height: number | null; seen_at: number };
  addresses: AddressRow;
  coins: CoinRow;
  orders: OrderRow;
  deposits: DepositRow;
  settlements: SettlementRow;
  /** What the backend has told an unfinished search for the wallet's coins up to `height`, as JSON. */
  scan_answers: { height: number; question: string; answer: string; given_at: number };
  sessions: { token_hash: string; expires_at: number };
  /** Each step is JSON. */
  sandbox_steps: { position: number; step: string };
}

/** A database or one of its transactions. */
export type Store = Kysely<Schema>;
