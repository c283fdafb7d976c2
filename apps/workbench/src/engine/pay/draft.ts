import { attempt, formatId, TapwrightError, virtualSize } from 'tapwright/bytes';
import { formatOutpoint, type Network } from 'tapwright/chain';
import { descriptorType } from 'tapwright/descriptor';
import type { Coin, FundingRequest } from 'tapwright/wallet';
import { inSmallestUnit, shortAmount } from '../amounts.ts';
import type { Flow } from '../inspect/flow.ts';
import { paymentFlow } from '../inspect/payment-flow.ts';
import { type Needs, needsOf, type Signer } from '../needs.ts';
import { type Problem, problemOf } from '../problem.ts';
import { hasAssets, isGiven } from '../wallet.ts';
import { readCoins } from './entries.ts';
import type { PayForm } from './form.ts';
import { chosenOf, fundBy, fundChosen, fundingRequest, TOO_YOUNG } from './funding.ts';
import { openPurse, type Purse } from './purse.ts';
import { type Route, routesOf } from './routes.ts';

export interface CoinRow {
  readonly outpoint: string;
  readonly amount: string;
  readonly place: string;
  readonly confirmations: number | undefined;
}

export interface RouteRow {
  /** Empty for leaving the choice of signers open. */
  readonly id: string;
  readonly needs: Needs | undefined;
  readonly cost: { readonly fee: string; readonly size: number } | undefined;
  /** Why it has no cost, or what it waits for. */
  readonly remark: string | undefined;
}

/** As much as the form allows so far. `problem` says what stopped the rest. */
export interface Draft {
  readonly wallet: {
    readonly title: string;
    readonly network: string;
    readonly hasAssets: boolean;
    readonly unit: string;
    readonly signers: readonly Signer[];
  };
  readonly coins?: { readonly rows: readonly CoinRow[]; readonly balance: readonly string[] };
  readonly routes?: { readonly rows: readonly RouteRow[]; readonly chosen: string; readonly isWhole: boolean };
  readonly flow?: Flow;
  readonly warnings: readonly string[];
  readonly problem?: Problem;
}

const LISTED_SKIPS = 5;

function coinsOf(coins: readonly Coin[], network: Network): NonNullable<Draft['coins']> {
  const own = 'policyAsset' in network ? formatId(network.policyAsset as Uint8Array) : undefined;
  const assetOf = ({ asset }: Coin): string | undefined =>
    asset && formatId(asset) !== own ? formatId(asset) : undefined;
  const sums = new Map<string | undefined, bigint>([[undefined, 0n]]);
  for (const coin of coins) sums.set(assetOf(coin), (sums.get(assetOf(coin)) ?? 0n) + coin.amount);
  return {
    rows: coins.map((coin) => ({
      outpoint: formatOutpoint(coin),
      amount: shortAmount(coin.amount, assetOf(coin), network),
      place: `${coin.branch ?? 0}/${coin.index ?? 0}`,
      confirmations: coin.confirmations,
    })),
    balance: [...sums].map(([asset, amount]) => shortAmount(amount, asset, network)),
  };
}

function routeRows(request: FundingRequest, form: PayForm, purse: Purse): NonNullable<Draft['routes']> {
  const { network } = purse.descriptor;
  const { routes, isWhole } = routesOf(purse, form.absent);
  const rowOf = (route: Route | undefined): RouteRow => {
    const funding = attempt(() => fundBy(route, request, form, purse));
    const row = { id: route?.id ?? '', needs: route && needsOf(route.path, purse.signerOf, network) };
    if (funding instanceof TapwrightError) return { ...row, cost: undefined, remark: funding.message };
    const cost = { fee: inSmallestUnit(funding.fee, network), size: virtualSize(funding.weight) };
    return { ...row, cost, remark: funding.warnings.find((warning) => warning === TOO_YOUNG) };
  };
  const isOpen = form.absent.length === 0 && chosenOf(routes, { ...form, route: '' }) === undefined;
  const rows = [...(isOpen ? [undefined] : []), ...routes].map(rowOf);
  return { rows, chosen: chosenOf(routes, form)?.id ?? '', isWhole };
}

export async function draft(form: PayForm): Promise<Draft> {
  const purse = await openPurse(form);
  const { descriptor } = purse;
  const { network } = descriptor;
  const wallet = {
    title: purse.name ?? `${descriptorType(descriptor)}()`,
    network: network.name,
    hasAssets: hasAssets(network),
    unit: network.units[0]?.symbol ?? '',
    signers: purse.signers.map(({ name, tone }) => ({ name, tone })),
  };
  let sofar: Draft = { wallet, warnings: purse.assumptions };
  const add = ({ warnings = [], ...part }: Partial<Draft>): void => {
    sofar = { ...sofar, ...part, warnings: [...sofar.warnings, ...warnings] };
  };
  try {
    if (!isGiven(form.coins)) return sofar;
    const { coins, skipped, assumptions = [] } = readCoins(form, descriptor);
    const notes = [...skipped, ...assumptions];
    const more = notes.length > LISTED_SKIPS ? [`The list has ${notes.length - LISTED_SKIPS} more such coins.`] : [];
    add({ coins: coinsOf(coins, network), warnings: [...notes.slice(0, LISTED_SKIPS), ...more] });
    const request = fundingRequest(form, purse, coins);
    if (!request) return sofar;
    add({ routes: routeRows(request, form, purse) });
    const { psbt, warnings, weight } = fundChosen(request, form, purse);
    const flow = await paymentFlow({ psbt, network }, { descriptor, weight });
    add({ flow, warnings: [...warnings, ...flow.warnings] });
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    add({ problem: problemOf(error) });
  }
  return sofar;
}
