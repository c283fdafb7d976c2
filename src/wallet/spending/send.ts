import type { Backend, CallOptions } from '../../backend/backend.ts';
import { MISSING_INPUTS } from '../../backend/remote/checks.ts';
import { itemAt, TapwrightError } from '../../bytes/error.ts';
import { formatId, type Txid } from '../../bytes/ids.ts';
import { toHex } from '../../bytes/text.ts';
import type { Outpoint, Transaction } from '../../chain/shapes.ts';
import { encodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import { encodePsbt } from '../../psbt/codec.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { paysSilently, withIdentifyingScripts } from '../../psbt/silent.ts';
import type { Layout } from '../layout.ts';
import { heightOf, indexLedger } from '../ledger.ts';
import { paidScripts, withLedger } from '../outgoing.ts';
import { withInheritedLabels } from '../replacements.ts';
import { paymentId, silentOrigin } from '../silent.ts';
import type { BlobSpan, OutgoingRecord, WalletState } from '../state.ts';
import type { Store } from '../storage/store.ts';
import { Scan } from '../sync/scan.ts';
import { type BroadcastChecks, checkedTransaction, submit } from './broadcast.ts';
import { ownSpentOutputs } from './purse.ts';
import { checkNoRival } from './rivals.ts';

// Sending is written down before it is tried, so that a kill or a lost answer cannot free coins that are on their way.

interface Sender {
  readonly store: Store;
  readonly layout: Layout;
  readonly backend: Backend;
}

const sharesCoins = (entry: OutgoingRecord, inputs: readonly string[]): boolean =>
  entry.inputs.some((input) => inputs.includes(input));

/** The PSBT that a transaction came from. Signing changes the txid where it fills a scriptSig. */
export function isOrigin(entry: OutgoingRecord, tx: Transaction): boolean {
  const paid = paidScripts(tx.outputs);
  const hasInputs = String(entry.inputs) === String(tx.inputs.map(formatOutpoint));
  return entry.stage === 'psbt' && hasInputs && entry.payees.every((script) => paid.includes(script));
}

function withSending(state: WalletState, { id, tx, silent }: Member, raw: BlobSpan, psbt?: BlobSpan): WalletState {
  const { spenders } = indexLedger(state.ledger);
  const inputs = tx.inputs.map(formatOutpoint);
  const origin =
    state.outgoing.find((each) => each.id === id) ??
    (silent
      ? state.outgoing.find((each) => each.id === silent.id)
      : state.outgoing.findLast((each) => isOrigin(each, tx)));
  const own = new Set(state.ledger.scripts.flat());
  const entry: OutgoingRecord = {
    payees: paidScripts((silent?.psbt ? withIdentifyingScripts(silent.psbt) : tx).outputs).filter(
      (script) => !own.has(script),
    ),
    ...origin,
    ...(psbt && { psbt }),
    ...{ id, stage: 'sent', inputs, raw, height: heightOf(state.ledger), sentAt: Math.floor(Date.now() / 1000) },
    unanswered: true,
    replaces: [...new Set(inputs.flatMap((input) => spenders.get(input)?.txid ?? []))],
  };
  return { ...state, outgoing: [...state.outgoing.filter((each) => each.id !== id || each.stage === 'psbt'), entry] };
}

/** After a refusal it is `released`, and after any other failure it stays `sent`. Its PSBT is known to be signed. */
function withFailure(state: WalletState, { id, tx, silent }: Member, stage: OutgoingRecord['stage']): WalletState {
  const outgoing = state.outgoing.map((entry): OutgoingRecord => {
    if (isOrigin(entry, tx) || (entry.stage === 'psbt' && entry.id === silent?.id)) return { ...entry, signed: true };
    return entry.id === id && entry.stage === 'sent' ? { ...entry, stage, unanswered: undefined } : entry;
  });
  return { ...state, outgoing };
}

/** Its rivals hold no coins from here on, and the ledger has it without waiting for a sync. */
async function withAccepted(state: WalletState, id: string, tx: Transaction, sender: Sender): Promise<WalletState> {
  const inputs = tx.inputs.map(formatOutpoint);
  const outgoing = state.outgoing.flatMap((entry): OutgoingRecord[] => {
    if (!sharesCoins(entry, inputs)) return [entry];
    return entry.stage === 'psbt'
      ? []
      : [entry.id === id ? { ...entry, unanswered: undefined } : { ...entry, stage: 'released' }];
  });
  const scan = new Scan(state, sender.layout);
  scan.widen(state.gapLimit);
  if (scan.records.has(id) || !scan.concerns(tx)) return { ...state, outgoing };
  await scan.take(tx, {});
  const { store, layout, backend } = sender;
  const next = withLedger({ ...state, outgoing }, await scan.ledger(state.ledger.status, store), layout);
  return withInheritedLabels(state, next, { store, network: backend.network });
}

/** A transaction that is being sent, alone or in a package, as the wallet knew it beforehand. */
interface Member {
  readonly id: string;
  readonly tx: Transaction;
  /** It spends a coin of the wallet, or one that the package pays to the wallet. */
  readonly isOwn: boolean;
  readonly wasSent: boolean;
  readonly isMadeHere: boolean;
  /** Of a silent payment: the id that it had as a pending one, and the PSBT if it is sent from that. */
  readonly silent?: { readonly id: string; readonly psbt?: Psbt } | undefined;
}

/** Only its PSBT says that a payment is silent, so that is kept for a bump, also if it was made elsewhere. */
async function withSilentOrigin(
  member: Member,
  given: Transaction | Psbt,
  { outgoing }: WalletState,
  sender: Sender,
): Promise<Member> {
  const { store, backend } = sender;
  const isPsbt = 'network' in given;
  if (isPsbt && !paysSilently(given)) return member;
  const id = isPsbt
    ? paymentId(given)
    : (await silentOrigin(member.tx, outgoing, { store, network: backend.network }))?.id;
  if (id === undefined) return member;
  const isMadeHere = member.isMadeHere || outgoing.some((each) => each.id === id);
  return { ...member, isMadeHere, silent: { id, ...(isPsbt && { psbt: given }) } };
}

function membersOf(txs: readonly Transaction[], { ledger, outgoing }: WalletState, { network }: Backend): Member[] {
  const { owned } = indexLedger(ledger);
  const byId = new Map(txs.map((tx) => [formatId(network.chain.txid(tx)), tx]));
  const isOwnCoin = (input: Outpoint): boolean => {
    const script = byId.get(formatId(input.txid))?.outputs[input.vout]?.script;
    return script ? ledger.scripts.some((each) => each.includes(toHex(script))) : owned.has(formatOutpoint(input));
  };
  return [...byId].map(([id, tx]) => ({
    ...{ id, tx, isOwn: tx.inputs.some(isOwnCoin) },
    wasSent: outgoing.some((each) => each.id === id && each.stage === 'sent'),
    isMadeHere: outgoing.some((each) => isOrigin(each, tx) || (each.id === id && each.psbt)),
  }));
}

/** A node may keep the parents of a child that it refuses. One that cannot be asked about may have gone out. */
async function mayBeOut({ tx }: Member, backend: Backend, { signal }: CallOptions): Promise<boolean> {
  const asked = backend.transactions([{ txid: backend.network.chain.txid(tx) }], { signal });
  return asked.then(([found]) => found !== undefined).catch(() => true);
}

async function recordFailure(
  members: readonly Member[],
  isRefused: boolean,
  sender: Sender,
  options: CallOptions,
): Promise<void> {
  for (const member of members.filter(({ isOwn }) => isOwn)) {
    const { wasSent } = member;
    // A refusal now does not call back what went out before.
    const isOut =
      !isRefused || wasSent || (member !== members.at(-1) && (await mayBeOut(member, sender.backend, options)));
    // If this cannot be saved either, the coins stay held.
    await sender.store
      .change((state) => withFailure(state, member, isOut ? 'sent' : 'released'))
      .catch(() => undefined);
  }
}

export async function send(given: Transaction | Psbt, sender: Sender, options: BroadcastChecks): Promise<Txid> {
  const { store, backend } = sender;
  const { network } = backend;
  const before = await store.reload();
  const { tx, parents, isConfirmed } = await checkedTransaction(given, backend, options, (each) =>
    ownSpentOutputs(each, before.ledger, { ...sender, network }),
  );
  const txid = network.chain.txid(tx);
  if (isConfirmed) return txid;
  const id = formatId(txid);
  const sources = [...(options.parents ?? []), given];
  const txs = [...parents, tx];
  const members = await Promise.all(
    membersOf(txs, before, backend).map((each) =>
      withSilentOrigin(each, itemAt(sources, txs.indexOf(each.tx)), before, sender),
    ),
  );
  const own = members.filter(({ isOwn }) => isOwn);
  for (const each of members) {
    if (each.isMadeHere && !each.wasSent) await checkNoRival(each.tx, store, backend, options);
  }
  if (own.length > 0) {
    const raws = await store.keep(own.map((each) => encodeTransaction(each.tx, network)));
    const psbts: (BlobSpan | undefined)[] = [];
    for (const { silent } of own) psbts.push(silent?.psbt && (await store.keep([encodePsbt(silent.psbt)]))[0]);
    await store.change((state) =>
      own.reduce((next, each, at) => withSending(next, each, itemAt(raws, at), psbts[at]), state),
    );
  }
  try {
    const allowBurn = members.every(({ isMadeHere }) => isMadeHere);
    await submit(tx, backend, { signal: options.signal, parents, allowBurn });
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const isRefused = error.code === 'transaction-rejected';
    await recordFailure(members, isRefused, sender, options);
    // A node with no index cannot tell a confirmed transaction whose outputs are spent from one that lacks its inputs.
    const lacksInputs = isRefused && MISSING_INPUTS.test(String(error.details.reason));
    if (lacksInputs && indexLedger(before.ledger).records.get(id)?.height !== undefined) return txid;
    if (isRefused || own.length === 0) throw error;
    const hint = `The transaction ${id} may have gone out. Its coins are held until a sync finds it or it is dropped.`;
    throw new TapwrightError(error.code, error.message, { ...error.details, txid: id, hint });
  }
  // It is sent, and an error here would be taken to say otherwise. Its coins are held, and the next sync finds it.
  for (const each of members) {
    await store.change((state) => withAccepted(state, each.id, each.tx, sender)).catch(() => undefined);
  }
  return txid;
}
