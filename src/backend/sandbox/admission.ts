import { attempt, TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { relayPolicyOf } from '../../chain/relay-policy.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { isCoinbase } from '../../chain/transaction.ts';
import type { RuleSet } from '../../interpreter/flags.ts';
import { verifyPackage } from '../../interpreter/package.ts';
import { memberOf, trucFailures, unspentDustFailures } from '../../interpreter/relay/family.ts';
import { LOW_FEE, mempoolWeight, TRUC_VERSION } from '../../interpreter/relay/policy.ts';
import { breaksConsensus, breaksPolicy, describeFailure, type Failure } from '../../interpreter/report.ts';
import { prepareVerification, verificationRules, verifyTransaction } from '../../interpreter/verify.ts';
import { rejected } from '../errors.ts';
import { backendRules } from '../rules.ts';
import { diagramOf, improves } from './diagram.ts';
import { type Coin, childrenOf, clusterOf, type Entry, isPending, parentsOf } from './ledger.ts';
import { lockFailure } from './locks.ts';
import { LOW_REPLACEMENT_FEE, limitFailures, replacementFailures, subjectOf } from './mempool-rules.ts';
import type { SandboxState } from './state.ts';

const WORSE_DIAGRAM = 'replacement-failed';
/** Why a parent may fail alone and still pass with its child. */
const RECONSIDERED = [LOW_FEE, LOW_REPLACEMENT_FEE, WORSE_DIAGRAM];

function refuse(failure: Failure): never {
  throw rejected(failure.code, describeFailure(failure), { input: failure.input, output: failure.output });
}

function check(failures: Iterable<Failure | undefined>): void {
  for (const failure of failures) if (failure) refuse(failure);
}

/** The network with all that must be loaded to judge these transactions, so that admitting them is one step. */
export async function prepareAdmission<T extends Transaction>(
  transactions: readonly T[],
  network: Network<T>,
): Promise<Network<T>> {
  let prepared = network;
  for (const tx of transactions) prepared = await prepareVerification(tx, [], prepared);
  return prepared;
}

/** What each transaction spends, from the ledger or from an earlier one of the list. */
function resolve<T extends Transaction>({ ledger, network }: SandboxState<T>, transactions: readonly T[]) {
  const inside = new Map<string, T>();
  const outside: Coin<T>[] = [];
  const candidates = transactions.map((tx) => {
    if (isCoinbase(tx)) refuse(breaksConsensus('coinbase', 'A coinbase exists only in its block.'));
    const spends = tx.inputs.map(({ txid, vout }, input): Coin<T> => {
      const output = inside.get(formatId(txid))?.outputs[vout];
      if (output) return { txid, vout, output };
      const coin = ledger.coin({ txid, vout });
      if (!coin || (coin.spender && !isPending(coin.spender))) {
        const message = coin ? 'A confirmed transaction has spent the coin.' : 'The sandbox has no such coin.';
        refuse(breaksConsensus('bad-txns-inputs-missingorspent', message, { input }));
      }
      outside.push(coin);
      return coin;
    });
    const txid = network.chain.txid(tx);
    if (tx.outputs.some((_, vout) => ledger.coin({ txid, vout }))) {
      refuse(breaksPolicy('txn-already-known', 'One of its outputs was planted, and exists already.'));
    }
    inside.set(formatId(txid), tx);
    const spent = spends.map(({ output }) => output);
    return { tx, spends, fee: backendRules(network).fee(tx, spent, network) };
  });
  return { candidates, outside };
}

function* familyFailures(entry: Entry, network: Network, inPackage: boolean): Generator<Failure> {
  const rules = verificationRules(network);
  const member = (each: Entry) => memberOf(subjectOf(each, network), rules);
  const parents = parentsOf(entry);
  yield* limitFailures(entry, network, inPackage);
  if (parents.length === 0 || !rules.relayTerms) return;
  yield* trucFailures(member(entry), parents.map(member));
  if (entry.tx.version === TRUC_VERSION && clusterOf(entry).size > 2) {
    yield breaksPolicy('TRUC-violation', 'Version 3 allows only one unconfirmed parent with one child.');
  }
  yield* unspentDustFailures(member(entry), parents.map(member));
}

/** Admits one transaction, or parents with the child that pays for them, or else changes nothing. */
function admitTogether<T extends Transaction>(
  state: SandboxState<T>,
  transactions: readonly T[],
  rules: RuleSet,
  inPackage: boolean,
): void {
  const { ledger, network, blocks } = state;
  const { candidates, outside } = resolve(state, transactions);
  const [first] = candidates;
  const spent = outside.map(({ output }) => output);
  const { error } =
    first && candidates.length === 1
      ? verifyTransaction(first.tx, spent, network, { rules })
      : verifyPackage(transactions, spent, network, { rules });
  check([error]);

  const relays = rules === 'standard';
  const parents = parentsOf({ spends: outside });
  // BIP 431: a parent of version 3 has one child, so a second must replace the first.
  const isTruc = ({ tx }: { tx: T }): boolean => tx.version === TRUC_VERSION;
  const siblings = relays && candidates.every(isTruc) ? parents.filter(isTruc).flatMap(childrenOf) : [];
  const conflicts = [...new Set([...outside.flatMap(({ spender }) => spender ?? []), ...siblings])];
  const replaces = relays && conflicts.length > 0;
  if (replaces) check(replacementFailures(candidates, conflicts, network));
  const weigh = (entry: Entry): number => mempoolWeight(subjectOf(entry, network));
  const compared = replaces && relayPolicyOf(network).mempool === 'clusters';
  const touched = compared ? [...conflicts, ...parents].flatMap((entry) => [...clusterOf(entry)]) : [];
  const before = diagramOf(touched, weigh);

  ledger.atomically(() => {
    ledger.remove(conflicts);
    const added = candidates.map(({ tx, fee }) => {
      const message = 'It spends from a transaction that it would replace.';
      const spends = tx.inputs.map(
        (input) => ledger.coin(input) ?? refuse(breaksConsensus('bad-txns-spends-conflicting-tx', message)),
      );
      const entry = ledger.add(tx, spends, fee);
      check([lockFailure(entry, blocks)]);
      if (relays) check(familyFailures(entry, network, inPackage));
      return entry;
    });
    const staying = touched.filter((entry) => ledger.mempool.has(entry as Entry<T>));
    if (compared && !improves(diagramOf([...staying, ...added], weigh), before)) {
      refuse(breaksPolicy(WORSE_DIAGRAM, 'A miner would not earn more with the replacement: raise its fee rate.'));
    }
  });
}

/** As `submitpackage` does: each parent alone, which stays if it passes, then the child with those that pay too little. */
export function admit<T extends Transaction>(state: SandboxState<T>, transactions: readonly T[], rules: RuleSet): void {
  const carried: T[] = [];
  let refusal: TapwrightError | undefined;
  for (const [index, tx] of transactions.entries()) {
    if (state.ledger.entry(state.network.chain.txid(tx))) continue;
    if (index === transactions.length - 1) {
      admitTogether(state, [...carried, tx], rules, transactions.length > 1);
      return;
    }
    const outcome = attempt(() => admitTogether(state, [tx], rules, true));
    if (!(outcome instanceof TapwrightError)) continue;
    if (!RECONSIDERED.includes(String(outcome.details.reason))) throw outcome;
    refusal ??= outcome;
    carried.push(tx);
  }
  if (refusal) throw refusal;
}
