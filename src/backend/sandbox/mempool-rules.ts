import { sumAmounts } from '../../bytes/amount.ts';
import { feeForWeight, virtualSize } from '../../bytes/fee-rate.ts';
import type { Network } from '../../chain/chain.ts';
import { relayPolicyOf } from '../../chain/relay-policy.ts';
import { mempoolWeight, TRUC_VERSION } from '../../interpreter/relay/policy.ts';
import { breaksPolicy, type Failure } from '../../interpreter/report.ts';
import type { Subject } from '../../interpreter/rules.ts';
import { SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import { backendRules } from '../rules.ts';
import { clustersOf } from './diagram.ts';
import { childrenOf, clusterOf, type Entry, parentsOf, reach } from './ledger.ts';

// The relay rules that need a mempool, under Core's reject reasons.

export type Candidate = Pick<Entry, 'tx' | 'spends' | 'fee'>;

export const LOW_REPLACEMENT_FEE = 'insufficient fee';
/** BIP 125, rule 5. */
const MOST_REPLACED = 100;
/** The CPFP carve-out, which went with the limits on ancestors: the most vB of one more child. */
const CARVE_OUT_VSIZE = 10_000;

export const subjectOf = ({ tx, spends }: Pick<Entry, 'tx' | 'spends'>, network: Network): Subject => ({
  tx,
  spent: spends.map(({ output }) => output),
  network,
});

const vsizeOf = (entries: Iterable<Candidate>, network: Network): number =>
  [...entries].reduce((sum, entry) => sum + virtualSize(mempoolWeight(subjectOf(entry, network))), 0);

const signals = ({ tx }: Entry): boolean =>
  tx.version === TRUC_VERSION || tx.inputs.some(({ sequence }) => sequence <= SEQUENCE_REPLACEABLE);

/** The rules that nodes had before they compared clusters. */
function* olderFailures(
  added: readonly Candidate[],
  conflicts: readonly Entry[],
  network: Network,
): Generator<Failure> {
  const fee = sumAmounts(added.map((each) => each.fee));
  const size = BigInt(vsizeOf(added, network));
  if (conflicts.some((old) => (fee * 1000n) / size <= (old.fee * 1000n) / BigInt(vsizeOf([old], network)))) {
    yield breaksPolicy(LOW_REPLACEMENT_FEE, 'A replacement must pay a higher rate than each that it conflicts with.');
  }
  const known = new Set([...reach(conflicts, childrenOf)].flatMap(parentsOf));
  if (added.flatMap(parentsOf).some((parent) => !known.has(parent))) {
    yield breaksPolicy('replacement-adds-unconfirmed', 'A replacement may not add an unconfirmed input.');
  }
}

/** Judges a transaction, or a parent and its child, against those that they conflict with. */
export function* replacementFailures(
  added: readonly Candidate[],
  conflicts: readonly Entry[],
  network: Network,
): Generator<Failure> {
  const { mempool, incrementalRate } = relayPolicyOf(network);
  const replaced = [...reach(conflicts, childrenOf)];
  if (backendRules(network).replacement?.needsSignal && !conflicts.every(signals)) {
    yield breaksPolicy('txn-mempool-conflict', 'It conflicts with a transaction that does not signal replacement.');
  }
  if (added.length > 2 || (added.length === 2 && added.flatMap(parentsOf).length > 0)) {
    yield breaksPolicy('package RBF failed', 'Only one parent and its child, with no other ancestors, can replace.');
  }
  const [parent, child] = added;
  if (
    parent &&
    child &&
    child.fee * BigInt(vsizeOf([parent], network)) <= parent.fee * BigInt(vsizeOf([child], network))
  ) {
    yield breaksPolicy('package RBF failed', 'A child can help a replacement only with a higher rate than its parent.');
  }
  if (mempool === 'ancestors') yield* olderFailures(added, conflicts, network);
  // Older nodes count a descendant once for each conflict that it descends from.
  const counted =
    mempool === 'clusters' ? clustersOf(conflicts) : conflicts.flatMap((old) => [...reach([old], childrenOf)]);
  if (counted.length > MOST_REPLACED) {
    yield breaksPolicy('too many potential replacements', `It would replace more than ${MOST_REPLACED} others.`);
  }
  const fee = sumAmounts(added.map((each) => each.fee));
  const least =
    sumAmounts(replaced.map((each) => each.fee)) + feeForWeight(4 * vsizeOf(added, network), incrementalRate);
  if (fee < least) {
    yield breaksPolicy(LOW_REPLACEMENT_FEE, `The replacement pays a fee of ${fee}, and needs at least ${least}.`);
  }
}

/** Judges a transaction that stands in the mempool by the number and size of its unconfirmed relatives. */
export function* limitFailures(entry: Entry, network: Network, inPackage: boolean): Generator<Failure> {
  const { mempool, relatedCount, relatedVsize } = relayPolicyOf(network);
  const ancestors = reach([entry], parentsOf);
  const groups =
    mempool === 'clusters'
      ? [clusterOf(entry)]
      : [ancestors, ...[...ancestors].map((each) => reach([each], childrenOf))];
  const fits = (count: number, vsize: number): boolean =>
    groups.every((group) => group.size <= count && vsizeOf(group, network) <= vsize);
  if (fits(relatedCount, relatedVsize)) return;
  const isCarvedOut =
    mempool === 'ancestors' &&
    !inPackage &&
    ancestors.size === 2 &&
    entry.tx.version !== TRUC_VERSION &&
    vsizeOf([entry], network) <= CARVE_OUT_VSIZE &&
    vsizeOf(ancestors, network) <= relatedVsize;
  if (isCarvedOut && fits(relatedCount + 1, relatedVsize + CARVE_OUT_VSIZE)) return;
  yield breaksPolicy(
    mempool === 'clusters' ? 'too-large-cluster' : 'too-long-mempool-chain',
    `At most ${relatedCount} unconfirmed transactions, of ${relatedVsize} vB together, may be related.`,
  );
}
