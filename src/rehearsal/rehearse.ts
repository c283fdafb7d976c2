import { checkInteger, TapwrightError } from '../bytes/error.ts';
import { checkFeeRate, type FeeRate } from '../bytes/fee-rate.ts';
import { trialFeeRate } from '../chain/relay-policy.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import { expandCombo } from '../descriptor/branches.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { describeFailure, type Verdict } from '../interpreter/report.ts';
import { prepareVerification, verifyTransaction } from '../interpreter/verify.ts';
import type { SpendingPath } from '../policy/paths/path.ts';
import type { PolicyKey } from '../policy/unspendable.ts';
import { extractTransaction } from '../psbt/finalizing/extractor.ts';
import { finalizePsbt } from '../psbt/finalizing/finalizer.ts';
import { spentOutputs } from '../psbt/utxo.ts';
import { type Route, routesOf } from './routes.ts';
import { stageRoute } from './stage.ts';
import { type StandIns, standInsFor } from './stand-ins.ts';
import { type Trial, tryEarly, tryShortHanded } from './trials.ts';

/** The options of `rehearse`. */
export interface RehearsalOptions {
  /** The default is 10 sat/vB on Bitcoin, and ten times the minimum relay fee rate elsewhere. */
  readonly feeRate?: FeeRate | undefined;
  /** Above this many paths, only enough are tried to use every branch and key. The default is 64. */
  readonly maxPaths?: number | undefined;
  readonly onProgress?: ((done: number, total: number) => void) | undefined;
}

/**
 * The test transaction for one path. It has one input and pays one P2WPKH output, which is blinded on Liquid and is
 * P2PKH on a chain without segwit. `verifyTransaction` takes its `tx` and `prevouts`.
 */
export interface RehearsedSpend {
  readonly tx: Transaction;
  readonly prevouts: readonly Output[];
  readonly weight: number;
  /** What fees are charged on: on Liquid, the discounted weight. */
  readonly feeWeight: number;
  readonly fee: bigint;
}

/** The result of rehearsing one spending path. */
export interface RehearsedPath<Key = PolicyKey> {
  /** The path, with the descriptor's own keys and hashes. */
  readonly path: SpendingPath<Key>;
  /** In taproot: `key`, or the leaf's position in the text, from 0. */
  readonly leaf: number | 'key' | undefined;
  /** It is `valid` if the network would relay the spend, and neither `early` nor `shortHanded` is `accepted`. */
  readonly verdict: Verdict;
  readonly problem?: string | undefined;
  /** Absent when no transaction could be built. */
  readonly spend?: RehearsedSpend | undefined;
  /** The result of spending one block, or one step of time, too early. It is absent if the path has no timelock. */
  readonly early?: Trial | undefined;
  /** The result of spending with one signature missing. It is absent if the path has no signer. */
  readonly shortHanded?: Trial | undefined;
}

/** The result of `rehearse`. */
export interface Rehearsal<Key = PolicyKey> {
  /** It is `valid` if there is at least one path, and every path that was tried is valid. */
  readonly verdict: Verdict;
  readonly paths: readonly RehearsedPath<Key>[];
  /** How many paths the descriptor has, counting each choice of signers. */
  readonly pathCount: bigint;
  /** False if there were more than `maxPaths` paths, so that only some were tried. */
  readonly exhaustive: boolean;
  readonly feeRate: FeeRate;
}

const DEFAULT_MAX_PATHS = 64;
const MOST_PATHS = 100_000;

async function perform(
  route: Route<PolicyKey>,
  standIns: StandIns,
  feeRate: FeeRate,
): Promise<Omit<RehearsedPath, 'path' | 'leaf'>> {
  if (!route.path.possible) return { verdict: 'invalid', problem: 'No transaction can meet all its locks at once.' };
  const stage = await stageRoute(route, standIns, feeRate);
  const signed = stage.sign(stage.psbt);
  const final = finalizePsbt(signed, { allowMalleable: true, verify: false });
  if (!final.complete) return { verdict: 'invalid', problem: final.unfinished[0]?.message };
  const tx = extractTransaction(final.psbt, { verify: false, maxFeeRate: false });
  const prevouts = spentOutputs(signed).filter((output) => output !== undefined);
  const network = await prepareVerification(tx, prevouts, signed.network);
  const report = verifyTransaction(tx, prevouts, network);
  const spend = {
    tx,
    prevouts,
    weight: network.chain.weight(tx),
    feeWeight: network.chain.feeWeight(tx),
    fee: stage.fee,
  };
  if (report.error) return { verdict: report.verdict, problem: describeFailure(report.error), spend };
  const performance = { ...stage, route, standIns, signed, tx };
  const trials = { early: tryEarly(performance), shortHanded: tryShortHanded(performance) };
  if (!Object.values(trials).includes('accepted')) return { verdict: 'valid', spend, ...trials };
  const problem = `It can also be spent ${trials.early === 'accepted' ? 'too soon' : 'with a signer fewer'}.`;
  return { verdict: 'invalid', problem, spend, ...trials };
}

function refusedAsInvalid(error: unknown): { verdict: Verdict; problem: string } {
  if (error instanceof TapwrightError && error.details.refused) return { verdict: 'invalid', problem: error.message };
  throw error;
}

/**
 * Funds, signs, finalizes and verifies a test transaction for each spending path, offline. It replaces the keys and
 * preimages with test values, so it needs no secrets, and keys may be names. Every taproot leaf is tried, even if
 * another leaf makes it unnecessary. Anyone can compute the test keys, so never pay to the resulting scripts.
 */
export async function rehearse<Key extends PolicyKey>(
  descriptor: Descriptor<Key>,
  options: RehearsalOptions = {},
): Promise<Rehearsal<Key>> {
  const { feeRate = trialFeeRate(descriptor.network), maxPaths = DEFAULT_MAX_PATHS } = options;
  checkFeeRate(feeRate);
  checkInteger(maxPaths, 1, MOST_PATHS, 'The number of paths');
  // Only `combo()` has parts, and its key is never a name.
  const parts = expandCombo(descriptor as Descriptor) as Descriptor<PolicyKey>[] as Descriptor<Key>[];
  const plays = parts.map((part) => ({ ...routesOf(part, maxPaths), standIns: standInsFor(part) }));
  const total = plays.reduce((sum, { routes }) => sum + routes.length, 0);
  const paths: RehearsedPath<Key>[] = [];
  for (const { routes, standIns } of plays) {
    for (const route of routes) {
      const outcome = await perform(route, standIns, feeRate).catch(refusedAsInvalid);
      paths.push({ path: route.path, leaf: route.leaf, ...outcome });
      options.onProgress?.(paths.length, total);
    }
  }
  const pathCount = plays.reduce((sum, play) => sum + play.pathCount, 0n);
  const verdict = (['invalid', 'undetermined', 'valid'] as const).find((each) =>
    paths.some((path) => path.verdict === each),
  );
  return { verdict: verdict ?? 'invalid', paths, pathCount, exhaustive: pathCount <= paths.length, feeRate };
}
