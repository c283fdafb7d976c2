import type { Brand } from './brand.ts';
import { checkLength, reverseBytes } from './bytes.ts';
import { within } from './error.ts';
import { fromHex, toHex } from './text.ts';

/**
 * A transaction id in wire order, which is the reverse of what explorers show. Convert it with `parseTxid` and
 * `formatId`.
 */
export type Txid = Brand<Uint8Array, 'Txid'>;
/** A transaction id that also covers the witnesses (BIP 141), in wire order. */
export type Wtxid = Brand<Uint8Array, 'Wtxid'>;
/** A block hash in wire order. Convert it with `parseBlockHash` and `formatId`. */
export type BlockHash = Brand<Uint8Array, 'BlockHash'>;

/** Formats a txid, block hash or asset id as nodes and explorers show it, which reverses its bytes. */
export function formatId(id: Uint8Array): string {
  return toHex(reverseBytes(checkLength(id, 32, 'An id')));
}

/** The wire bytes of an id written in display order. */
export function parseId(text: string, what: string): Uint8Array {
  const bytes = within(what, {}, () => fromHex(text));
  return checkLength(bytes, 32, what).reverse();
}

/** Parses a txid as nodes and explorers show it, and returns its bytes in wire order. */
export function parseTxid(text: string): Txid {
  return parseId(text, 'A txid') as Txid;
}

/** A txid from its bytes, or from the text that explorers show. */
export function toTxid(id: Txid | string): Txid {
  return typeof id === 'string' ? parseTxid(id) : id;
}

/** Parses a block hash as nodes and explorers show it, and returns its bytes in wire order. */
export function parseBlockHash(text: string): BlockHash {
  return parseId(text, 'A block hash') as BlockHash;
}
