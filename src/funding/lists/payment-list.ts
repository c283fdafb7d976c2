import { namesAsset, type PaymentRequest, requestedAsset } from '../../address/uri.ts';
import type { Unit } from '../../bytes/amount.ts';
import { splitUnit } from '../../bytes/decimal.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { formatId, parseId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { cellOf, readTable, type TableRow } from '../../input/table.ts';
import type { UserData } from '../../input/user-data.ts';
import { otherAsset } from '../payouts.ts';
import type { Payment } from '../request.ts';
import { fundingRules } from '../rules.ts';
import { readPayable } from '../silent.ts';
import { type AmountCell, amountCell, amountReader, parseTypedAmount, unitColumns, unitNamed } from './amounts.ts';
import { isOwnCoin, issuedName, listedAsset, parseAssetName } from './assets.ts';

const PAYEE_COLUMNS = ['address', 'to', 'payto', 'destination', 'bitcoinaddress', 'uri'];
const SHAPE = {
  what: 'payment list',
  keyColumns: PAYEE_COLUMNS,
  listFields: ['payments', 'outputs'],
  keepsNested: namesAsset,
};

const isAll = (text: string): boolean => text.toLowerCase() === 'all';

function differs(what: string): TapwrightError {
  return new TapwrightError('invalid-payment', `The URI asks for another ${what} than the one given.`);
}

function uriAsset(request: PaymentRequest, network: Network): Uint8Array | undefined {
  const own = fundingRules(network).feeAsset?.(network);
  const parameters = request.parameters?.map(
    ([name, value]) => [name, own && name === 'assetid' && isOwnCoin(value, network) ? formatId(own) : value] as const,
  );
  const id = requestedAsset({ ...request, parameters });
  return id === undefined ? undefined : parseId(id, 'An asset id');
}

/** A URI with an amount and no asset asks for the network's own coin. */
function checkUriAsset(request: PaymentRequest, asset: Payment['asset'], network: Network): void {
  const inUri = uriAsset(request, network);
  if ((inUri || request.amount !== undefined) && issuedName(inUri, network) !== issuedName(asset, network))
    throw differs('asset');
}

/** What a URI states need not be given again, and may not differ. */
function payment(request: PaymentRequest, given: Payment['amount'] | undefined, asset: Payment['asset']): Payment {
  const amount = given ?? request.amount;
  if (amount === undefined) {
    const hint = 'Give one beside the address: as ADDRESS=AMOUNT or URI=AMOUNT, or in the list\'s column "amount".';
    throw new TapwrightError('invalid-payment', 'The payment has no amount.', { hint });
  }
  if (amount !== (request.amount ?? amount)) throw differs('amount');
  return { to: request.address.text, amount, ...(asset && { asset }) };
}

/** An issued asset has a precision of its own, which is not known here, so its amounts are in its smallest unit. */
function checkIssuedUnit({ text, unit }: AmountCell, { units }: Network): void {
  const [, name] = splitUnit(text);
  const stated = name === '' ? unit : unitNamed(name, units);
  if (!stated || stated.decimals === 0) return;
  throw new TapwrightError('ambiguous-amount', `The amount is in ${stated.symbol}, and the payment in another asset.`, {
    hint: "Give a whole number of that asset's smallest unit.",
  });
}

/** A payment to an address or a payment URI, with an amount and an asset as they were typed beside it. */
export function paymentTo(
  payee: string,
  typed: { readonly amount?: string | undefined; readonly asset?: string | undefined },
  network: Network,
): Payment {
  const request = readPayable(payee, network);
  const asset = typed.asset === undefined ? uriAsset(request, network) : parseAssetName(typed.asset, network);
  checkUriAsset(request, asset, network);
  const { amount: text } = typed;
  if (text === undefined || isAll(text)) return payment(request, text === undefined ? text : 'all', asset);
  const isIssued = issuedName(asset, network) !== '';
  // ASSET:UNITS counts in the smallest unit, whichever the asset.
  const unit = isIssued || typed.asset !== undefined ? network.units.at(-1) : undefined;
  if (isIssued) checkIssuedUnit({ text, unit }, network);
  return payment(request, parseTypedAmount(text, unit, network.units), asset);
}

/** On a chain with assets, a currency that is none of its units may be one of them, unless the amount is in coins. */
function currencyColumns(row: TableRow, network: Network): string[] {
  const { units } = network;
  if (!fundingRules(network).feeAsset) return [];
  const isInCoins = (unit: Unit | undefined): boolean => unit !== undefined && unit.decimals > 0;
  if (isInCoins(amountCell(row, units, {})?.unit)) return [];
  return unitColumns(row).filter((column) => !unitNamed(cellOf(row, column) ?? '', units));
}

function readRow(
  row: TableRow,
  network: Network,
): { request: PaymentRequest; asset: Payment['asset']; cell?: AmountCell } {
  const payee = cellOf(row, ...PAYEE_COLUMNS);
  if (!payee) {
    throw new TapwrightError('invalid-list', 'The row has no address.', { hint: 'If it is a total, delete it.' });
  }
  const request = readPayable(payee, network);
  // An unknown unit is refused as such, before it is taken for an asset.
  amountCell(row, network.units, { amount: undefined, value: undefined });
  const asset = listedAsset(row, uriAsset(request, network), network, currencyColumns(row, network));
  const isIssued = otherAsset(asset, network, fundingRules(network)) !== undefined;
  checkUriAsset(request, asset, network);
  const unit = isIssued ? network.units.at(-1) : undefined;
  const cell = amountCell(row, network.units, { amount: unit, value: unit });
  if (!cell || !isIssued || isAll(cell.text)) return { request, asset, cell };
  checkIssuedUnit(cell, network);
  if (Number(cellOf(row, 'precision', 'decimals') ?? 0) === 0) return { request, asset, cell };
  throw new TapwrightError('ambiguous-amount', "The amount could be in the row's precision or in the smallest unit.", {
    hint: 'Give it in the smallest unit, and remove the column of the precision.',
  });
}

/** The addresses and URIs of a payment list, which tell the list's network. */
export function listedPayees(data: UserData): { readonly place: string; readonly payee: string }[] {
  return readTable(data, SHAPE).rows.flatMap((row) => {
    const payee = cellOf(row, ...PAYEE_COLUMNS);
    return payee === undefined ? [] : [{ place: row.place, payee }];
  });
}

/**
 * Reads payments from JSON or CSV with `address` and `amount` columns, and on Liquid an `asset` column. Other columns
 * are ignored, unless they seem to name an asset. That is refused, so that L-BTC is never paid by mistake.
 *
 * The address may be a payment URI, and the row must not contradict the URI's amount or `assetid`. An asset is named by
 * its id, but the policy asset may be called `LBTC`, `L-BTC` or `bitcoin`.
 *
 * An amount takes its unit from its cell, its column's name, or a `unit`, `currency` or `denomination` column. Without
 * a unit, a fraction is in BTC and a whole number is refused. In JSON and comma-separated CSV, `1.500` BTC is 1.5 BTC.
 * With semicolons or tabs it is ambiguous, unless another cell shows the decimal mark.
 */
export function readPaymentList(data: UserData, network: Network): Payment[] {
  const table = readTable(data, SHAPE);
  const entries = table.rows.map((row) => ({ row, ...within(row.place, {}, () => readRow(row, network)) }));
  const numbers = entries.flatMap(({ cell }) => (cell && !isAll(cell.text) ? [cell] : []));
  const readAmount = amountReader(table, numbers, network.units);
  return entries.map(({ row, request, asset, cell }) =>
    within(row.place, {}, () => payment(request, cell && (isAll(cell.text) ? 'all' : readAmount(cell)), asset)),
  );
}
