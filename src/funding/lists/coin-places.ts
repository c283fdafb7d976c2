import { toHex } from '../../bytes/text.ts';
import { branchCount, expandCombo, isRanged } from '../../descriptor/branches.ts';
import type { Descriptor } from '../../descriptor/descriptor.ts';
import { cellOf, type TableRow } from '../../input/table.ts';
import { HARDENED } from '../../keys/path.ts';
import { classifyScript } from '../../script/templates.ts';
import { outputOf } from '../payouts.ts';
import type { WalletPlace } from '../request.ts';
import { missing, wholeCell } from './coin-rows.ts';

// Where in the wallet a listed coin is.

/** Every other address type of GDK is wrapped in P2SH, even the one that it calls `p2wsh`. */
const UNWRAPPED_GDK_TYPES = ['p2pkh', 'p2wpkh', 'p2tr'];

/** The index that a row states, or that ends a key origin in Core's `desc`. */
export function hintsOf(row: TableRow): number[] {
  const fromOrigin = /\/(\d{1,10})['h]?\]/.exec(cellOf(row, 'desc') ?? '')?.[1];
  return [Number(cellOf(row, 'index', 'pointer', 'wildcardindex') ?? fromOrigin)].filter(
    (index) => Number.isInteger(index) && index >= 0 && index < HARDENED,
  );
}

/** GDK gives no output script on Bitcoin, but the index, and the key or the script that signs. */
function provenPlace(
  row: TableRow,
  descriptors: readonly Descriptor[],
  secrets: WalletPlace['secrets'],
): WalletPlace | undefined {
  const [key, scriptCode, named] = ['publickey', 'prevoutscript', 'addresstype'].map((name) =>
    cellOf(row, name)?.toLowerCase(),
  );
  const type = named === undefined || UNWRAPPED_GDK_TYPES.includes(named) ? named : 'p2sh';
  const places = descriptors.flatMap(expandCombo).flatMap((descriptor) =>
    Array.from({ length: branchCount(descriptor) }, (_, branch) => {
      return { descriptor, branch, index: isRanged(descriptor) ? wholeCell(row, 'pointer') : 0, secrets };
    }),
  );
  return places.find((place) => {
    const output = outputOf(place);
    if (type !== undefined && classifyScript(output.script).type !== type) return false;
    if (output.scriptCode && scriptCode) return toHex(output.scriptCode) === scriptCode;
    const [only, ...others] = output.keys;
    const isSingle = only && others.length === 0 && !output.witnessScript && !output.taproot?.leaves.length;
    return isSingle && toHex(only.publicKey).slice(-64) === key?.slice(-64);
  });
}

/**
 * The place of a coin whose output script is unknown, or undefined if it is another wallet's. Where nothing can check
 * the place, nothing is left to a default.
 */
export function statedPlace(
  row: TableRow,
  descriptors: readonly Descriptor[],
  secrets: WalletPlace['secrets'],
): WalletPlace | undefined {
  if (row.cells.has('pointer') && cellOf(row, 'publickey', 'prevoutscript'))
    return provenPlace(row, descriptors, secrets);
  const [descriptor, ...others] = descriptors;
  const [index, branch] = [wholeCell(row, 'index'), wholeCell(row, 'branch')];
  const isSettled =
    descriptor &&
    (index !== undefined || !isRanged(descriptor)) &&
    (branch !== undefined || branchCount(descriptor) === 1);
  if (isSettled && others.length === 0) return { descriptor, index, branch, secrets };
  throw missing('address', 'Give its address, its scriptPubKey or its previous transaction, or its index and branch.');
}
