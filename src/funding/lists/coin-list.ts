import { readPaymentRequest } from '../../address/uri.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import { fromHex, toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { locateScripts, type ScriptSearch } from '../../descriptor/locate.ts';
import { cellOf, readTable } from '../../input/table.ts';
import type { UserData } from '../../input/user-data.ts';
import type { Secrets } from '../../psbt/signing/secrets-file.ts';
import type { Coin, WalletPlace } from '../request.ts';
import { fundingRules } from '../rules.ts';
import { maturityWait } from '../selection/waits.ts';
import { amountReader } from './amounts.ts';
import { hintsOf, statedPlace } from './coin-places.ts';
import {
  amountFinder,
  COIN_LIST_SHAPE,
  IMMATURE,
  missing,
  outpointOf,
  standingOf,
  whyUnspendable,
} from './coin-rows.ts';

/** These options control `readCoinList`. */
export interface CoinListOptions extends Pick<ScriptSearch, 'range'> {
  /** The address of every coin whose row names none, as in an Esplora server's list for one address. */
  readonly address?: string | undefined;
  /** The height of the latest block, which turns a coin's block height into confirmations. */
  readonly height?: number | undefined;
  /** The latest block's median time past, which turns a coin's block time into an age in seconds. */
  readonly time?: number | undefined;
  /** Each transaction is attached to the UTXOs that it created. */
  readonly previousTransactions?: readonly Transaction[] | undefined;
  /** The descriptor's private keys, where its wildcard is hardened. */
  readonly secrets?: WalletPlace['secrets'];
  /** On Liquid, keys that unblind the UTXOs that the descriptor cannot. You can pass the result of `readSecrets`. */
  readonly viewKeys?: Partial<Pick<Secrets, 'blindingKeys' | 'seeds'>> | undefined;
}

/** Holds the UTXOs of a list, and explains the rows that were skipped. */
export interface CoinList {
  readonly coins: readonly Coin[];
  /** Rows that were left out, each with the reason, such as that the coin is another descriptor's or is frozen. */
  readonly skipped: readonly string[];
  /** Those of the skipped coins that Core marks unsafe, if any. They can be spent as required coins. */
  readonly unsafe?: readonly Coin[] | undefined;
  /** The skipped coinbase outputs whose age is known. Funding can say how long they must wait. */
  readonly immature?: readonly Coin[] | undefined;
  /** Sentences about what was assumed, such as that a Liquid UTXO without blinding data is explicit. */
  readonly assumptions?: readonly string[] | undefined;
}

/**
 * Reads a list of UTXOs in JSON or CSV, and finds each UTXO in the descriptor. It understands the lists of Core,
 * Elements, Esplora, Electrum, Core Lightning, GDK, LWK, Sparrow and `tapwright wallet coins --json`.
 *
 * A row of your own needs `txid` and `vout` or an `outpoint`, and an amount. It also needs a `scriptPubKey`, an
 * `address`, or an `index` and `branch`. It may add `confirmations`, `ageSeconds`, `coinbase` and, on Liquid, `asset`.
 * CSV may use commas, semicolons or tabs, and may have titles above its header. Amounts are read as in
 * `readPaymentList`.
 *
 * It skips UTXOs of other descriptors, and those marked as spent, frozen, reserved, immature, unsafe or not broadcast.
 * Elements lists ancestors at their full size but mines them at a discount (ELIP 200). The discounted size is exact for
 * a parent in `previousTransactions`, and estimated otherwise.
 */
export function readCoinList(
  data: UserData,
  wallet: Descriptor | readonly Descriptor[],
  options: CoinListOptions = {},
): CoinList {
  const descriptors = 'root' in wallet ? [wallet] : wallet;
  const network = descriptors[0]?.network;
  if (!network) throw new TapwrightError('invalid-list', 'A coin list is read against at least one descriptor.');
  const table = readTable(data, COIN_LIST_SHAPE);
  const previous = new Map(options.previousTransactions?.map((tx) => [formatId(network.chain.txid(tx)), tx]));
  const findAmount = amountFinder(table, network);
  const entries = table.rows.map((row) =>
    within(row.place, {}, () => {
      const outpoint = outpointOf(row);
      const previousTransaction = previous.get(formatId(outpoint.txid));
      const [hex, address = options.address] = [cellOf(row, 'scriptpubkey', 'script'), cellOf(row, 'address')];
      const stated = hex ? fromHex(hex) : address ? readPaymentRequest(address, network).address.script : undefined;
      const script = stated ?? previousTransaction?.outputs[outpoint.vout]?.script;
      return { row, outpoint, previousTransaction, script, cell: findAmount(row) };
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
  const unsafe: Coin[] = [];
  const immature: Coin[] = [];
  const assumptions: string[] = [];
  const coins = entries.flatMap(({ row, outpoint, previousTransaction, script, cell }) =>
    within(row.place, {}, (): Coin[] => {
      const place = script ? found.get(toHex(script)) : statedPlace(row, descriptors, secrets);
      const skip = (reason: string): Coin[] => {
        skipped.push(`${row.place}: ${formatOutpoint(outpoint)} ${reason}.`);
        return [];
      };
      if (!place) return skip("was not found among the descriptor's addresses");
      const standing = standingOf(row, options);
      const reason = whyUnspendable(row, standing);
      if (reason) return skip(reason);
      const read = (): Coin | string => {
        const amount = cell && readAmount(cell);
        const coin = { ...outpoint, ...place, ...standing, previousTransaction };
        const chains = fundingRules(network).readCoin?.(row, { ...coin, amount }, options.viewKeys);
        if (chains !== undefined) return chains;
        if (amount === undefined) throw missing('amount');
        return { ...coin, amount };
      };
      const wait = maturityWait({ ...place, ...standing });
      if (!standing.unsafe && !wait) {
        const coin = read();
        if (typeof coin === 'string') return skip(coin);
        const assumed = fundingRules(network).assumedOf?.(row, coin);
        if (assumed) assumptions.push(`${row.place}: ${formatOutpoint(outpoint)} ${assumed}.`);
        return [coin];
      }
      const coin = attempt(read);
      if (typeof coin !== 'string' && !(coin instanceof TapwrightError)) (wait ? immature : unsafe).push(coin);
      return skip(wait ? `${IMMATURE}, and can be spent ${wait.text}` : 'is unconfirmed and marked unsafe');
    }),
  );
  return {
    coins,
    skipped,
    ...(unsafe.length > 0 && { unsafe }),
    ...(immature.length > 0 && { immature }),
    ...(assumptions.length > 0 && { assumptions }),
  };
}
