import { sumAmounts } from '../../bytes/amount.ts';
import { feeForWeight, formatFeeRate, virtualSize } from '../../bytes/fee-rate.ts';
import { formatId } from '../../bytes/ids.ts';
import { relayPolicyOf } from '../../chain/relay-policy.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { breaksConsensus, breaksPolicy, type Failure } from '../report.ts';
import type { Member } from './family.ts';
import { LOW_FEE } from './policy.ts';

// The rules for a package as a whole, under the reject reasons of Core's `submitpackage`.

const MAX_PACKAGE_COUNT = 25;
const MAX_PACKAGE_WEIGHT = 404_000;

const sum = (numbers: readonly number[]): number => numbers.reduce((total, each) => total + each, 0);

/** Each size is rounded up before they are added, as Core does. */
export function totalVsize(members: readonly Member[]): number {
  return sum(members.map(({ weight }) => virtualSize(weight)));
}

export function totalFee(members: readonly Member[]): bigint | undefined {
  const fees = members.map(({ fee }) => fee);
  return fees.every((fee) => fee !== undefined) ? sumAmounts(fees) : undefined;
}

/** What no block could hold either. */
export function* conflictFailures(members: readonly Member[]): Generator<Failure> {
  const txids = new Set<string>();
  for (const [transaction, { txid }] of members.entries()) {
    if (txids.has(txid)) yield breaksConsensus('package-contains-duplicates', 'It is given twice.', { transaction });
    txids.add(txid);
  }
  const spenders = new Map<string, number>();
  for (const [transaction, { tx }] of members.entries()) {
    for (const [input, outpoint] of tx.inputs.map(formatOutpoint).entries()) {
      const earlier = spenders.get(outpoint) ?? transaction;
      spenders.set(outpoint, earlier);
      if (earlier === transaction) continue;
      const message = `It spends the same coin as transaction ${earlier}.`;
      yield breaksConsensus('conflict-in-package', message, { transaction, input });
    }
  }
}

export function* shapeFailures(child: Member, parents: readonly Member[]): Generator<Failure> {
  const count = parents.length + 1;
  if (count > MAX_PACKAGE_COUNT) {
    const message = `A package may have ${MAX_PACKAGE_COUNT} transactions, and this has ${count}.`;
    yield breaksPolicy('package-too-many-transactions', message);
  }
  const sourcesOf = ({ tx }: Member): string[] => tx.inputs.map(({ txid }) => formatId(txid));
  const [childSources, parentIds] = [new Set(sourcesOf(child)), new Set(parents.map(({ txid }) => txid))];
  for (const [transaction, parent] of parents.entries()) {
    const misplaced = (cause: string): Failure =>
      breaksPolicy('package-not-child-with-parents', 'A package is one child and its parents.', { transaction, cause });
    if (!childSources.has(parent.txid)) yield misplaced('The child spends no output of this one.');
    if (sourcesOf(parent).some((txid) => parentIds.has(txid))) {
      yield misplaced('This parent spends from another, which has to be sent first.');
    }
  }
  const weight = sum([...parents, child].map(({ tx, network }) => network.chain.weight(tx)));
  if (count > 1 && weight > MAX_PACKAGE_WEIGHT) {
    yield breaksPolicy('package-too-large', `The package weighs ${weight}, and nodes take ${MAX_PACKAGE_WEIGHT}.`);
  }
}

/** `carried` are the parents that pay too little. One that pays its own way enters alone, and helps no other. */
export function* rateFailures(child: Member, carried: readonly Member[]): Generator<Failure> {
  const { minRelayRate } = child.network;
  const [fee, vsize] = [totalFee([...carried, child]), totalVsize([...carried, child])];
  const least = feeForWeight(4 * vsize, minRelayRate);
  if (carried.length === 0 || fee === undefined || fee >= least) return;
  const need = `${vsize} vbytes at ${formatFeeRate(minRelayRate)} need ${least}`;
  yield breaksPolicy(LOW_FEE, "The package's fee is too low to relay.", {
    cause: `Together with the parents that pay too little, the child pays ${fee}, and their ${need}.`,
  });
}

/** The mempool's limit on related transactions. Signature checks can take a package past it that is light enough. */
export function* relatedSizeFailures(
  child: Member,
  paying: readonly Member[],
  carried: readonly Member[],
): Generator<Failure> {
  const { mempool, relatedVsize, relatedCount } = relayPolicyOf(child.network);
  const vsizeOf = (members: readonly Member[]): number =>
    mempool === 'clusters' ? virtualSize(sum(members.map(({ weight }) => weight))) : totalVsize(members);
  const exceeds = (members: readonly Member[]): boolean =>
    vsizeOf(members) > relatedVsize || members.length > relatedCount;
  const all = [...paying, ...carried, child];
  if (all.length === 1 || !exceeds(all)) return;
  const chainCode = exceeds([...paying, child]) ? 'too-long-mempool-chain' : 'package-mempool-limits';
  const message = `A mempool holds ${relatedCount} related transactions, of ${relatedVsize} vbytes in all.`;
  yield breaksPolicy(mempool === 'clusters' ? 'too-large-cluster' : chainCode, message, {
    cause: `These ${all.length} count as ${vsizeOf(all)} vbytes.`,
  });
}
