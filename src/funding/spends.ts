import { TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { DerivedOutput } from '../descriptor/derive.ts';
import { type Descriptor, descriptorFragments } from '../descriptor/descriptor.ts';
import type { SpendAssets } from '../descriptor/spending/means.ts';
import { planSpend } from '../descriptor/spending/plan.ts';
import { maxSatisfactionWeight } from '../descriptor/spending/weight.ts';
import { decodeSequence, SEQUENCE_FINAL, SEQUENCE_REPLACEABLE } from '../script/locktime.ts';
import { checkAmount, checkPlace, outputOf } from './payouts.ts';
import type { Coin, FundingRequest } from './request.ts';
import type { PlannedSpend } from './shapes.ts';

interface Path {
  readonly weight: number;
  readonly sequence: number | undefined;
  readonly locktime: number | undefined;
}

/** With no word on who signs, the fee must cover the dearest path, and some path must be open without waiting. */
function anyPath(output: DerivedOutput, { sequence }: Coin, locktime: number): Path | undefined {
  const hashes = descriptorFragments(output.descriptor).flatMap((fragment) =>
    'hash' in fragment ? [fragment.hash] : [],
  );
  const older = sequence === undefined ? [] : [sequence];
  const everything = { keys: () => true, hashes, templates: hashes, after: [locktime], older };
  const weight = planSpend(output, everything, { allowMalleable: true }) && maxSatisfactionWeight(output.descriptor);
  return weight === undefined ? undefined : { weight, sequence, locktime: undefined };
}

function pathFor(output: DerivedOutput, coin: Coin, request: FundingRequest): Path | undefined {
  // BIP 65: a final sequence meets no absolute lock.
  const isFinal = coin.sequence === SEQUENCE_FINAL;
  const { locktime = 0 } = request;
  if (!request.assets) return anyPath(output, coin, isFinal ? 0 : locktime);
  const { age, older = [], after = [] } = request.assets;
  const locks: SpendAssets =
    coin.sequence === undefined
      ? { age: coin.confirmations ?? age }
      : { age: undefined, ageSeconds: undefined, older: [coin.sequence] };
  const means = { ...request.assets, older, after: [...after, locktime], ...locks };
  return planSpend(output, isFinal ? { ...means, after: [], height: undefined, time: undefined } : means, request.plan);
}

/** The age below which a path closes. */
function leastAge(path: Path | undefined): number {
  const lock = path?.sequence === undefined ? undefined : decodeSequence(path.sequence);
  return lock?.unit === 'blocks' ? lock.value : 0;
}

/** Plans coins with as few plans as their ages need: one found at an age holds down to the age that it asks for. */
function planner(request: FundingRequest): (coin: Coin) => PlannedSpend | undefined {
  const known = new Map<Descriptor, { from: number; to: number; path: Path | undefined; hasWitness: boolean }[]>();
  const openSequence = request.replaceable === false ? SEQUENCE_FINAL - 1 : SEQUENCE_REPLACEABLE;
  return (coin) => {
    const age = coin.confirmations ?? request.assets?.age ?? 0;
    const plans = coin.sequence === undefined ? (known.get(coin.descriptor) ?? []) : [];
    let plan = plans.find(({ from, to }) => from <= age && age <= to);
    if (!plan) {
      const output = outputOf(coin);
      const path = pathFor(output, coin, request);
      plan = { from: Math.min(age, leastAge(path)), to: age, path, hasWitness: output.segwit };
      if (coin.sequence === undefined) known.set(coin.descriptor, [...plans, plan]);
    }
    const { path, hasWitness } = plan;
    const sequence = coin.sequence ?? path?.sequence ?? openSequence;
    return path && { coin, weight: path.weight, hasWitness, sequence, locktime: path.locktime };
  };
}

export function noOpenPath(what: string): TapwrightError {
  return new TapwrightError('no-spending-path', `${what} cannot be spent with these keys at this time.`, {
    hint: "Say who will sign, and give the height, the time or the coins' age that a timelock needs.",
    refused: true,
  });
}

/** The request's coins with their paths. `locked` are the optional ones that have none. */
export function planSpends(
  request: FundingRequest,
  network: Network,
): { required: PlannedSpend[]; optional: PlannedSpend[]; locked: Coin[] } {
  const { coins, requiredCoins = [] } = request;
  const distinct = (list: readonly Coin[]): Map<string, Coin> => {
    const byOutpoint = new Map<string, Coin>();
    for (const coin of list) {
      const name = formatOutpoint(coin);
      if (byOutpoint.has(name)) throw new TapwrightError('duplicate-coin', `The coin ${name} is listed twice.`);
      within(`Coin ${name}`, {}, () => checkAmount(checkPlace(coin, network).amount));
      byOutpoint.set(name, coin);
    }
    return byOutpoint;
  };
  const [forced, free] = [distinct(requiredCoins), distinct(coins)];
  const plan = planner(request);
  const required = [...forced].map(([name, coin]) => {
    free.delete(name);
    const spend = plan(coin);
    if (spend) return spend;
    throw noOpenPath(`The coin ${name}`);
  });
  const oldestFirst = [...free.values()].sort((a, b) => (b.confirmations ?? 0) - (a.confirmations ?? 0));
  const planned = oldestFirst.map(plan);
  return {
    required,
    optional: planned.filter((spend) => spend !== undefined),
    locked: oldestFirst.filter((_, at) => !planned[at]),
  };
}
