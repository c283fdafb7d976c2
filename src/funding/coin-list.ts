import { readPaymentRequest } from '../address/uri.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { formatId, parseTxid } from '../bytes/ids.ts';
import { fromHex, toHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import type { Outpoint, Transaction } from '../chain/shapes.ts';
import { formatOutpoint, parseOutpoint } from '../chain/transaction.ts';
import { branchCount, isRanged } from '../descriptor/branches.ts';
import type { Descriptor } from '../descriptor/descriptor.ts';
import { locateScripts, type ScriptSearch } from '../descriptor/locate.ts';
import { cellOf, readTable, type TableRow } from '../input/table.ts';
import type { UserData } from '../input/user-data.ts';
import { HARDENED } from '../keys/path.ts';
import { type AmountCell, amountCell, amountReader } from './list-amounts.ts';
import type { Coin, WalletPlace } from './request.ts';
import { fundingRules } from './rules.ts';

export interface CoinListOptions extends Pick<ScriptSearch, 'range'> {
  /** The address of every coin whose row names none, as in an Esplora server's list for one address. */
  readonly address?: string | undefined;
  /** The height of the latest block, which turns a coin's block height into confirmations. */
  readonly height?: number | undefined;
  /** Each goes to the coins that come from it. */
  readonly previousTransactions?: readonly Transaction[] | undefined;
  /** The descriptor's private keys, where its wildcard is hardened. */
  readonly secrets?: WalletPlace['secrets'];
}

export interface CoinList {
  readonly coins: readonly Coin[];
  /** Rows that were left out, with the reason: another descriptor's, unsafe in Core's eyes, immature, or not to be unblinded. */
  readonly skipped: readonly string[];
}

const SHAPE = {
  what: 'coin list',
  keyColumns: ['txid', 'txhash', 'transactionid', 'outpoint', 'output', 'utxo'],
  listFields: ['coins', 'utxos', 'unspents'],
};

/** The confirmations that a block's reward needs before it can be spent. */
const COINBASE_MATURITY = 100;

function missing(what: string, hint?: string): TapwrightError {
  return new TapwrightError('invalid-list', `The coin has no ${what}.`, { hint });
}

function wholeCell(row: TableRow, ...names: readonly string[]): number | undefined {
  const text = cellOf(row, ...names);
  if (text === undefined) return undefined;
  if (/^\d{1,10}(\.0+)?$/.test(text)) return Number(text);
  throw new TapwrightError('invalid-list', `The coin's ${names[0]} is not a whole number.`);
}

function outpointOf(row: TableRow): Outpoint {
  const txid = cellOf(row, 'txid', 'txhash', 'transactionid');
  if (txid === undefined) return parseOutpoint(cellOf(row, 'outpoint', 'output', 'utxo') ?? '');
  const vout = wholeCell(row, 'vout', 'txpos', 'outputindex');
  if (vout === undefined) throw missing('vout');
  return { txid: parseTxid(txid), vout };
}

function confirmationsOf(row: TableRow, tip: number | undefined): number | undefined {
  if (cellOf(row, 'statusconfirmed') === 'false') return 0;
  const height = wholeCell(row, 'statusblockheight', 'height');
  const counted =
    height === 0 ? 0 : height === undefined || tip === undefined ? undefined : Math.max(0, tip - height + 1);
  return wholeCell(row, 'confirmations') ?? counted;
}

/** Core writes `amount` in whole coins, and Esplora and Electrum servers write `value` in the smallest unit. */
function coinAmountCell(row: TableRow, isJson: boolean, { units }: Network): AmountCell | undefined {
  const fromCore = isJson && row.cells.has('scriptpubkey') && (row.cells.has('spendable') || row.cells.has('desc'));
  return amountCell(row, units, { amount: fromCore ? units[0] : undefined, value: isJson ? units.at(-1) : undefined });
}

/** The index that a row states, or that ends a key origin in Core's `desc`. */
function hintsOf(row: TableRow): number[] {
  const fromOrigin = /\/(\d{1,10})['h]?\]/.exec(cellOf(row, 'desc') ?? '')?.[1];
  return [Number(cellOf(row, 'index') ?? fromOrigin)].filter(
    (index) => Number.isInteger(index) && index >= 0 && index < HARDENED,
  );
}

/** The place of a coin whose script is unknown. Nothing can check it, so nothing is left to a default. */
function statedPlace(row: TableRow, descriptors: readonly Descriptor[]): WalletPlace {
  const [descriptor, ...others] = descriptors;
  const [index, branch] = [wholeCell(row, 'index'), wholeCell(row, 'branch')];
  const isSettled =
    descriptor &&
    (index !== undefined || !isRanged(descriptor)) &&
    (branch !== undefined || branchCount(descriptor) === 1);
  if (isSettled && others.length === 0) return { descriptor, index, branch };
  throw missing('address', 'Give its address, its scriptPubKey or its previous transaction, or its index and branch.');
}

/** Reads Core's `listunspent` or `scantxoutset`, an Esplora or Electrum server's list, or CSV with such columns. */
export function readCoinList(
  data: UserData,
  wallet: Descriptor | readonly Descriptor[],
  options: CoinListOptions = {},
): CoinList {
  const descriptors = 'root' in wallet ? [wallet] : wallet;
  const network = descriptors[0]?.network;
  if (!network) throw new TapwrightError('invalid-list', 'A coin list is read against at least one descriptor.');
  const table = readTable(data, SHAPE);
  const previous = new Map(options.previousTransactions?.map((tx) => [formatId(network.chain.txid(tx)), tx]));
  const entries = table.rows.map((row) =>
    within(row.place, {}, () => {
      const outpoint = outpointOf(row);
      const previousTransaction = previous.get(formatId(outpoint.txid));
      const [hex, address = options.address] = [cellOf(row, 'scriptpubkey', 'script'), cellOf(row, 'address')];
      const stated = hex ? fromHex(hex) : address ? readPaymentRequest(address, network).address.script : undefined;
      const script = stated ?? previousTransaction?.outputs[outpoint.vout]?.script;
      return { row, outpoint, previousTransaction, script, cell: coinAmountCell(row, !table.separator, network) };
    }),
  );
  const { range, secrets } = options;
  const found = locateScripts(
    entries.flatMap(({ script }) => (script ? [script] : [])),
    descriptors.map((descriptor) => ({ descriptor, secrets })),
    { range, hints: table.rows.flatMap(hintsOf) },
  );
  const readAmount = amountReader(
    table,
    entries.flatMap(({ cell }) => cell ?? []),
    network.units,
  );
  const skipped: string[] = [];
  const coins = entries.flatMap(({ row, outpoint, previousTransaction, script, cell }) =>
    within(row.place, {}, (): Coin[] => {
      const place = script ? found.get(toHex(script)) : { ...statedPlace(row, descriptors), secrets };
      const skip = (reason: string): Coin[] => {
        skipped.push(`${row.place}: ${formatOutpoint(outpoint)} ${reason}.`);
        return [];
      };
      if (!place) return skip("was not found among the descriptor's addresses");
      if (cellOf(row, 'safe') === 'false') return skip('is unconfirmed and marked unsafe');
      const confirmations = confirmationsOf(row, options.height);
      if (cellOf(row, 'coinbase') === 'true' && (confirmations ?? COINBASE_MATURITY) < COINBASE_MATURITY) {
        return skip("is a block's reward that has not matured");
      }
      const amount = cell && readAmount(cell);
      const coin = { ...outpoint, ...place, confirmations, previousTransaction };
      const read = fundingRules(network).readCoin?.(row, { ...coin, amount });
      if (read !== undefined) return typeof read === 'string' ? skip(read) : [read];
      if (amount === undefined) throw missing('amount');
      return [{ ...coin, amount }];
    }),
  );
  return { coins, skipped };
}
