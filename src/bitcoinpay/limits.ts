import { countSigops, scriptInstructions } from '../script/index.ts';
import { BITCOINPAY_OP } from './opcodes.ts';
import type { BitcoinpayTransaction } from './transaction.ts';

/** The consensus limits of one network. Sizes are in bytes. */
export interface BitcoinpayLimits {
  readonly blockSize: number;
  readonly transactionSize: number;
  /** Signature checks in a block. */
  readonly sigops: number;
  readonly parents: number;
}

/** What any network allows. The test networks name larger blocks, but no node accepts one above 1 MiB. */
export const OUTER_LIMITS: BitcoinpayLimits = {
  blockSize: 1_048_576,
  transactionSize: 1_000_000,
  sigops: 5000,
  parents: 50,
};

/** The limits on one message from a peer. Names that end in `Bytes` are sizes, and the others are numbers of items. */
export const MESSAGE_LIMITS = {
  headerBytes: 24,
  commandBytes: 12,
  payloadBytes: 33_554_432,
  /** Of a message that holds a block or a transaction. */
  blockBytes: 1_048_576,
  userAgentBytes: 256,
  inputs: 780_336,
  outputs: 3_728_271,
  transactions: 104_858,
  addresses: 1000,
  inventory: 50_000,
  headers: 2000,
  blocks: 500,
  locators: 500,
  miningStateBlocks: 8,
} as const;

function scriptSigops(script: Uint8Array): number {
  const isAlternative = ({ opcode }: { readonly opcode: number }): boolean =>
    opcode === BITCOINPAY_OP.CHECKSIGALT || opcode === BITCOINPAY_OP.CHECKSIGALTVERIFY;
  return countSigops(script, 'legacy') + scriptInstructions(script).filter(isAlternative).length;
}

/** The signature checks that show without the spent outputs. */
export function transactionSigops({ inputs, outputs }: BitcoinpayTransaction): number {
  const scripts = [...inputs.map(({ scriptSig }) => scriptSig), ...outputs.map(({ script }) => script)];
  return scripts.reduce((sum, script) => sum + scriptSigops(script), 0);
}
