import type { Brand } from './brand.ts';
import { checkLength, reverseBytes } from './bytes.ts';
import { within } from './error.ts';
import { fromHex, toHex } from './text.ts';

// Ids hold wire order. Their text, as nodes and explorers show it, is the reverse.
export type Txid = Brand<Uint8Array, 'Txid'>;
export type Wtxid = Brand<Uint8Array, 'Wtxid'>;
export type BlockHash = Brand<Uint8Array, 'BlockHash'>;

/** Any id (transaction, block, asset) in display order. */
export function formatId(id: Uint8Array): string {
  return toHex(reverseBytes(checkLength(id, 32, 'An id')));
}

/** The wire bytes of an id written in display order. */
export function parseId(text: string, what: string): Uint8Array {
  const bytes = within(what, {}, () => fromHex(text));
  return checkLength(bytes, 32, what).reverse();
}

export function parseTxid(text: string): Txid {
  return parseId(text, 'A txid') as Txid;
}

export function parseBlockHash(text: string): BlockHash {
  return parseId(text, 'A block hash') as BlockHash;
}
