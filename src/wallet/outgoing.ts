import { isUnspendable } from '../bitcoin/dust.ts';
import { itemAt } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { mergeLabels } from './labels.ts';
import { indexOf, type Layout } from './layout.ts';
import { heightOf, indexLedger } from './ledger.ts';
import { type Label, type Ledger, type OutgoingRecord, txidOf, type WalletState } from './state.ts';

// What the wallet has made and given out, beside what the chain has said.

/** How many blocks a decided transaction is remembered for, in case a reorganisation undoes the decision. */
const MEMORY = 100;
const LONGEST_SEND_SECONDS = 120;

/** The scripts that a transaction pays, in hex, without data carriers and fee outputs. */
export function paidScripts(outputs: readonly { readonly script: Uint8Array }[]): string[] {
  return outputs.filter(({ script }) => script.length > 0 && !isUnspendable(script)).map(({ script }) => toHex(script));
}

/** Those that could still confirm although the chain does not show them: none of their coins has gone elsewhere. */
export function undecided({ outgoing, ledger }: Pick<WalletState, 'outgoing' | 'ledger'>): OutgoingRecord[] {
  const { records, owned, spenders } = indexLedger(ledger);
  const isFree = (input: string, { replaces }: OutgoingRecord): boolean => {
    const spender = spenders.get(input);
    return !spender || (spender.height === undefined && replaces.includes(spender.txid));
  };
  const absent = outgoing.filter((each) => !records.has(each.id) && each.inputs.every((input) => isFree(input, each)));
  const open = new Set(absent.filter(({ inputs }) => inputs.some((input) => owned.has(input))));
  // A payment from the change of an evicted one comes back with it.
  for (const { id } of open) {
    for (const child of absent) if (child.inputs.some((input) => txidOf(input) === id)) open.add(child);
  }
  return absent.filter((each) => open.has(each));
}

/** Whether it has every signature, so that whoever has a copy can send it. */
export const isSigned = ({ stage, signed }: OutgoingRecord): boolean => stage !== 'psbt' || signed === true;

/** Whether another process is probably sending it at this moment, so that its absence from the chain means nothing. */
export function isInFlight({ unanswered, sentAt = 0 }: OutgoingRecord): boolean {
  return unanswered === true && Date.now() / 1000 - sentAt < LONGEST_SEND_SECONDS;
}

/** The coins that are kept from the next payment, each with the id of what holds it. */
export function heldCoins(state: WalletState): Map<string, string> {
  const holding = undecided(state).filter(({ stage }) => stage !== 'released');
  return new Map(holding.flatMap(({ id, inputs }) => inputs.map((input) => [input, id] as const)));
}

/** The first index of a branch that was never paid or given out, and that no pending payment takes. */
export function nextIndex(state: WalletState, layout: Layout, branch: number): number {
  if (!layout.ranged) return 0;
  const taken = state.outgoing
    .filter(({ stage }) => stage !== 'released')
    .flatMap(({ change = -1, received = -1 }) => [
      branch === layout.changeBranch ? change : -1,
      branch === 0 ? received : -1,
    ]);
  return taken.reduce((next, index) => Math.max(next, index + 1), itemAt(state.issued, branch));
}

/** Says so where a wallet that is restored from the descriptor would stop searching before an index. */
export function gapWarnings(
  { ledger, gapLimit }: WalletState,
  layout: Layout,
  branch: number,
  index: number,
): string[] {
  let unused = index + 1;
  for (const { outputs, height } of ledger.transactions) {
    // The wallet's own unconfirmed change counts, or a run of payments between two blocks would be warned of.
    for (const output of height === undefined && branch === 0 ? [] : outputs) {
      if (output.branch === branch) unused = Math.min(unused, index - indexOf(layout, output.slot));
    }
  }
  if (unused <= gapLimit) return [];
  return [
    `This makes ${unused} unused addresses in a row. This wallet watches them all, but one that is restored from the descriptor needs a gap limit of ${unused} to find the last.`,
  ];
}

/** The state once the chain has said this. */
export function withLedger(state: WalletState, ledger: Ledger, layout: Layout): WalletState {
  const issued = [...state.issued];
  for (const { outputs } of ledger.transactions) {
    for (const { branch, slot } of outputs) issued[branch] = Math.max(issued[branch] ?? 0, indexOf(layout, slot) + 1);
  }
  const height = heightOf(ledger);
  const { spenders, records } = indexLedger(ledger);
  // A payment's label becomes its transaction's when that is first seen, by whatever way it was sent.
  const arrived = state.outgoing.flatMap(({ id, label }): Label[] =>
    label && records.has(id) ? [{ type: 'tx', ref: id, label }] : [],
  );
  const open = new Set(undecided({ outgoing: state.outgoing, ledger }));
  const lastOpen = (entry: OutgoingRecord): number => {
    if (open.has(entry)) return height;
    const heights = entry.inputs.flatMap((input) => spenders.get(input) ?? []).map((each) => each.height ?? height);
    return Math.max(entry.height, ...heights);
  };
  const outgoing = state.outgoing
    .map((entry) => ({ ...entry, height: lastOpen(entry) }))
    .filter((entry) => ledger.status === 'partial' || height < entry.height + MEMORY);
  return {
    ...state,
    issued,
    outgoing: outgoing.map((each) => (records.has(each.id) ? { ...each, label: undefined } : each)),
    labels: mergeLabels(state.labels, arrived, layout.descriptor.network),
    ledger: { ...ledger, edition: state.ledger.edition + 1 },
  };
}
