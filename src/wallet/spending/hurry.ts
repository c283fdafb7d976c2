import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { type FeeRate, feeRateOf, virtualSize } from '../../bytes/fee-rate.ts';
import { toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import { bumpFee } from '../../funding/bump.ts';
import { fundChild } from '../../funding/child.ts';
import { mayBeSilent } from '../../funding/replacement/silent.ts';
import type { Ancestors } from '../../funding/request.ts';
import { decodePsbt } from '../../psbt/codec.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { identifyingScript } from '../../psbt/silent.ts';
import { indexOf } from '../layout.ts';
import { feeOf, indexLedger, type Owned, withAncestors, withDescendants } from '../ledger.ts';
import { undecided } from '../outgoing.ts';
import { hasSilentPayee, silentOrigin } from '../silent.ts';
import { type OutgoingRecord, type TxRecord, txidOf } from '../state.ts';
import { damaged } from '../storage/format.ts';
import { foreignFee } from './ancestry.ts';
import { transactionFee } from './broadcast.ts';
import { usualRate } from './fee-rate.ts';
import {
  type Built,
  coinsOf,
  freeOutputs,
  freshChange,
  type Purse,
  type SpendOptions,
  usualRequest,
  wholeTransactions,
} from './purse.ts';
import { isOrigin } from './send.ts';
import { fundForSigners } from './signers.ts';

// Raising the fee of an unconfirmed transaction: by replacing it, or by a child.

/** These options control `Wallet.bump`. */
export interface WalletBumpRequest extends SpendOptions {
  /** The output that pays the increase. Default: the change, or the payment that paid the old fee. */
  readonly feeFrom?: number | undefined;
  /** Drops the payments, and returns the coins to the wallet. */
  readonly cancel?: boolean | undefined;
  /** Adds inputs to a taproot payment that was made elsewhere. If that is a silent payment, the payee loses it. */
  readonly allowAddedInputs?: boolean | undefined;
}

function refusal(code: string, message: string, hint?: string): TapwrightError {
  return new TapwrightError(code, message, { refused: true, hint });
}

/** The replacement is found by its inputs, because it may be several bumps later or come from another copy. */
function unknownTransaction(txid: string, { state }: Purse): TapwrightError {
  const { spenders } = indexLedger(state.ledger);
  const inputs = state.outgoing.find(({ id, raw }) => id === txid && raw)?.inputs ?? [];
  const [replacedBy] = inputs.flatMap((input) => spenders.get(input)?.txid ?? []);
  const details = replacedBy
    ? { replacedBy, hint: `It was replaced by the transaction ${replacedBy}.` }
    : { hint: 'It may be new, or it may have been replaced. Sync, and look at the history.' };
  return new TapwrightError('unknown-transaction', `The wallet has no transaction ${txid}.`, details);
}

function unconfirmedRecord(txid: string, purse: Purse): TxRecord {
  const record = indexLedger(purse.state.ledger).records.get(txid);
  if (!record) throw unknownTransaction(txid, purse);
  if (record.height === undefined) return record;
  throw refusal('already-confirmed', `The transaction has confirmed, in block ${record.height}.`);
}

/** From the mempool, or from what was sent and has since been evicted. */
async function oldTransaction(txid: string, sent: OutgoingRecord | undefined, purse: Purse): Promise<Transaction> {
  const [raw] = sent && undecided(purse.state).includes(sent) ? await purse.store.read([sent.raw]) : [];
  if (raw) return decodeTransaction(raw, purse.network);
  return (await wholeTransactions([unconfirmedRecord(txid, purse)], purse)).get(txid) as Transaction;
}

/** The PSBT that it was made from, with the scripts that it was sent with. */
async function oldPsbt(tx: Transaction, sent: OutgoingRecord | undefined, purse: Purse): Promise<Psbt | undefined> {
  const [bytes] = await purse.store.read([sent?.psbt]);
  const psbt = bytes && decodePsbt(bytes, purse.network);
  if (!psbt && sent && hasSilentPayee(sent))
    throw damaged(`the PSBT of the silent payment ${sent.id} is missing from it`);
  if (!psbt) return undefined;
  const inputs = psbt.inputs.map((input, at) => {
    const { scriptSig, witness } = itemAt(tx.inputs, at);
    return { ...input, finalScriptSig: scriptSig, finalWitness: witness };
  });
  const outputs = psbt.outputs.map((output, at) => ({ ...output, script: itemAt(tx.outputs, at).script }));
  return { ...psbt, inputs, outputs };
}

/** Whether the wallet made the payment, and so knows that it is not silent. To have bumped it is not to have made it. */
async function isOrdinary(txid: string, tx: Transaction, { state, store, network }: Purse): Promise<boolean> {
  const made = state.outgoing.filter(
    (each) => (each.id === txid && each.psbt) || (each.payees.length > 0 && isOrigin(each, tx)),
  );
  const stored = await store.read(made.map(({ psbt }) => psbt));
  return stored.some((bytes) => bytes && !decodePsbt(bytes, network).outputs.some(mayBeSilent));
}

/** A replacement would undo the wallet's later payments without a word. */
function checkChildless(txid: string, { state }: Purse): void {
  const [, inLedger] = withDescendants([txid], state.ledger.transactions);
  const spendsIt = ({ stage, inputs }: OutgoingRecord): boolean =>
    stage !== 'released' && inputs.some((input) => txidOf(input) === txid);
  const child = inLedger ?? undecided(state).find(spendsIt)?.id;
  if (!child) return;
  const message = `The transaction ${child} spends from it, and a replacement would undo that too.`;
  throw refusal(
    'has-descendants',
    message,
    inLedger ? 'Raise the fee of the later transaction, which pays for both.' : 'Drop that one first.',
  );
}

function spentBy(tx: Transaction, { state }: Purse): Owned[] {
  const { owned } = indexLedger(state.ledger);
  return tx.inputs.map((input) => {
    const coin = owned.get(formatOutpoint(input));
    if (coin?.output.amount !== undefined) return coin;
    const message = "It spends coins that are not the wallet's, so the wallet cannot replace it.";
    throw refusal('foreign-input', message, 'A child can speed it up.');
  });
}

/** An estimate below what is paid already would be no bump. */
function raised(estimate: FeeRate, paid: FeeRate, { layout }: Purse): FeeRate {
  const least = paid.satPerKvb + usualRate(layout.descriptor.network).satPerKvb;
  return estimate.satPerKvb > least ? estimate : { satPerKvb: least };
}

export async function buildBump(txid: string, request: WalletBumpRequest, purse: Purse): Promise<Built> {
  const { state, layout } = purse;
  const { network } = layout.descriptor;
  if (state.outgoing.some(({ id, pinned }) => id === txid && pinned)) {
    const message = 'The transaction anchors Taproot Assets, whose proofs name it, so it is not replaced.';
    throw refusal('anchors-assets', message, 'A child can speed it up.');
  }
  const sent = state.outgoing.find(({ id, raw }) => id === txid && raw);
  const tx = await oldTransaction(txid, sent, purse);
  const spent = spentBy(tx, purse);
  checkChildless(txid, purse);
  const free = freeOutputs(state).filter((owned) => owned.record.txid !== txid && !spent.includes(owned));
  const all = await coinsOf([...spent, ...free], purse);
  const spentCoins = all.slice(0, spent.length);
  const outputs = spentCoins.map(({ previousTransaction, vout }) => previousTransaction?.outputs[vout]);
  const paid = feeRateOf(transactionFee(tx, outputs, network) ?? 0n, network.chain.feeWeight(tx));
  const origin = (await silentOrigin(tx, state.outgoing, purse)) ?? sent;
  const old = (await oldPsbt(tx, origin, purse)) ?? tx;
  const payees = old.outputs.map((output) => toHex(identifyingScript(output)));
  const payer = origin?.feePayer === undefined ? -1 : payees.indexOf(origin.feePayer);
  const { cancel, feeFrom = cancel || payer < 0 ? undefined : payer } = request;
  const known = indexLedger(state.ledger).records.get(txid)?.outputs ?? [];
  const slots = [...known, ...spent.map(({ output }) => output)].map(({ slot }) => indexOf(layout, slot));
  const bump = {
    ...{ descriptors: layout.parts, spentCoins, coins: all.slice(spent.length), cancel, feeFrom, random: purse.random },
    feeRate: request.feeRate ?? raised(purse.feeRate, paid, purse),
    change: freshChange(purse),
    // The wallet knows where its change is, so no range is searched.
    hints: [...slots, origin?.change ?? 0],
    allowAddedInputs: request.allowAddedInputs || (old === tx && (await isOrdinary(txid, tx, purse))),
    range: { from: 0, to: 0 },
  };
  const funding = fundForSigners(purse, (assets) => bumpFee(old, { ...bump, assets }));
  const feePayer = feeFrom === undefined ? undefined : itemAt(payees, feeFrom);
  return { funding, feePayer, replaces: [txid] };
}

export async function buildChild(txid: string, purse: Purse): Promise<Built> {
  const { state, layout } = purse;
  const index = indexLedger(state.ledger);
  const family = withAncestors(unconfirmedRecord(txid, purse), index);
  const transactions = await wholeTransactions(family, purse);
  let ancestors: Ancestors = { fee: 0n, weight: 0, count: family.length };
  for (const record of family) {
    const fee = feeOf(record, index) ?? (await foreignFee(transactions.get(record.txid) as Transaction, purse));
    ancestors = { ...ancestors, fee: ancestors.fee + fee, weight: ancestors.weight + 4 * virtualSize(record.weight) };
  }
  const coins = await coinsOf(freeOutputs(state), purse);
  const parent = transactions.get(txid) as Transaction;
  const funding = fundForSigners(purse, (assets) =>
    fundChild({ ...usualRequest(purse), parent, ancestors, coins, assets }, layout.descriptor.network),
  );
  return { funding };
}
