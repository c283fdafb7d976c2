import { virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { breaksPolicy, type Failure } from '../report.ts';
import type { Subject, VerificationRules } from '../rules.ts';
import { dustOutputs } from './outputs.ts';
import { mempoolWeight, TRUC_VERSION } from './policy.ts';

// The part of relay policy that binds a transaction to its unconfirmed parents.

/** BIP 431 */
export const MAX_TRUC_CHILD_VSIZE = 1000;

/** What a mempool notes of a transaction. */
export interface Member extends Subject {
  /** In display order. */
  readonly txid: string;
  /** Undefined when it is not known. */
  readonly fee: bigint | undefined;
  /** Raised for signature checks. */
  readonly weight: number;
  /** The indexes of its outputs that are dust. */
  readonly dust: readonly number[];
}

export function memberOf(subject: Subject, rules: VerificationRules): Member {
  const terms = rules.relayTerms?.(subject);
  return {
    ...subject,
    txid: formatId(subject.network.chain.txid(subject.tx)),
    fee: terms?.fee,
    weight: mempoolWeight(subject),
    dust: terms ? dustOutputs(subject, terms) : [],
  };
}

/** BIP 431: version 3 goes with version 3 alone, as one parent and one small child. */
export function* trucFailures(child: Member, parents: readonly Member[]): Generator<Failure> {
  const violation = (message: string): Failure => breaksPolicy('TRUC-violation', message);
  const isTruc = ({ tx }: Member): boolean => tx.version === TRUC_VERSION;
  if (parents.some((parent) => isTruc(parent) !== isTruc(child))) {
    yield violation(
      isTruc(child)
        ? 'A child of version 3 may not have an unconfirmed parent of another version.'
        : 'The child of an unconfirmed parent of version 3 must be of version 3 too.',
    );
  }
  if (!isTruc(child) || parents.length === 0) return;
  if (parents.length > 1) yield violation(`Version 3 allows one unconfirmed parent, and this has ${parents.length}.`);
  const vsize = virtualSize(child.weight);
  if (vsize > MAX_TRUC_CHILD_VSIZE) {
    yield violation(`Version 3 allows a child ${MAX_TRUC_CHILD_VSIZE} vbytes, and this has ${vsize}.`);
  }
}

/** Dust relays only as ephemeral dust: a child of its transaction must spend it. */
export function* unspentDustFailures({ tx }: Member, parents: readonly Member[]): Generator<Failure> {
  const spends = new Set(tx.inputs.map(({ txid, vout }) => `${formatId(txid)}:${vout}`));
  const left = parents.flatMap(({ txid, dust }) => dust.map((vout) => `${txid}:${vout}`)).find((at) => !spends.has(at));
  if (left === undefined) return;
  yield breaksPolicy('missing-ephemeral-spends', "A child must spend its parent's dust.", {
    cause: `It leaves ${left} unspent.`,
  });
}
