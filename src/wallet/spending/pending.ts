import { itemAt, TapwrightError } from '../../bytes/error.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { decodeTransaction, formatOutpoint } from '../../chain/transaction.ts';
import type { Funding } from '../../funding/fund.ts';
import { fundingRules } from '../../funding/rules.ts';
import { decodePsbt, encodePsbt } from '../../psbt/codec.ts';
import type { Psbt } from '../../psbt/psbt.ts';
import { withIdentifyingScripts } from '../../psbt/silent.ts';
import { checkLabel } from '../labels.ts';
import { deriveScripts, type Layout, slotsBelow } from '../layout.ts';
import { heightOf, indexLedger } from '../ledger.ts';
import { gapWarnings, isSigned, nextIndex, paidScripts, undecided } from '../outgoing.ts';
import { paymentId } from '../silent.ts';
import type { OutgoingRecord, WalletState } from '../state.ts';
import { damaged } from '../storage/format.ts';
import type { Store } from '../storage/store.ts';
import type { Built, Purse } from './purse.ts';

/** Holds a PSBT that is ready to sign. Its UTXOs are reserved until it is broadcast or dropped. */
export interface WalletPayment<T extends Transaction = Transaction> extends Funding<Psbt<T>> {
  /** The id to pass to `drop`. It equals the txid, unless an input has a scriptSig or the payment is silent. */
  readonly id: string;
}

/** Describes a payment that reserves UTXOs. It is either not sent yet, or sent but not shown by the backend. */
export interface PendingPayment<T extends Transaction = Transaction> {
  readonly id: string;
  /** As `txid:vout`. */
  readonly coins: readonly string[];
  readonly psbt?: Psbt<T> | undefined;
  readonly tx?: T | undefined;
}

/** Blinds the PSBT where the chain has that step, and notes it in the state. */
export async function hold(built: Built, purse: Purse): Promise<{ state: WalletState; payment: WalletPayment }> {
  const { state, layout, store, random } = purse;
  const { network } = layout.descriptor;
  const { funding, feePayer, pinned, received, replaces = [] } = built;
  const psbt = (await fundingRules(network).prepare?.(funding.psbt, funding.coins, random)) ?? funding.psbt;
  const id = paymentId(psbt);
  const { records } = indexLedger(state.ledger);
  const inherited = state.labels.find(({ type, ref }) => type === 'tx' && replaces.includes(ref))?.label;
  // In a wallet of one branch, change comes after what the transaction receives.
  const past = layout.ranged && layout.changeBranch === 0 ? (received ?? -1) + 1 : 0;
  const index = Math.max(past, nextIndex(state, layout, layout.changeBranch));
  const slots = [layout.ranged ? slotsBelow(layout, index) : 0, slotsBelow(layout, index + 1)] as const;
  const fresh = deriveScripts(layout, layout.changeBranch, ...slots);
  const entry: OutgoingRecord = {
    id,
    stage: 'psbt',
    inputs: psbt.inputs.map(formatOutpoint),
    payees: paidScripts(withIdentifyingScripts(psbt).outputs.filter((_, at) => !funding.changeOutputs.includes(at))),
    feePayer,
    pinned,
    received,
    label: checkLabel({ type: 'tx', ref: id, label: purse.label ?? inherited }, network).label,
    change: paidScripts(psbt.outputs).some((script) => fresh.includes(script)) ? index : undefined,
    replaces,
    height: heightOf(state.ledger),
    psbt: itemAt(await store.keep([encodePsbt(psbt)]), 0),
  };
  const gap = entry.change === undefined ? [] : gapWarnings(state, layout, layout.changeBranch, index);
  const warnings = [...funding.warnings, ...gap];
  // What it replaces leaves the holding of coins to it.
  const isReplaced = (each: OutgoingRecord): boolean =>
    !records.has(each.id) && isSigned(each) && each.inputs.some((input) => entry.inputs.includes(input));
  const others = state.outgoing.map((each): OutgoingRecord => {
    const { stage } = each;
    return stage !== 'released' && isReplaced(each) ? { ...each, stage: 'released', yielded: { to: id, stage } } : each;
  });
  return { state: { ...state, outgoing: [...others, entry] }, payment: { ...funding, psbt, id, warnings } };
}

export async function listPending(store: Store, layout: Layout): Promise<PendingPayment[]> {
  const { network } = layout.descriptor;
  const holding = undecided(await store.reload()).filter(({ stage }) => stage !== 'released');
  // A send that was cut off leaves both the PSBT and, after it, the transaction.
  const entries = [...new Map(holding.map((entry) => [entry.id, entry])).values()];
  const stored = await store.read(entries.map(({ raw, psbt }) => raw ?? psbt));
  return entries.map(({ id, stage, inputs: coins }, at) => {
    const bytes = stored[at];
    if (!bytes) throw damaged(`the pending payment ${id} is missing from it`);
    return stage === 'psbt'
      ? { id, coins, psbt: decodePsbt(bytes, network) }
      : { id, coins, tx: decodeTransaction(bytes, network) };
  });
}

/** Keeps the signatures that a pending PSBT has gained. */
export async function withSignatures(
  state: WalletState,
  psbt: Psbt,
  signed: boolean,
  store: Store,
): Promise<WalletState> {
  const [id, kept] = [paymentId(psbt), itemAt(await store.keep([encodePsbt(psbt)]), 0)];
  const outgoing = state.outgoing.map((each) =>
    each.id === id && each.stage === 'psbt' ? { ...each, psbt: kept, signed } : each,
  );
  return { ...state, outgoing };
}

/** Forgets a PSBT. Unless it went out, what it was to replace holds its coins again. */
export function withoutPsbt(state: WalletState, id: string): WalletState {
  const rest = state.outgoing.filter((each) => each.id !== id || each.stage !== 'psbt');
  const isOut = rest.some((each) => each.id === id && each.stage === 'sent');
  const outgoing = rest.map(({ yielded, ...entry }): OutgoingRecord => {
    const returns = yielded?.to === id && entry.stage === 'released' && !isOut;
    return returns ? { ...entry, stage: yielded.stage } : { ...entry, yielded };
  });
  return { ...state, outgoing };
}

/** A PSBT is forgotten. What is signed only lets go of its coins, since it may still confirm. */
export function withoutPending(state: WalletState, id: string): WalletState {
  const dropped = undecided(state).filter((entry) => entry.id === id && entry.stage !== 'released');
  if (dropped.length === 0) {
    throw new TapwrightError('unknown-payment', 'No pending payment has that id.', {
      hint: 'A payment that is in the mempool cannot be dropped. It can be replaced by one that cancels it.',
    });
  }
  if (!dropped.some(isSigned)) return withoutPsbt(state, id);
  const outgoing = state.outgoing.flatMap((entry): OutgoingRecord[] => {
    if (!dropped.includes(entry)) return [entry];
    return isSigned(entry) ? [{ ...entry, stage: 'released', yielded: undefined }] : [];
  });
  return { ...state, outgoing };
}
