import { attempt, readBinary, TapwrightError, type UserData } from 'tapwright/bytes';
import { decodeTransaction } from 'tapwright/chain';
import {
  combinePsbts,
  convertPsbt,
  decodePsbt,
  formatPsbt,
  type Psbt,
  psbtFromTransaction,
  unsignedTransaction,
} from 'tapwright/psbt';
import type { Signer } from '../needs.ts';
import { type Problem, problemOf } from '../problem.ts';
import { changesTransaction, contributionOf } from './contribution.ts';
import type { PayForm } from './form.ts';
import { openPayment } from './payment.ts';
import { checkReply, isFinal } from './reply-checks.ts';
import { rosterOf } from './roster.ts';
import { type Held, hold } from './start.ts';

/** What a signer sent back, and what to call it. */
export interface Reply {
  readonly source: string;
  readonly data: UserData;
}

export type Receipt = { readonly source: string } & (
  | { readonly outcome: 'signed'; readonly signers: readonly Signer[] }
  | { readonly outcome: 'final' | 'updated' | 'nothing-new' }
  | { readonly outcome: 'refused'; readonly problem: Problem }
);

function otherTransaction(reply: Psbt, ours: Psbt): TapwrightError {
  const differs = (of: (psbt: Psbt) => unknown[]): boolean => String(of(reply)) !== String(of(ours));
  const how = differs(({ inputs }) => inputs.map(({ txid, vout }) => [txid, vout]))
    ? 'it spends other coins'
    : differs(({ outputs }) => outputs.map(({ script, amount }) => [script, amount]))
      ? 'it pays other addresses or amounts'
      : 'its version, lock time, sequences or blinding differ';
  return new TapwrightError('different-psbts', `It is for another transaction: ${how}.`, {
    hint: 'Hand out this payment’s PSBT again.',
  });
}

/** A PSBT, or the finished transaction that a device gives when it signs last. */
function readReply(data: UserData, ours: Psbt): Psbt {
  const { network } = ours;
  const bytes = readBinary(data);
  const psbt = attempt(() => decodePsbt(bytes, network));
  if (!(psbt instanceof TapwrightError)) return psbt;
  const tx = attempt(() => decodeTransaction(bytes, network));
  if (tx instanceof TapwrightError) throw psbt;
  const signed = psbtFromTransaction(tx, network, { signatures: 'keep' });
  const [theirs, own] = [signed, ours].map((each) => String(network.chain.txid(unsignedTransaction(each))));
  if (theirs !== own) throw otherTransaction(signed, ours);
  const inputs = ours.inputs.map((input, at) => {
    const { finalScriptSig, finalWitness } = signed.inputs[at] ?? {};
    return { ...input, ...(finalScriptSig && { finalScriptSig }), ...(finalWitness && { finalWitness }) };
  });
  return { ...ours, inputs };
}

function merge(ours: Psbt, data: UserData): Psbt {
  const reply = readReply(data, ours);
  const merged = attempt(() => combinePsbts([ours, contributionOf(reply, ours)]));
  if (merged instanceof TapwrightError) {
    // Its hint would name the options that switch the check off.
    throw merged.code === 'different-psbts'
      ? otherTransaction(reply, ours)
      : new TapwrightError(merged.code, merged.message);
  }
  if (changesTransaction(merged, ours)) throw otherTransaction(reply, ours);
  checkReply(reply, merged, ours);
  // The next signer gets the version that the first one got.
  return convertPsbt(merged, ours.version);
}

/** Combines each reply that is sound. One that is refused changes nothing, and does not stop the others. */
export async function takeBack(request: {
  readonly form: PayForm;
  readonly replies: readonly Reply[];
}): Promise<Held & { receipts: Receipt[] }> {
  const { form, replies } = request;
  const payment = await openPayment(form);
  let { psbt } = payment;
  const countsOf = (each: Psbt): ReturnType<typeof rosterOf>['signers'] => rosterOf(each, payment.purse).signers;
  const receipts = replies.map(({ source, data }): Receipt => {
    const [before, after] = [psbt, attempt(() => merge(psbt, data))];
    if (after instanceof TapwrightError) return { source, outcome: 'refused', problem: problemOf(after) };
    if (formatPsbt(after) === formatPsbt(before)) return { source, outcome: 'nothing-new' };
    psbt = after;
    if (after.inputs.filter(isFinal).length > before.inputs.filter(isFinal).length) return { source, outcome: 'final' };
    const earlier = new Map(countsOf(before).map(({ signer, signed }) => [signer.name, signed]));
    const signers = countsOf(after).flatMap(({ signer, signed }) =>
      signed > (earlier.get(signer.name) ?? 0) ? signer : [],
    );
    return signers.length > 0 ? { source, outcome: 'signed', signers } : { source, outcome: 'updated' };
  });
  return { ...(await hold(psbt, form)), receipts };
}
