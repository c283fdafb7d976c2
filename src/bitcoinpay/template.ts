import type { BitcoinOutput } from '../bitcoin/index.ts';
import { type BlockHash, TapwrightError, type Txid, toHex, Writer } from '../bytes/index.ts';
import { updateTransactionInput } from '../chain/index.ts';
import { verifyTransaction } from '../interpreter/index.ts';
import { decodeLocktime, SEQUENCE_FINAL } from '../script/index.ts';
import { type BitcoinpayBlock, blockWeight, parentRoot, scriptCommitment } from './block.ts';
import { type CoinbaseTerms, draftCoinbase } from './coinbase.ts';
import { encodeBitcoinpayHeader, POW_ALGORITHMS, PROOF_SIZE } from './header.ts';
import { transactionSigops } from './limits.ts';
import type { BitcoinpayNetwork } from './networks.ts';
import { type BitcoinpayTransaction, fullSize, isBitcoinpayCoinbase, prefixHash } from './transaction.ts';

/** The argument of `createBlockTemplate`. A node must tell you the parents, the height, the difficulty and `blues`. */
export interface BlockTemplateRequest extends CoinbaseTerms {
  readonly parents: readonly BlockHash[];
  /** In compact form, as the chain demands it for `powType`. */
  readonly difficulty: number;
  /**
   * An index into `POW_ALGORITHMS`. An algorithm that the network does not accept at this height throws
   * `pow-not-available`. The default is 0, which the test network does not accept.
   */
  readonly powType?: number | undefined;
  /** The candidates, the most wanted first. One that spends from another follows it in the block. Default none. */
  readonly transactions?: readonly BitcoinpayTransaction[] | undefined;
  /** The confirmed transactions that they spend from. Outputs that none of them spends are taken to be unspent and mature. */
  readonly previousTransactions?: readonly BitcoinpayTransaction[] | undefined;
}

/** A block that lacks only its proof of work. */
export interface BlockTemplate {
  readonly block: BitcoinpayBlock;
  /** The fee of each of the block's transactions. The coinbase's entry is the negated sum of the others. */
  readonly fees: readonly bigint[];
  readonly sigops: readonly number[];
  /** The candidates that were left out, by their place in the request. */
  readonly skipped: readonly { readonly index: number; readonly code: string; readonly message: string }[];
}

interface Reason {
  readonly code: string;
  readonly message: string;
}

const MISSING: Reason = { code: 'missing-inputs', message: 'An output that it spends is unknown, left out or spent.' };

const outpointKey = ({ txid, vout }: { txid: Uint8Array; vout: number }): string => `${toHex(txid)}:${vout}`;
const total = (outputs: readonly BitcoinOutput[]): bigint => outputs.reduce((sum, { value }) => sum + value, 0n);
const countSize = (count: number): number => new Writer().compactSize(count).length;

function coinsOf(tx: BitcoinpayTransaction): [string, BitcoinOutput][] {
  const txid = prefixHash(tx);
  return tx.outputs.map((output, vout) => [outpointKey({ txid, vout }), output]);
}

/** The candidates' places in the order given, but each after those that it spends from. */
function parentsFirst(transactions: readonly BitcoinpayTransaction[]): number[] {
  const places = new Map(transactions.map((tx, index) => [toHex(prefixHash(tx)), index] as const).reverse());
  const [order, opened] = [new Set<number>(), new Set<number>()];
  const stack = [...transactions.keys()].reverse();
  for (let index = stack.pop(); index !== undefined; index = stack.pop()) {
    if (opened.has(index)) {
      order.add(index);
      continue;
    }
    opened.add(index);
    stack.push(index);
    for (const { txid } of transactions[index]?.inputs.toReversed() ?? []) {
      const parent = places.get(toHex(txid));
      if (parent !== undefined && !opened.has(parent)) stack.push(parent);
    }
  }
  return [...order];
}

function whyUntimely(tx: BitcoinpayTransaction, { height, time }: CoinbaseTerms): Reason | undefined {
  if (tx.expiry !== 0 && height >= tx.expiry) return { code: 'expired', message: `It expired at height ${tx.expiry}.` };
  const lock = decodeLocktime(tx.locktime);
  const isOver = lock.value === 0 || lock.value < (lock.unit === 'height' ? height : time);
  if (isOver || tx.inputs.every(({ sequence }) => sequence === SEQUENCE_FINAL)) return undefined;
  return { code: 'non-final', message: 'Its lock time has not passed.' };
}

function whyInvalid(tx: BitcoinpayTransaction, spent: BitcoinOutput[], network: BitcoinpayNetwork): Reason | undefined {
  const { verdict, error } = verifyTransaction(tx, spent, network, { rules: 'consensus' });
  return verdict === 'valid'
    ? undefined
    : { code: error?.code ?? verdict, message: error?.message ?? `It is ${verdict}.` };
}

function checkAlgorithm(powType: number, height: number, { mining, name }: BitcoinpayNetwork): void {
  const types = mining?.algorithms?.findLast(({ from }) => from <= height)?.types;
  if (!types || types.includes(powType)) return;
  const message = `At height ${height}, ${name} takes no block that is mined with ${POW_ALGORITHMS[powType]}.`;
  const choices = types.map((type) => `${type} (${POW_ALGORITHMS[type]})`).join(', ');
  throw new TapwrightError('pow-not-available', message, { hint: `Give one of these as powType: ${choices}.` });
}

function emptyBlock(request: BlockTemplateRequest, network: BitcoinpayNetwork): BitcoinpayBlock {
  const { parents, difficulty, time, powType = 0 } = request;
  const { mining, limits, name } = network;
  if (!mining) throw new TapwrightError('wrong-network', `${name} has no rules for Bitcoinpay's blocks.`);
  const distinct = new Set(parents.filter(({ length }) => length === 32).map(toHex)).size;
  if (distinct === 0 || distinct > limits.parents || distinct < parents.length) {
    throw new TapwrightError(
      'invalid-parents',
      `A block has from 1 to ${limits.parents} different parents, each a hash of 32 bytes.`,
    );
  }
  const header = {
    version: mining.blockVersion,
    parentRoot: parentRoot(parents),
    merkleRoot: new Uint8Array(32),
    stateRoot: new Uint8Array(32),
    difficulty,
    time,
    pow: { nonce: 0, type: powType, data: new Uint8Array(PROOF_SIZE) },
  };
  // This refuses a field that is out of range.
  encodeBitcoinpayHeader(header);
  const coinbase = draftCoinbase(request, mining, network);
  checkAlgorithm(powType, request.height, network);
  return { header, parents, transactions: [coinbase] };
}

/**
 * Builds a block that lacks only its proof of work. Transactions keep your order, except that each follows those that
 * it spends from. A transaction that is invalid, locked, expired, conflicting or too large is listed in `skipped`.
 *
 * The coinbase states only the subsidy, and nodes add the fees when its first output is spent. On the main network, a
 * tenth of the subsidy goes to upstream's fixed script. The state root is left as zeros.
 */
export function createBlockTemplate(request: BlockTemplateRequest, network: BitcoinpayNetwork): BlockTemplate {
  const { transactions: candidates = [], previousTransactions = [] } = request;
  const empty = emptyBlock(request, network);
  const draft = empty.transactions[0] as BitcoinpayTransaction;
  const confirmed = new Set(previousTransactions.map((tx) => toHex(prefixHash(tx))));
  const coins = new Map(previousTransactions.flatMap(coinsOf));
  for (const input of previousTransactions.flatMap(({ inputs }) => inputs)) coins.delete(outpointKey(input));
  const taken: { tx: BitcoinpayTransaction; fee: bigint }[] = [];
  const skipped: (Reason & { index: number })[] = [];
  const room = {
    bytes: network.limits.blockSize - blockWeight(empty) + countSize(1),
    sigops: network.limits.sigops - transactionSigops(draft),
  };

  function add(tx: BitcoinpayTransaction): Reason | undefined {
    if (isBitcoinpayCoinbase(tx)) return { code: 'coinbase', message: 'A block has one coinbase.' };
    if (confirmed.has(toHex(prefixHash(tx)))) return { code: 'already-confirmed', message: 'It is confirmed.' };
    const spent = tx.inputs.flatMap((input) => coins.get(outpointKey(input)) ?? []);
    if (spent.length < tx.inputs.length) return MISSING;
    const [bytes, sigops] = [fullSize(tx), transactionSigops(tx)];
    if (bytes + countSize(taken.length + 2) > room.bytes || sigops > room.sigops) {
      return { code: 'block-full', message: 'The block has no room for its bytes or its signature checks.' };
    }
    const reason = whyUntimely(tx, request) ?? whyInvalid(tx, spent, network);
    if (reason) return reason;
    for (const input of tx.inputs) coins.delete(outpointKey(input));
    for (const [key, output] of coinsOf(tx)) coins.set(key, output);
    room.bytes -= bytes;
    room.sigops -= sigops;
    taken.push({ tx, fee: total(spent) - total(tx.outputs) });
    return undefined;
  }

  for (const index of parentsFirst(candidates)) {
    const reason = add(candidates[index] as BitcoinpayTransaction);
    if (reason) skipped.push({ index, ...reason });
  }
  const [rest, fees] = [taken.map(({ tx }) => tx), taken.map(({ fee }) => fee)];
  const transactions = [
    updateTransactionInput(draft, 0, { txid: scriptCommitment([draft, ...rest]) as Txid }),
    ...rest,
  ];
  const header = { ...empty.header, merkleRoot: network.chain.transactionRoot(transactions) };
  return {
    block: { ...empty, header, transactions },
    fees: [fees.reduce((sum, fee) => sum - fee, 0n), ...fees],
    sigops: transactions.map(transactionSigops),
    skipped: skipped.sort((a, b) => a.index - b.index),
  };
}
