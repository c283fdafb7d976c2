import { attempt, parseFeeRate, type Random, sha256, TapwrightError } from 'tapwright/bytes';
import { formatOutpoint } from 'tapwright/chain';
import { type Coin, type Funding, type FundingRequest, fundPsbt } from 'tapwright/wallet';
import { naming } from '../problem.ts';
import { changePlace, readCoins, readPayments } from './entries.ts';
import type { PayForm } from './form.ts';
import { openPurse, type Purse } from './purse.ts';
import { meansOf, type Route, routesOf } from './routes.ts';

export const TOO_YOUNG = 'Nodes refuse it until the coins are that old, and the list does not show that they are.';

function seeded(seed: string): Random {
  let count = 0;
  const next = (): number => sha256(new TextEncoder().encode(`${seed} ${count++}`))[0] ?? 0;
  return (length) => Uint8Array.from({ length }, next);
}

/** Undefined while the form has no payment or no rate. */
export function fundingRequest(
  form: PayForm,
  { descriptor }: Purse,
  coins: readonly Coin[],
): FundingRequest | undefined {
  const payments = readPayments(form, descriptor.network);
  if (payments.length === 0 || form.feeRate.trim() === '') return undefined;
  const requiredCoins = coins.filter((coin) => form.spend.includes(formatOutpoint(coin)));
  return {
    coins: requiredCoins.length > 0 ? [] : coins,
    requiredCoins,
    payments,
    feeRate: naming('Fee rate', () => parseFeeRate(form.feeRate)),
    change: changePlace(form, descriptor, coins),
  };
}

/** Without a route, the fee covers the dearest path that needs no waiting. */
export function fundBy(route: Route | undefined, request: FundingRequest, form: PayForm, purse: Purse): Funding {
  const fund = (more: Partial<FundingRequest>): Funding =>
    fundPsbt({ ...request, ...more, random: seeded(form.seed) }, purse.descriptor.network);
  if (!route) return fund({});
  const [assets, { older }] = [meansOf(route, purse), route.path];
  const now = attempt(() => fund({ assets }));
  if (!(now instanceof TapwrightError)) return now;
  if (older === undefined) throw now;
  const later = fund({ assets: { ...assets, older: [older] } });
  return { ...later, warnings: [TOO_YOUNG, ...later.warnings] };
}

/** The route that the form names. Failing that, the first one where there is no choice or some signers are absent. */
export function chosenOf(routes: readonly Route[], { route, absent }: PayForm): Route | undefined {
  return routes.find(({ id }) => id === route) ?? (routes.length === 1 || absent.length > 0 ? routes[0] : undefined);
}

export function fundChosen(request: FundingRequest, form: PayForm, purse: Purse): Funding {
  const route = chosenOf(routesOf(purse, form.absent).routes, form);
  if (route || form.absent.length === 0) return fundBy(route, request, form, purse);
  throw new TapwrightError('too-few-signers', 'The signers who are left cannot spend from this wallet.');
}

export async function fundForm(form: PayForm): Promise<Funding> {
  const purse = await openPurse(form);
  const request = fundingRequest(form, purse, readCoins(form, purse.descriptor).coins);
  if (!request) throw new TapwrightError('invalid-payment', 'A payment and a fee rate are needed.');
  return fundChosen(request, form, purse);
}
