import type { Network } from '../chain/chain.ts';
import { decodeTransaction } from '../chain/transaction.ts';
import { mergeLabels } from './labels.ts';
import { indexLedger, ownInputs, scriptOf } from './ledger.ts';
import { paidScripts } from './outgoing.ts';
import { silentOrigin } from './silent.ts';
import type { Label, OutgoingRecord, TxRecord, WalletState } from './state.ts';
import type { Store } from './storage/store.ts';

// What becomes of a payment when another transaction spends its coins, whoever made that one.

interface Replacement {
  readonly id: string;
  /** If the ledger had it. */
  readonly record: TxRecord | undefined;
  /** If this wallet made it. */
  readonly entry: OutgoingRecord | undefined;
  readonly successor: TxRecord;
  /** Whether the successor pays every script that it paid, change aside. */
  readonly paysTheSame: boolean;
}

interface Source {
  readonly store: Store;
  readonly network: Network;
}

/** The scripts that a stored transaction pays. Undefined if storage has lost it. */
export async function scriptsPaidBy({ raw }: TxRecord, { store, network }: Source): Promise<string[] | undefined> {
  const [bytes] = await store.read([raw]);
  return bytes && paidScripts(decodeTransaction(bytes, network).outputs);
}

/** With the silent payment addresses that it pays, where the wallet made it. */
async function allPaidBy({ raw }: TxRecord, outgoing: readonly OutgoingRecord[], source: Source): Promise<string[]> {
  const [bytes] = await source.store.read([raw]);
  if (!bytes) return [];
  const tx = decodeTransaction(bytes, source.network);
  return [...paidScripts(tx.outputs), ...((await silentOrigin(tx, outgoing, source))?.payees ?? [])];
}

async function payeesOf(record: TxRecord, { ledger }: WalletState, source: Source): Promise<string[] | undefined> {
  const own = record.outputs.map((output) => scriptOf(ledger, output));
  if (ownInputs(record, indexLedger(ledger)).length === 0) return own;
  return (await scriptsPaidBy(record, source))?.filter((script) => !own.includes(script));
}

async function replacements(before: WalletState, after: WalletState, source: Source): Promise<Replacement[]> {
  const [old, { records, spenders }] = [indexLedger(before.ledger).records, indexLedger(after.ledger)];
  const entries = new Map(before.outgoing.map((entry) => [entry.id, entry]));
  const found: Replacement[] = [];
  for (const id of new Set([...old.keys(), ...entries.keys()])) {
    if (records.has(id)) continue;
    const [record, entry] = [old.get(id), entries.get(id)];
    const rivals = (record ?? entry)?.inputs.flatMap((input) => spenders.get(input) ?? []);
    const successor = rivals?.find(({ txid }) => !old.has(txid));
    if (!successor) continue;
    const payees = entry?.payees ?? (record && (await payeesOf(record, before, source)));
    const paid = await allPaidBy(successor, before.outgoing, source);
    found.push({ id, record, entry, successor, paysTheSame: !!payees?.every((script) => paid.includes(script)) });
  }
  return found;
}

/** A successor that pays the same takes over the label, and its coin at the same address the old coin's label and freeze. */
export async function withInheritedLabels(
  before: WalletState,
  after: WalletState,
  source: Source,
): Promise<WalletState> {
  const found = await replacements(before, after, source);
  if (found.length === 0) return after;
  const labels = new Map(after.labels.map((each) => [`${each.type} ${each.ref}`, each]));
  const moved = (type: Label['type'], label: Partial<Label> | undefined, ref: string): Label[] =>
    label && !labels.has(`${type} ${ref}`) ? [{ ...label, type, ref }] : [];
  const changes = found.flatMap(({ id, record, entry, successor, paysTheSame }) => {
    const label = labels.get(`tx ${id}`) ?? (entry?.label ? { label: entry.label } : undefined);
    const ofCoins = (record?.outputs ?? []).flatMap(({ vout, branch, slot, asset }) =>
      successor.outputs
        .filter((output) => output.branch === branch && output.slot === slot && output.asset === asset)
        .flatMap((output) => moved('output', labels.get(`output ${id}:${vout}`), `${successor.txid}:${output.vout}`)),
    );
    return [...(paysTheSame ? moved('tx', label, successor.txid) : []), ...ofCoins];
  });
  return { ...after, labels: mergeLabels(after.labels, changes, source.network) };
}

/** Tells of the wallet's payments that a transaction from elsewhere has replaced. */
export async function replacementWarnings(before: WalletState, after: WalletState, source: Source): Promise<string[]> {
  const own = new Set(after.outgoing.map(({ id }) => id));
  return (await replacements(before, after, source)).flatMap(({ id, entry, successor, paysTheSame }) => {
    // Signing a PSBT elsewhere changes its txid where that fills a scriptSig.
    const isItself = entry?.stage === 'psbt' && paysTheSame;
    if (!entry || entry.stage === 'released' || isItself || own.has(successor.txid)) return [];
    const outcome = paysTheSame ? 'pays the same addresses' : 'does not pay the same addresses';
    return [`The payment ${id} was replaced by ${successor.txid}, which was made elsewhere and ${outcome}.`];
  });
}
