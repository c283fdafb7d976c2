import type { Backend, BroadcastOptions, CallOptions } from '../../backend/backend.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId, type Txid } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, SpentOutputs, Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { assertValid } from '../../interpreter/report.ts';
import { prepareVerification, verifyTransaction } from '../../interpreter/verify.ts';
import {
  checkFee,
  type ExtractOptions,
  extractTransaction,
  prepareExtraction,
} from '../../psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../../psbt/finalizing/finalizer.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { FEE_CEILING } from '../../psbt/utxo.ts';
import { walletRules } from '../rules.ts';
import { explainRefusal } from './refusal.ts';

/** The checks before a transaction is sent, which are those of `extractTransaction`. */
export interface BroadcastChecks
  extends Pick<ExtractOptions, 'verify' | 'allowUndetermined' | 'maxFeeRate'>,
    Pick<CallOptions, 'signal'> {}

export function checkNetwork(given: Network, wanted: Pick<Network, 'name' | 'genesisHash'>, what: string): void {
  if (formatId(given.genesisHash) === formatId(wanted.genesisHash)) return;
  const message =
    given.name === wanted.name
      ? `${what} is for another ${given.name} chain: the genesis blocks differ.`
      : `${what} is for ${given.name}, not ${wanted.name}.`;
  throw new TapwrightError('wrong-network', message);
}

/** Undefined unless the chain states it, or every spent output is known. */
export function transactionFee(
  tx: Transaction,
  spent: SpentOutputs<Transaction>,
  network: Network,
): bigint | undefined {
  const { fee, paid = 0 } = walletRules(network).costOf(tx, network);
  if (fee !== undefined) return BigInt(fee);
  const amounts = spent.flatMap((output) => (output && network.chain.amountOf(output)) ?? []);
  return amounts.length < tx.inputs.length ? undefined : sumAmounts(amounts) - BigInt(paid);
}

/** `known` are spent outputs that need not be fetched. */
export async function fetchSpentOutputs(
  tx: Transaction,
  backend: Backend,
  { signal }: CallOptions,
  known: SpentOutputs<Transaction> = [],
): Promise<(Output | undefined)[]> {
  const wanted = tx.inputs.filter((_, at) => !known[at]);
  const fetched = wanted.length > 0 ? await backend.outputs(wanted, { signal }) : [];
  let next = 0;
  return tx.inputs.map((_, at) => known[at] ?? fetched[next++]);
}

/** A node with no index has forgotten what a confirmed transaction spent, but knows its unspent outputs. */
async function hasConfirmed(tx: Transaction, backend: Backend, { signal }: CallOptions): Promise<boolean> {
  if (backend.history) return false;
  const txid = backend.network.chain.txid(tx);
  const outpoints = tx.outputs.map((_, vout) => ({ txid, vout }));
  return (await backend.outputs(outpoints, { signal })).some(Boolean);
}

async function checkRaw(
  tx: Transaction,
  backend: Backend,
  options: BroadcastChecks,
  known: SpentOutputs<Transaction>,
): Promise<void> {
  const { network } = backend;
  const { verify = 'standard', maxFeeRate = FEE_CEILING, allowUndetermined } = options;
  if (!verify && !maxFeeRate) return;
  const spent = await fetchSpentOutputs(tx, backend, options, known);
  if (verify) {
    const report = verifyTransaction(tx, spent, await prepareVerification(tx, spent, network), { rules: verify });
    const missing = report.error?.code === 'missing-prevout' && tx.inputs.find((_, at) => !spent[at]);
    if (missing && !allowUndetermined) {
      throw new TapwrightError('missing-prevout', `The back end does not know the coin ${formatOutpoint(missing)}.`, {
        refused: true,
        hint: 'It is spent already, or on another network, or its transaction has not been sent. This transaction may also have confirmed.',
      });
    }
    if (report.verdict === 'invalid' || !allowUndetermined) assertValid(report);
  }
  if (maxFeeRate) checkFee(transactionFee(tx, spent, network), tx, network, maxFeeRate);
}

/** The transaction to send, once it is final, valid and under the fee ceiling. One that has confirmed needs no sending. */
export async function checkedTransaction(
  given: Transaction | Psbt,
  backend: Backend,
  options: BroadcastChecks,
  known: SpentOutputs<Transaction> = [],
): Promise<{ tx: Transaction; isConfirmed?: true }> {
  if (!('network' in given)) {
    try {
      await checkRaw(given, backend, options, known);
      return { tx: given };
    } catch (error) {
      const lacksCoin = error instanceof TapwrightError && error.code === 'missing-prevout';
      if (lacksCoin && (await hasConfirmed(given, backend, options))) return { tx: given, isConfirmed: true };
      throw error;
    }
  }
  checkNetwork(given.network, backend.network, 'The PSBT');
  const { psbt } = finalizePsbt(given, { verify: options.verify });
  return { tx: extractTransaction(options.verify === false ? psbt : await prepareExtraction(psbt), options) };
}

export async function submit(
  tx: Transaction,
  backend: Backend,
  { signal, allowBurn }: BroadcastOptions,
): Promise<Txid> {
  await backend.broadcast(tx, { signal, allowBurn }).catch((error: unknown) => Promise.reject(explainRefusal(error)));
  return backend.network.chain.txid(tx);
}

/** Finalizes a PSBT if need be, verifies the transaction and sends it. A refusal's `hint` says what it means. */
export async function broadcast<T extends Transaction>(
  transaction: T | Psbt<T>,
  backend: Backend<T>,
  options: BroadcastChecks = {},
): Promise<Txid> {
  const { tx, isConfirmed } = await checkedTransaction(transaction, backend, options);
  return isConfirmed ? backend.network.chain.txid(tx as T) : submit(tx, backend, options);
}
