import type { Backend } from '../../backend/backend.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { feeRateOf, formatFeeRate } from '../../bytes/fee-rate.ts';
import { formatId, parseTxid, type Txid } from '../../bytes/ids.ts';
import type { JsonObject } from '../../bytes/json.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import { isCoinbase } from '../../chain/transaction.ts';
import { candidateNetworks, type NetworkChoice } from '../../decode/networks.ts';
import { readToken, textIn, type UserData } from '../../input/user-data.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import { indexLedger } from '../../wallet/ledger.ts';
import { fetchSpentOutputs, transactionFee } from '../../wallet/spending/broadcast.ts';
import { wholeTransactions } from '../../wallet/spending/purse.ts';
import type { Context } from '../shared/context.ts';
import { withChosenRelay } from '../shared/relay-input.ts';
import { findServer } from './backend-input.ts';
import { type OpenedWallet, storedChoice, withWallet } from './folder.ts';
import { SANDBOX } from './settings.ts';

// The chain for a command that takes `--backend` or `--wallet`.

export interface ChainAccess {
  readonly backend: Backend;
  /** The options that name its network. */
  readonly choice: NetworkChoice;
  readonly opened?: OpenedWallet | undefined;
}

/** Without `--network`, the server's genesis block decides. */
export async function withChain<Result>(
  context: Context,
  work: (chain: ChainAccess) => Promise<Result>,
): Promise<Result> {
  if (context.option('wallet') !== undefined || context.option('backend') === undefined) {
    return withWallet(context, async (opened) =>
      work({ backend: opened.backend, choice: await storedChoice(opened.store.state), opened }),
    );
  }
  if (context.option('backend') === SANDBOX)
    throw new TapwrightError('usage', "A sandbox is kept in a wallet's folder: name that with --wallet.");
  async function* networks() {
    for await (const network of candidateNetworks(context.networkChoice, ({ needsEvidence }) => !needsEvidence)) {
      yield withSilentPayments(withChosenRelay(context, network));
    }
  }
  const backend = await findServer(context, networks());
  try {
    return await work({ backend, choice: { ...context.networkChoice, network: backend.network.name } });
  } finally {
    backend.close();
  }
}

/** Undefined for data that is anything but a txid. */
export function txidIn(data: UserData): Txid | undefined {
  const text = data.length < 1000 && textIn(data)?.trim() ? attempt(() => readToken(data)) : '';
  return typeof text === 'string' && /^[0-9a-f]{64}$/i.test(text) ? parseTxid(text) : undefined;
}

/** The wallet's own transactions, which a node with no index could not give. */
async function keptTransactions(txids: readonly Txid[], { opened }: ChainAccess): Promise<Map<string, Transaction>> {
  if (!opened) return new Map();
  const { store, wallet } = opened;
  const { records } = indexLedger(store.state.ledger);
  const kept = txids.flatMap((txid) => records.get(formatId(txid)) ?? []);
  return wholeTransactions(kept, { store, network: wallet.descriptor.network });
}

export async function fetchTransaction(context: Context, txid: Txid, chain: ChainAccess): Promise<Transaction> {
  const query = { txid, height: context.integer('block-height', 0, 0x7fff_ffff) };
  const kept = (await keptTransactions([txid], chain)).get(formatId(txid));
  const tx = kept ?? (await chain.backend.transactions([query]))[0];
  if (tx) return tx;
  throw new TapwrightError('unknown-transaction', 'The backend has no transaction with that id.', {
    refused: true,
    hint: chain.backend.history ? undefined : 'A node with no index finds a confirmed one only with --block-height.',
  });
}

/** Fills the gaps in `known`. */
export async function fetchPrevouts(
  tx: Transaction,
  chain: ChainAccess,
  known: readonly (Output | undefined)[] = [],
): Promise<(Output | undefined)[]> {
  const parents = await keptTransactions(
    tx.inputs.map(({ txid }) => txid),
    chain,
  );
  const own = tx.inputs.map(({ txid, vout }, at) => known[at] ?? parents.get(formatId(txid))?.outputs[vout]);
  return fetchSpentOutputs(tx, chain.backend, {}, own);
}

/** The fields that `decode` adds. A chain that states its fees needs no coin for them. */
export async function fetchFee(tx: Transaction, chain: ChainAccess): Promise<JsonObject> {
  const { network } = chain.backend;
  if (isCoinbase(tx)) return {};
  const fee = transactionFee(tx, [], network) ?? transactionFee(tx, await fetchPrevouts(tx, chain), network);
  if (fee === undefined || fee < 0n) return {};
  return { fee: String(fee), feeRate: formatFeeRate(feeRateOf(fee, network.chain.feeWeight(tx))) };
}
