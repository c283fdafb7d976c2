import { equalBytes } from '../../bytes/bytes.ts';
import type { DerivedOutput } from '../../descriptor/derive.ts';
import { type Descriptor, descriptorFragments } from '../../descriptor/descriptor.ts';
import { keyTest, namesChildKeys, type SpendAssets } from '../../descriptor/spending/means.ts';
import { planSpend, type SpendPlan } from '../../descriptor/spending/plan.ts';
import { maxOpenWeight } from '../../descriptor/spending/weight.ts';
import { hashPreimage } from '../../miniscript/hashes.ts';
import type { PsbtInput } from '../../psbt/psbt.ts';
import { decodeSequence, type RelativeLock, SEQUENCE_FINAL, SEQUENCE_REPLACEABLE } from '../../script/locktime.ts';
import { isUnconfirmed } from '../ancestors.ts';
import { isAnchor, outputOf } from '../payouts.ts';
import type { Coin, FundingRequest } from '../request.ts';
import type { PlannedSpend } from '../shapes.ts';

// The path by which each coin will be spent.

type Path = Omit<PlannedSpend, 'coin' | 'foreign'>;
export type PathRequest = Pick<
  FundingRequest,
  'coins' | 'requiredCoins' | 'assets' | 'plan' | 'locktime' | 'replaceable'
>;

/** How long a coin has been confirmed, in each unit of BIP 68. */
export type CoinAge = Readonly<Record<RelativeLock['unit'], number>>;

/**
 * An age in seconds that is given for all coins cannot be true of a much younger one. It is taken for the oldest
 * coin's, and another coin gets as much of it as its confirmations bear out.
 */
export function coinAges({ coins, requiredCoins = [], assets = {} }: PathRequest): (coin: Coin) => CoinAge {
  const oldest = [...coins, ...requiredCoins].reduce((most, coin) => Math.max(most, coin.confirmations ?? 0), 0);
  const { age = 0, ageSeconds: stated = 0 } = assets;
  return (coin) => {
    const { confirmations, ageSeconds, descriptor } = coin;
    if (isUnconfirmed(coin)) return { blocks: 0, seconds: 0 };
    if (confirmations === undefined) return { blocks: age, seconds: ageSeconds ?? stated };
    const { blockSeconds } = descriptor.network;
    const borneOut = Math.max(confirmations * blockSeconds, stated - (oldest - confirmations) * blockSeconds);
    return { blocks: confirmations, seconds: ageSeconds ?? Math.min(stated, Math.floor(borneOut)) };
  };
}

/** Every key and preimage, and no time gone by. */
export function everySecret(descriptor: Descriptor): SpendAssets {
  const hashes = descriptorFragments(descriptor).flatMap((fragment) => ('hash' in fragment ? [fragment.hash] : []));
  return { keys: () => true, hashes, templates: hashes };
}

/** What is at hand for a coin, with the locks that its own sequence and the request's lock time meet. */
export function meansFor(coin: Coin, age: CoinAge, { assets, locktime = 0 }: PathRequest): SpendAssets {
  const given = assets ? { ...assets, age: age.blocks, ageSeconds: age.seconds } : everySecret(coin.descriptor);
  const means = { ...given, after: [...(given.after ?? []), locktime] };
  if (coin.sequence === undefined) return means;
  const fixed = { ...means, age: undefined, ageSeconds: undefined, older: [coin.sequence] };
  // BIP 65: a final sequence meets no absolute lock.
  return coin.sequence === SEQUENCE_FINAL ? { ...fixed, after: [], height: undefined, time: undefined } : fixed;
}

/** Whoever gets the PSBT learns a preimage, so it carries only those that the path reveals anyway. */
function preimageFields({ needs }: SpendPlan, { preimages = [] }: SpendAssets): Partial<PsbtInput> {
  let fields: Partial<PsbtInput> = {};
  for (const { kind, hash } of needs.hashes) {
    const preimage = preimages.find((each) => equalBytes(hashPreimage(kind, each), hash));
    const known = (fields[`${kind}Preimages`] ?? []).filter((each) => !equalBytes(each.hash, hash));
    if (preimage) fields = { ...fields, [`${kind}Preimages`]: [...known, { hash, preimage }] };
  }
  return fields;
}

function pathFor(output: DerivedOutput, coin: Coin, age: CoinAge, request: PathRequest): Path | undefined {
  const { assets, locktime = 0, replaceable } = request;
  const options = assets && !isAnchor(output) ? request.plan : { allowMalleable: true };
  const plan = planSpend(output, meansFor(coin, age, request), options);
  if (!plan) return undefined;
  const sequence =
    coin.sequence ?? plan.sequence ?? (replaceable === false ? SEQUENCE_FINAL - 1 : SEQUENCE_REPLACEABLE);
  const shared = { sequence, hasWitness: plan.witnessBytes > 0 };
  if (assets) return { ...shared, weight: plan.weight, locktime: plan.locktime, fields: preimageFields(plan, assets) };
  // With no word on who signs, the fee must cover the dearest path that the transaction leaves open.
  const weight = maxOpenWeight(output.descriptor, { version: 2, locktime, sequence }) ?? plan.weight;
  return { ...shared, weight, locktime: undefined };
}

interface KnownPaths {
  readonly locks: readonly RelativeLock[];
  readonly variesByIndex: boolean;
  readonly byCircumstances: Map<string, Path | undefined>;
}

/** Plans once for all coins of a descriptor that have the same keys at hand and have passed the same locks. */
export function pathPlanner(request: PathRequest): (coin: Coin) => PlannedSpend | undefined {
  const { assets } = request;
  const ageOf = coinAges(request);
  const known = new Map<Descriptor, KnownPaths>();
  return (coin) => {
    const { descriptor } = coin;
    const paths = known.get(descriptor) ?? {
      locks: descriptorFragments(descriptor).flatMap(
        (fragment) => (fragment.kind === 'older' && decodeSequence(fragment.value)) || [],
      ),
      variesByIndex: !!assets && namesChildKeys(assets, outputOf(coin)),
      byCircumstances: new Map(),
    };
    known.set(descriptor, paths);
    const age = ageOf(coin);
    const output = paths.variesByIndex ? outputOf(coin) : undefined;
    const keys = assets && output?.keys.map(keyTest(assets, descriptor));
    const name = `${coin.branch} ${coin.sequence} ${keys} ${paths.locks.map(({ unit, value }) => age[unit] >= value)}`;
    if (!paths.byCircumstances.has(name)) {
      paths.byCircumstances.set(name, pathFor(output ?? outputOf(coin), coin, age, request));
    }
    const path = paths.byCircumstances.get(name);
    if (!path) return undefined;
    // A spread is several times slower, and a wallet may have 100,000 coins.
    const { weight, hasWitness, sequence, locktime, fields } = path;
    return { coin, weight, hasWitness, sequence, locktime, fields };
  };
}
