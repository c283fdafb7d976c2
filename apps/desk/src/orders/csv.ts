import { setImmediate as yieldTurn } from 'node:timers/promises';
import { formatAmount, formatId } from 'tapwright/bytes';
import type { AssetAmount } from 'tapwright/liquid';
import type { Desk } from '../desk.ts';
import { listOrders, type Order } from './read.ts';

const HEADER =
  'ordered_at,order,origin,status,settled_by,deposit,deposit_amount,deposit_asset,payout_amount,payout_asset,desk_fee,txid,confirmations';
const PAGE_SIZE = 100;

const MONTH = '(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*';
/** What a spreadsheet would run as a formula, or turn into a number, a date or a truth value. */
const NOT_TEXT = new RegExp(
  `^[=+\\-@\\s']|^[\\d.:-]+(e-?\\d+)?$|^[\\d.-]*${MONTH}[\\d.-]+$|^[\\d.-]+${MONTH}$|^(true|false)$`,
  'i',
);

/** Quotes do not stop a spreadsheet from reading a cell as something else, and a leading apostrophe does. */
export function textCell(text: string): string {
  const kept = NOT_TEXT.test(text) ? `'${text}` : text;
  return /[",;\r\n]/.test(kept) ? `"${kept.replaceAll('"', '""')}"` : kept;
}

/** An asset that is not listed is counted in its smallest unit, and named by its id. */
function amountCells({ markets }: Desk, held: AssetAmount | undefined): [amount: string, asset: string] {
  if (!held) return ['', ''];
  const unit = markets.assetWithId(held.asset) ?? { symbol: formatId(held.asset), decimals: 0 };
  return [formatAmount(held.amount, unit, { symbol: false }), textCell(unit.symbol)];
}

function rowsOf(desk: Desk, { id, origin, offer, fee, createdAt, deposits }: Order): string[] {
  return deposits.flatMap(({ outpoint, held, status, spend }) => {
    if (!spend) return [];
    const isFill = status === 'filled';
    const earned = isFill && spend.byDesk && fee !== undefined ? { asset: offer.want.asset, amount: fee } : undefined;
    const cells = [
      ...[new Date(createdAt).toISOString(), id, origin, status, spend.byDesk ? 'desk' : 'other', outpoint].map(
        textCell,
      ),
      ...amountCells(desk, held),
      ...amountCells(desk, isFill ? offer.want : held),
      amountCells(desk, earned)[0],
      textCell(spend.txid),
      spend.confirmations,
    ];
    return `${cells.join(',')}\r\n`;
  });
}

/** A row for each deposit that was filled or refunded, the newest order first (RFC 4180). */
export async function tradesCsv(desk: Desk): Promise<string> {
  const rows = [`${HEADER}\r\n`];
  let before: string | undefined;
  do {
    const orders = await listOrders(desk, { before }, PAGE_SIZE);
    rows.push(...orders.flatMap((order) => rowsOf(desk, order)));
    before = orders.at(-1)?.id;
    // SQLite never waits, so other requests need a turn.
    await yieldTurn();
  } while (before);
  return rows.join('');
}
