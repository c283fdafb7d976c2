import { splitUnit } from '../../bytes/decimal.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { parseTxid } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Outpoint } from '../../chain/shapes.ts';
import { COINBASE_MATURITY, parseOutpoint } from '../../chain/transaction.ts';
import { cellOf, type Table, type TableRow } from '../../input/table.ts';
import type { Coin } from '../request.ts';
import { type AmountCell, amountCell } from './amounts.ts';

// What a row of a coin list says, in the columns of Core, Esplora, Electrum, Core Lightning, GDK, LWK and Sparrow.

const TXID_COLUMNS = ['txid', 'txhash', 'transactionid', 'prevouthash'];
const OUTPOINT_COLUMNS = ['outpoint', 'output', 'utxo'];
/** Beside a txid, Core Lightning's `output` is the index. */
const VOUT_COLUMNS = ['vout', 'txpos', 'outputindex', 'prevoutn', 'ptidx', 'output'];
const HEIGHT_COLUMNS = ['statusblockheight', 'height'];
/** Together they mark the JSON of `wallet coins`, whose amounts are in the smallest unit. */
const WALLET_COLUMNS = ['scriptpubkey', 'branch', 'index', 'confirmations', 'coinbase', 'frozen'];

export const COIN_LIST_SHAPE = {
  what: 'coin list',
  keyColumns: [...TXID_COLUMNS, ...OUTPOINT_COLUMNS],
  listFields: ['coins', 'utxos', 'unspents', 'outputs'],
  groupsField: 'unspent_outputs',
};

/** In sats: the least that a relayed output to an address holds. */
const SMALLEST_COIN = 240;

export function missing(what: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-list', `The coin has no ${what}.`, { hint });
}

export function wholeCell(row: TableRow, ...names: readonly string[]): number | undefined {
  const text = cellOf(row, ...names);
  if (text === undefined) return undefined;
  if (/^\d{1,10}(\.0+)?$/.test(text)) return Number(text);
  throw new TapwrightError('invalid-list', `The coin's ${names[0]} is not a whole number.`);
}

/** Spreadsheets write TRUE and FALSE. */
export function flagCell(row: TableRow, ...names: readonly string[]): boolean | undefined {
  const text = cellOf(row, ...names)?.toLowerCase() ?? '';
  return /^(true|yes|1)$/.test(text) || (/^(false|no|0)$/.test(text) ? false : undefined);
}

export function outpointOf(row: TableRow): Outpoint {
  const txid = cellOf(row, ...TXID_COLUMNS);
  if (txid === undefined) {
    const outpoint = cellOf(row, ...OUTPOINT_COLUMNS);
    if (outpoint === undefined) {
      const hint = 'Give the columns txid and vout, or outpoint.';
      throw new TapwrightError('invalid-outpoint', 'The coin has no txid.', { hint });
    }
    // rust-elements, and so LWK, writes the chain's name first.
    return parseOutpoint(outpoint.replace(/^\[elements\]/, ''));
  }
  const vout = wholeCell(row, ...VOUT_COLUMNS);
  if (vout === undefined) throw missing('vout');
  return { txid: parseTxid(txid), vout };
}

/** Sparrow writes sats as whole numbers and BTC with eight decimals, under one header. */
function isSparrowInSats({ rows }: Table): boolean {
  const isSparrow = rows.every(
    (row) => ['output', 'address', 'value'].every((name) => row.cells.has(name)) && cellOf(row, 'dateutc', 'date'),
  );
  const values = rows.map((row) => cellOf(row, 'value') ?? '');
  // A spreadsheet saves 1.00000000 as 1, so numbers that are all too small for sats prove nothing.
  return (
    isSparrow &&
    values.every((text) => /^\d+(\.0{1,2})?$/.test(text)) &&
    values.some((text) => Number(text) >= SMALLEST_COIN)
  );
}

/** Core Lightning writes a number, and before version 23.05 text that ends in `msat`. */
function wholeSats(millisats: string): string {
  const [number, unit] = splitUnit(millisats.replace(/\.0$/, ''));
  if (/^(msat)?$/.test(unit) && /^(\d+000|0)$/.test(number)) return number.slice(0, -3) || '0';
  throw new TapwrightError('invalid-amount', "The coin's amount_msat is not a whole number of sats.");
}

/**
 * Finds each row's amount and its unit. Core's `amount` and the Electrum wallet's `value` are in whole coins, and
 * any other `value` in JSON is in the smallest unit.
 */
export function amountFinder(table: Table, { units }: Network): (row: TableRow) => AmountCell | undefined {
  const [coins, smallest] = [units[0], units.at(-1)];
  const isJson = table.separator === undefined;
  const valueUnit = isJson || isSparrowInSats(table) ? smallest : undefined;
  return (row) => {
    const { cells } = row;
    const millisats = cells.get('amountmsat');
    if (millisats !== undefined) return { text: wholeSats(millisats), unit: smallest };
    const fromCore = isJson && cells.has('scriptpubkey') && (cells.has('spendable') || cells.has('desc'));
    const fromWallet =
      isJson && WALLET_COLUMNS.every((name) => cells.has(name)) && /^\d+$/.test(cellOf(row, 'amount') ?? '');
    const amount = fromCore ? coins : fromWallet ? smallest : undefined;
    const value = cells.has('prevouthash') ? coins : valueUnit;
    return amountCell(row, units, { amount, value, unblindedvalue: smallest });
  };
}

/** Electrum writes -1 for a transaction with an unconfirmed parent, and -2 or -3 for one that was never sent. */
function heightOf(row: TableRow): number | undefined {
  const text = cellOf(row, ...HEIGHT_COLUMNS, 'blockheight') ?? '';
  // People's own `block_height` may hold a word such as "pending".
  return /^(-[123]|\d{1,10})(\.0+)?$/.test(text) ? Number(text) : wholeCell(row, ...HEIGHT_COLUMNS);
}

function confirmationsOf(row: TableRow, tip: number | undefined): number | undefined {
  const isPending = ['status', 'dateutc', 'date'].some((name) => cellOf(row, name)?.toLowerCase() === 'unconfirmed');
  if (isPending || flagCell(row, 'statusconfirmed') === false) return 0;
  const stated = wholeCell(row, 'confirmations');
  const height = heightOf(row);
  if (stated !== undefined || height === undefined) return stated;
  return height <= 0 ? 0 : tip === undefined ? undefined : Math.max(0, tip - height + 1);
}

/** A block's time is later than the median time past before it (BIP 113), so this age is never too high. */
function ageSecondsOf(row: TableRow, now: number | undefined): number | undefined {
  const since = now === undefined ? undefined : wholeCell(row, 'statusblocktime');
  return (
    wholeCell(row, 'ageseconds') ?? (now === undefined || since === undefined ? undefined : Math.max(0, now - since))
  );
}

function ancestorsOf(row: TableRow): Coin['ancestors'] {
  const size = wholeCell(row, 'ancestorsize');
  const fee = cellOf(row, 'ancestorfees');
  if (size === undefined || fee === undefined) return undefined;
  if (!/^-?\d{1,18}$/.test(fee))
    throw new TapwrightError('invalid-list', "The coin's ancestorfees is not a whole number of sats.");
  // A node's own `prioritisetransaction` can take the sum below zero.
  return { weight: 4 * size, fee: fee.startsWith('-') ? 0n : BigInt(fee), count: wholeCell(row, 'ancestorcount') };
}

const statusOf = (row: TableRow): string | undefined => cellOf(row, 'status')?.toLowerCase();

type Standing = Pick<Coin, 'confirmations' | 'ageSeconds' | 'coinbase' | 'ownChange' | 'unsafe' | 'ancestors'>;

/** How settled the coin is, at the latest block's height and median time past. */
export function standingOf(
  row: TableRow,
  tip: { readonly height?: number | undefined; readonly time?: number | undefined },
): Standing {
  const confirmations = confirmationsOf(row, tip.height);
  const safe = flagCell(row, 'safe');
  return {
    confirmations,
    ageSeconds: ageSecondsOf(row, tip.time),
    coinbase: flagCell(row, 'coinbase') || statusOf(row) === 'immature' || undefined,
    // Core calls an unconfirmed coin safe only if all the inputs of its transaction are the wallet's.
    ownChange: (safe && confirmations === 0) || undefined,
    unsafe: safe === false || undefined,
    ancestors: ancestorsOf(row),
  };
}

export const IMMATURE = 'is a block reward that has not matured';

/** Why the list's own wallet would not spend the coin. */
export function whyUnspendable(row: TableRow, { confirmations = COINBASE_MATURITY }: Standing): string | undefined {
  const status = statusOf(row);
  if (status === 'spent' || flagCell(row, 'isspent', 'spent')) return 'is spent';
  // One whose wait is known is read, so that funding can say how long that is.
  if (status === 'immature' && confirmations >= COINBASE_MATURITY) return IMMATURE;
  if (flagCell(row, 'reserved') || cellOf(row, 'heldby')) return 'is reserved for another transaction';
  if (flagCell(row, 'userstatus', 'frozen') || cellOf(row, 'userstatus') === 'frozen') return 'is frozen';
  if ((heightOf(row) ?? 0) < -1) return 'comes from a transaction that has not been broadcast';
  return cellOf(row, 'group') === 'error' ? 'is one that its wallet could not unblind' : undefined;
}
