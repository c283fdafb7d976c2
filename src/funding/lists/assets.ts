import { namesAsset } from '../../address/uri.ts';
import { TapwrightError } from '../../bytes/error.ts';
import { formatId, parseId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import { plainName, type TableRow } from '../../input/table.ts';
import { fundingRules } from '../rules.ts';

// Assets in people's lists. An asset that was passed over would be paid as the network's own coin.

const ID_COLUMNS = ['asset', 'assetid'];
/** Beside an id, these only describe it. */
const LABEL_COLUMN = /(label|name|ticker|symbol)$/;

function unknownAsset(message: string, { units }: Network): TapwrightError {
  return new TapwrightError('unknown-asset', message, {
    hint: `Name an asset by its id of 64 hex digits, or ${units[0]?.symbol} by that name. In a list, the column is "asset".`,
  });
}

/** Elements labels the pegged asset `bitcoin`, and explorers put a t before the name of a test coin. */
export function isOwnCoin(name: string, { units: [coin], coinType }: Network): boolean {
  const names = [coin?.symbol ?? '', ...(coin?.aliases ?? [])].map(plainName);
  const spellings = [...names, ...(names.includes('btc') ? ['bitcoin', 'xbt'] : [])];
  return spellings.some((each) => plainName(name) === each || (coinType === 1 && plainName(name) === `t${each}`));
}

/** An asset's id, or the name of the network's own coin. That is undefined on a chain that has no other asset. */
export function parseAssetName(text: string, network: Network): Uint8Array | undefined {
  if (isOwnCoin(text, network)) return fundingRules(network).feeAsset?.(network);
  // Anyone can issue an asset under any ticker, so none is looked up.
  if (text.length < 32 && !/^[0-9a-f]+$/i.test(text))
    throw unknownAsset('The asset is not known by that name.', network);
  return parseId(text, 'An asset id');
}

/** Tells assets apart. It is empty for the network's own coin. */
export function issuedName(asset: Uint8Array | undefined, network: Network): string {
  const own = fundingRules(network).feeAsset?.(network);
  return asset === undefined || (own && formatId(own) === formatId(asset)) ? '' : formatId(asset);
}

/**
 * The asset that a row names, given the one that its URI or its group does. `columns` may name it too. Whatever else
 * looks like an asset must agree with it.
 */
export function listedAsset(
  row: TableRow,
  implied: Uint8Array | undefined,
  network: Network,
  columns: readonly string[] = [],
): Uint8Array | undefined {
  const cells = [...row.cells].filter(([column]) => namesAsset(column) || columns.includes(column));
  const isPlain = (text: string): boolean => isOwnCoin(text, network) || /^[0-9a-f]{64}$/i.test(text);
  const isNaming = ([column, text]: [string, string]): boolean =>
    ID_COLUMNS.includes(column) || (isPlain(text) && !/(tx|transaction)(id|hash)/.test(column));
  const named = [
    ...cells.filter(isNaming).map(([, text]) => parseAssetName(text, network)),
    ...(implied ? [implied] : []),
  ];
  if (new Set(named.map((asset) => issuedName(asset, network))).size > 1) {
    throw new TapwrightError('invalid-payment', 'The row names two different assets.');
  }
  const isIssued = issuedName(named[0], network) !== '';
  const unclear = cells.find((cell) => !isNaming(cell) && !(isIssued && LABEL_COLUMN.test(cell[0])));
  if (unclear)
    throw unknownAsset(
      `The column "${unclear[0].slice(0, 30)}" seems to name an asset, and is not understood.`,
      network,
    );
  return named[0];
}
