import { checkInteger, TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { formatOutpoint } from '../chain/transaction.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { checkAncestors } from './ancestors.ts';
import { checkAmount, checkPlace } from './payouts.ts';
import type { Coin, FundingRequest } from './request.ts';
import { coinAges, type PathRequest, pathPlanner } from './selection/paths.ts';
import { maturityWait, pathWait, type Wait } from './selection/waits.ts';
import type { PlannedSpend } from './shapes.ts';

// Which of a request's coins can be spent, and how.

export function checkCoin(coin: Coin, network: Network, name = formatOutpoint(coin)): Coin {
  return within(`Coin ${name}`, {}, () => {
    const { amount, confirmations = 0, ageSeconds = 0, ancestors } = checkPlace(coin, network);
    checkAmount(amount);
    checkInteger(confirmations, 0, Number.MAX_SAFE_INTEGER, 'Its confirmations');
    checkInteger(ageSeconds, 0, Number.MAX_SAFE_INTEGER, 'Its age in seconds');
    if (ancestors) checkAncestors(ancestors, network);
    return coin;
  });
}

function byOutpoint(list: readonly Coin[], network: Network): Map<string, Coin> {
  const coins = new Map<string, Coin>();
  for (const coin of list) {
    const name = formatOutpoint(coin);
    if (coins.has(name)) throw new TapwrightError('duplicate-coin', `The coin ${name} is listed twice.`);
    coins.set(name, checkCoin(coin, network, name));
  }
  return coins;
}

/** When the first of these coins can be spent. They come oldest first, so one of each descriptor is asked. */
export function soonestWait(locked: readonly Coin[], request: PathRequest): Wait | undefined {
  const ageOf = coinAges(request);
  const oldest = new Map<Descriptor, Coin>(locked.toReversed().map((coin) => [coin.descriptor, coin]));
  const waits = [...oldest.values()].flatMap((coin) => {
    const own = [maturityWait(coin), pathWait(coin, ageOf(coin), request)].filter((wait) => wait !== undefined);
    return own.sort((a, b) => a.seconds - b.seconds).slice(-1);
  });
  return waits.sort((a, b) => a.seconds - b.seconds)[0];
}

export function noOpenPath(what: string, wait: Wait | undefined): TapwrightError {
  const opens = wait ? ` The first path opens ${wait.text}.` : '';
  return new TapwrightError('no-spending-path', `${what} cannot be spent with these keys at this time.${opens}`, {
    hint: "Say who will sign, and give the height, the time or the coins' age that a timelock needs.",
    refused: true,
  });
}

function checkMature(coin: Coin): void {
  const wait = maturityWait(coin);
  if (!wait) return;
  const message = `The coin ${formatOutpoint(coin)} is a block reward, and can be spent ${wait.text}.`;
  throw new TapwrightError('immature-coin', message, {
    hint: 'Wait, or pass allowImmature or --allow-immature for a transaction that is sent later.',
    refused: true,
  });
}

/** The request's coins with their paths. Of the others, `locked` have none or are immature, and `unsafe` are marked so. */
export function planSpends(
  request: PathRequest & Pick<FundingRequest, 'allowImmature'>,
  network: Network,
): { required: PlannedSpend[]; optional: PlannedSpend[]; locked: Coin[]; unsafe: Coin[] } {
  const { coins, requiredCoins = [] } = request;
  const [forced, free] = [byOutpoint(requiredCoins, network), byOutpoint(coins, network)];
  const plan = pathPlanner(request);
  const required = [...forced].map(([name, coin]) => {
    free.delete(name);
    if (!request.allowImmature) checkMature(coin);
    const spend = plan(coin);
    if (spend) return spend;
    throw noOpenPath(`The coin ${name}`, soonestWait([coin], request));
  });
  const oldestFirst = [...free.values()].sort((a, b) => (b.confirmations ?? 0) - (a.confirmations ?? 0));
  const safe = oldestFirst.filter(({ unsafe }) => !unsafe);
  const planned = safe.map((coin) => (maturityWait(coin) ? undefined : plan(coin)));
  return {
    required,
    optional: planned.filter((spend) => spend !== undefined),
    locked: safe.filter((_, at) => !planned[at]),
    unsafe: oldestFirst.filter(({ unsafe }) => unsafe),
  };
}
