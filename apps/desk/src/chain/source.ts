import { formatId, TapwrightError } from 'tapwright/bytes';
import { decodeBlock, decodeTransaction, hasValidMerkleRoot, transactionId } from 'tapwright/chain';
import { type LiquidNetwork, type LiquidTransaction, liquidHeaderHash } from 'tapwright/liquid';

/** A transaction with its id. All ids and scripts here are hex, and ids are in display order. */
export interface ChainTransaction {
  readonly txid: string;
  readonly tx: LiquidTransaction;
}

export interface ChainBlock {
  readonly previous: string;
  readonly transactions: readonly ChainTransaction[];
}

/** A confirmed output that no confirmed transaction spends. */
export interface FoundOutput {
  readonly txid: string;
  readonly vout: number;
  readonly height: number;
}

export interface ScanResult {
  /** The scripts that are known to have been paid. */
  readonly used: ReadonlySet<string>;
  readonly unspent: readonly FoundOutput[];
}

/** All that the desk needs of a chain. A call that gets no usable answer throws `backend-unavailable`. */
export interface ChainSource {
  /** How many unused addresses in a row end a wallet's scan. */
  readonly gapLimit: number;
  /** For how many milliseconds `mempool` may leave out a transaction that was accepted. */
  readonly lag: number;
  height(): Promise<number>;
  /** Undefined above the tip. */
  blockHash(height: number): Promise<string | undefined>;
  block(hash: string): Promise<ChainBlock>;
  mempool(): Promise<readonly string[]>;
  /** One of the mempool, or of the block at `height`. Undefined if it has gone. */
  transaction(txid: string, height?: number): Promise<ChainTransaction | undefined>;
  /** Succeeds also if the network has it already, and throws `transaction-rejected` if the network says no. */
  broadcast(hex: string): Promise<void>;
  scan(scripts: readonly string[]): Promise<ScanResult>;
}

export function unavailable(problem: string): TapwrightError {
  return new TapwrightError('backend-unavailable', problem);
}

export function rejected(reason: string): TapwrightError {
  return new TapwrightError('transaction-rejected', `The network refused the transaction: ${reason}`);
}

export function withId(tx: LiquidTransaction, network: LiquidNetwork): ChainTransaction {
  return { txid: formatId(transactionId(tx, network)), tx };
}

function checked<Value>(what: string, read: () => Value | false): Value {
  try {
    const value = read();
    if (value) return value;
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
  }
  throw unavailable(`The back end's answer is not ${what}.`);
}

/** Decodes a back end's answer, which must be the transaction that was asked for. */
export function checkedTransaction(data: Uint8Array | string, txid: string, network: LiquidNetwork): ChainTransaction {
  return checked(`transaction ${txid}`, () => {
    const found = withId(decodeTransaction(data, network), network);
    return found.txid === txid && found;
  });
}

export function checkedBlock(data: Uint8Array | string, hash: string, network: LiquidNetwork): ChainBlock {
  return checked(`block ${hash}`, () => {
    const block = decodeBlock(data, network);
    if (formatId(liquidHeaderHash(block.header)) !== hash || !hasValidMerkleRoot(block, network)) return false;
    return {
      previous: formatId(block.header.previous),
      transactions: block.transactions.map((tx) => withId(tx, network)),
    };
  });
}

/** Elements' src/rpc/protocol.h. */
const ALREADY_CONFIRMED = -27;
const REFUSALS = [-22, -25, -26];

/** Reads an error of `sendrawtransaction`, and returns if it means that the network has the transaction. */
export function checkSendError(code: number, message: string): void {
  if (code === ALREADY_CONFIRMED || /txn-already-(known|in-mempool)/.test(message)) return;
  throw REFUSALS.includes(code) ? rejected(message) : unavailable(`The transaction could not be sent: ${message}`);
}
