import { readPaymentRequest } from '../address/uri.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { parseId } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import { cellOf, readTable, type TableRow } from '../input/table.ts';
import type { UserData } from '../input/user-data.ts';
import { type AmountCell, amountCell, amountReader } from './list-amounts.ts';
import { otherAsset } from './payouts.ts';
import type { Payment } from './request.ts';
import { fundingRules } from './rules.ts';

const PAYEE_COLUMNS = ['address', 'to', 'payto', 'destination', 'bitcoinaddress', 'uri'];
const ASSET_COLUMNS = ['asset', 'assetid'];
const SHAPE = { what: 'payment list', keyColumns: PAYEE_COLUMNS, listFields: ['payments', 'outputs'] };

function settle<Value>(what: string, given: Value | undefined, inUri: Value | undefined): Value | undefined {
  if (given === undefined || inUri === undefined || given === inUri) return given ?? inUri;
  throw new TapwrightError('invalid-payment', `The URI asks for another ${what} than the one given.`);
}

/** A payment to an address or a payment URI. What the URI states need not be given again, and may not differ. */
export function paymentTo(
  payee: string,
  given: { readonly amount?: Payment['amount'] | undefined; readonly asset?: string | undefined },
  network: Network,
): Payment {
  const request = readPaymentRequest(payee, network);
  const amount = settle('amount', given.amount, request.amount);
  if (amount === undefined) throw new TapwrightError('invalid-payment', 'The payment has no amount.');
  const inUri = request.parameters?.find(([name]) => name === 'assetid')?.[1];
  const asset = settle('asset', given.asset?.toLowerCase(), inUri?.toLowerCase());
  return { to: request.address.text, amount, ...(asset && { asset: parseId(asset, 'An asset id') }) };
}

/** An issued asset has a precision of its own, which is not known here, so its amounts are in its smallest unit. */
function paidCell(row: TableRow, network: Network): AmountCell | undefined {
  const id = cellOf(row, ...ASSET_COLUMNS);
  const isIssued = id !== undefined && otherAsset(parseId(id, 'An asset id'), network, fundingRules(network));
  const unit = isIssued ? network.units.at(-1) : undefined;
  return amountCell(row, network.units, { amount: unit, value: unit });
}

/** Reads JSON or CSV with an `address` and an `amount` column, and on Liquid an `asset`. Other columns are ignored. */
export function readPaymentList(data: UserData, network: Network): Payment[] {
  const table = readTable(data, SHAPE);
  const cells = table.rows.map((row) => within(row.place, {}, () => paidCell(row, network)));
  const isAll = (text: string): boolean => text.toLowerCase() === 'all';
  const numbers = cells.flatMap((cell) => (cell && !isAll(cell.text) ? [cell] : []));
  const readAmount = amountReader(table, numbers, network.units);
  return table.rows.map((row, index) =>
    within(row.place, {}, () => {
      const [payee, cell] = [cellOf(row, ...PAYEE_COLUMNS), cells[index]];
      if (!payee)
        throw new TapwrightError('invalid-list', 'The row has no address.', { hint: 'If it is a total, delete it.' });
      const amount = cell && (isAll(cell.text) ? 'all' : readAmount(cell));
      return paymentTo(payee, { amount, asset: cellOf(row, ...ASSET_COLUMNS) }, network);
    }),
  );
}
