import type { Backend, BroadcastOptions, CallOptions } from '../../backend/backend.ts';
import { sumAmounts } from '../../bytes/amount.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { formatId, type Txid } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, SpentOutputs, Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { outsideInputs, verifyPackage } from '../../interpreter/package.ts';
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
import { FEE_CEILING, spentOutputs } from '../../psbt/utxo.ts';
import { walletRules } from '../rules.ts';
import { explainRefusal } from './refusal.ts';

/** These options control the checks before a broadcast, which are those of `extractTransaction`. */
export interface BroadcastChecks<T extends Transaction = Transaction>
  extends Pick<ExtractOptions, 'verify' | 'allowUndetermined' | 'maxFeeRate'>,
    Pick<CallOptions, 'signal'> {
  /** Unconfirmed parents, raw or as signed PSBTs. They are verified and sent with the transaction as one package. */
  readonly parents?: readonly (T | Psbt)[] | undefined;
}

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
      throw new TapwrightError('missing-prevout', `The backend does not know the coin ${formatOutpoint(missing)}.`, {
        refused: true,
        hint: 'It is spent already, or on another network, or its transaction has not been sent. This transaction may also have confirmed.',
      });
    }
    if (report.verdict === 'invalid' || !allowUndetermined) assertValid(report);
  }
  if (maxFeeRate) checkFee(transactionFee(tx, spent, network), tx, network, maxFeeRate);
}

/** What is sent, and whether it has confirmed and needs no sending. */
interface Checked {
  readonly tx: Transaction;
  readonly parents: readonly Transaction[];
  readonly isConfirmed?: true;
}

/** Gives the outputs that a transaction spends, as far as they need not be fetched. */
type KnownOutputs = (tx: Transaction) => Promise<SpentOutputs<Transaction>>;

/** A parent may pay too little to be extracted alone, so each member is judged only with the whole package. */
function packageMember(
  given: Transaction | Psbt,
  network: Network,
  { verify }: BroadcastChecks,
): { tx: Transaction; stated: SpentOutputs<Transaction> } {
  if (!('network' in given)) return { tx: given, stated: [] };
  checkNetwork(given.network, network, 'The PSBT');
  const { psbt } = finalizePsbt(given, { verify });
  return { tx: extractTransaction(psbt, { verify: false, maxFeeRate: false }), stated: spentOutputs(psbt) };
}

/** The checks of one transaction, with the relay floor applied to all together. */
async function checkedPackage(
  given: Transaction | Psbt,
  backend: Backend,
  options: BroadcastChecks,
  known: KnownOutputs | undefined,
): Promise<Checked> {
  const { verify = 'standard', maxFeeRate = FEE_CEILING, allowUndetermined, parents = [] } = options;
  let { network } = backend;
  const members = [...parents, given].map((each) => packageMember(each, network, options));
  const txs = members.map(({ tx }) => tx);
  const checked = { tx: itemAt(txs, parents.length), parents: txs.slice(0, -1) };
  if (!verify && !maxFeeRate) return checked;

  const coins = new Map(
    members.flatMap(({ tx, stated }) => tx.inputs.map((input, at) => [formatOutpoint(input), stated[at]] as const)),
  );
  const outside = { ...checked.tx, inputs: outsideInputs(txs, network) };
  const own = (await known?.(outside)) ?? [];
  const atHand = outside.inputs.map((input, at) => own[at] ?? coins.get(formatOutpoint(input)));
  const spent = await fetchSpentOutputs(outside, backend, options, atHand);
  for (const [at, input] of outside.inputs.entries()) coins.set(formatOutpoint(input), spent[at]);
  for (const tx of txs) {
    const txid = network.chain.txid(tx);
    for (const [vout, output] of tx.outputs.entries()) coins.set(formatOutpoint({ txid, vout }), output);
  }
  const spentBy = (tx: Transaction): SpentOutputs<Transaction> =>
    tx.inputs.map((input) => coins.get(formatOutpoint(input)));
  if (verify) {
    for (const tx of txs) network = await prepareVerification(tx, spentBy(tx), network);
    const report = verifyPackage(txs, spent, network, { rules: verify });
    if (report.verdict === 'invalid' || !allowUndetermined) assertValid(report);
  }
  if (maxFeeRate) for (const tx of txs) checkFee(transactionFee(tx, spentBy(tx), network), tx, network, maxFeeRate);
  return checked;
}

/** The transaction to send and its parents, once they are final, valid and under the fee ceiling. */
export async function checkedTransaction(
  given: Transaction | Psbt,
  backend: Backend,
  options: BroadcastChecks,
  known?: KnownOutputs,
): Promise<Checked> {
  if (options.parents?.length) return checkedPackage(given, backend, options, known);
  if (!('network' in given)) {
    try {
      await checkRaw(given, backend, options, (await known?.(given)) ?? []);
      return { tx: given, parents: [] };
    } catch (error) {
      const lacksCoin = error instanceof TapwrightError && error.code === 'missing-prevout';
      if (lacksCoin && (await hasConfirmed(given, backend, options)))
        return { tx: given, parents: [], isConfirmed: true };
      throw error;
    }
  }
  checkNetwork(given.network, backend.network, 'The PSBT');
  const { psbt } = finalizePsbt(given, { verify: options.verify });
  const tx = extractTransaction(options.verify === false ? psbt : await prepareExtraction(psbt), options);
  return { tx, parents: [] };
}

export async function submit(tx: Transaction, backend: Backend, options: BroadcastOptions): Promise<Txid> {
  await backend.broadcast(tx, options).catch((error: unknown) => Promise.reject(explainRefusal(error)));
  return backend.network.chain.txid(tx);
}

/**
 * Finalizes a PSBT if needed, verifies the transaction, and sends it. If the node refuses it, the error's
 * `details.hint` explains why. After any other network failure, the transaction may still have been sent.
 */
export async function broadcast<T extends Transaction>(
  transaction: T | Psbt,
  backend: Backend<T>,
  options: BroadcastChecks<T> = {},
): Promise<Txid> {
  const { tx, parents, isConfirmed } = await checkedTransaction(transaction, backend, options);
  return isConfirmed ? backend.network.chain.txid(tx as T) : submit(tx, backend, { signal: options.signal, parents });
}
