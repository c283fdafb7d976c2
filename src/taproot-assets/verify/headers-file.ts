import { decodeHeader, HEADER_SIZE, headerHash } from '../../bitcoin/block.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { checkInteger, TapwrightError, within } from '../../bytes/error.ts';
import { type BlockHash, parseBlockHash } from '../../bytes/ids.ts';
import { cellOf, readTable } from '../../input/table.ts';
import {
  isJsonObject,
  plainText,
  readBinary,
  readJson,
  readJsonText,
  readLines,
  textIn,
  type UserData,
} from '../../input/user-data.ts';
import { MEDIAN_SPAN } from '../../script/locktime.ts';
import { ASSET_NETWORKS } from '../networks.ts';
import type { ChainView } from './report.ts';

// The chain as a user's own node or wallet lists it. What they give is trusted: no proof of work is checked.

interface KnownBlock {
  readonly hash: BlockHash;
  readonly time?: number | undefined;
  readonly medianTime?: number | undefined;
}
type Entry = readonly [height: number, block: KnownBlock];
type Lookup = (height: number) => KnownBlock | undefined;

function unreadable(message: string): TapwrightError {
  return new TapwrightError('invalid-headers', message, {
    hint: "Give lines of HEIGHT HASH or HEIGHT HEADER, the replies of Core's getblockheader, or the chain's raw headers from its first block on.",
  });
}

function fromHeader(data: Uint8Array | string): KnownBlock {
  const header = decodeHeader(data);
  return { hash: headerHash(header), time: header.time };
}

function fromLine(text: string): Entry {
  const [, height, value] = /^["']?(\d{1,10})["']?[\s:,;=]+["']?([0-9a-f]{64}|[0-9a-f]{160})["']?$/i.exec(text) ?? [];
  if (!value) throw unreadable('It is not a height and a block hash or header.');
  return [Number(height), value.length === 64 ? { hash: parseBlockHash(value) } : fromHeader(value)];
}

function fromTable(text: string): Entry[] {
  const { rows } = readTable(text, { what: 'block list', keyColumns: ['height'], listFields: [] });
  return rows.map((row) =>
    within(row.place, {}, () => fromLine(`${cellOf(row, 'height')} ${cellOf(row, 'hash', 'blockhash', 'header')}`)),
  );
}

function fromReply(reply: unknown): Entry {
  const block = isJsonObject(reply) && isJsonObject(reply.result) ? reply.result : reply;
  if (!isJsonObject(block) || typeof block.hash !== 'string' || typeof block.height !== 'number')
    throw unreadable('A block in the JSON has no hash or no height.');
  // Core also knows blocks that lost a race, and marks them so.
  if (block.confirmations === -1) throw unreadable(`Block ${block.height} is not in the node's best chain.`);
  const seconds = (value: unknown): number | undefined => (typeof value === 'number' ? value : undefined);
  const known = { hash: parseBlockHash(block.hash), time: seconds(block.time), medianTime: seconds(block.mediantime) };
  return [checkInteger(block.height, 0, 0xffff_ffff, 'A height'), known];
}

function fromEntries(entries: readonly Entry[]): Lookup {
  if (entries.length === 0) throw unreadable('It lists no block.');
  const blocks = new Map<number, KnownBlock>();
  for (const [height, block] of entries) {
    const earlier = blocks.get(height);
    if (earlier && !equalBytes(earlier.hash, block.hash)) throw unreadable(`It has two blocks at height ${height}.`);
    blocks.set(height, {
      hash: block.hash,
      time: block.time ?? earlier?.time,
      medianTime: block.medianTime ?? earlier?.medianTime,
    });
  }
  return (height) => blocks.get(height);
}

/** As in Electrum's `blockchain_headers`, which has zeros where it has not fetched a header. */
function fromRawHeaders(bytes: Uint8Array): Lookup {
  const lookup: Lookup = (height) => {
    const header = bytes.subarray(HEADER_SIZE * height, HEADER_SIZE * (height + 1));
    return header.some((byte) => byte !== 0) ? fromHeader(header) : undefined;
  };
  if (bytes.length === 0 || bytes.length % HEADER_SIZE !== 0)
    throw unreadable('It is neither a list of blocks nor a whole number of 80-byte headers.');
  const first = lookup(0);
  if (!first || ASSET_NETWORKS.some(({ genesisHash }) => equalBytes(genesisHash, first.hash))) return lookup;
  throw unreadable('Its first header is not that of a genesis block, so the heights are not known.');
}

function lookupIn(data: UserData): Lookup {
  const text = textIn(data);
  if (text === undefined) return fromRawHeaders(readBinary(data));
  const plain = readJsonText(plainText(text)).trim();
  // A shell loop leaves one reply after another.
  if (/^[[{]/.test(plain))
    return fromEntries([readJson(`[${plain.replace(/\}\s*\{/g, '},{')}]`)].flat(2).map(fromReply));
  const lines = readLines(text);
  if (lines.length > 0 && lines.every(({ text: line }) => /^[0-9a-f]+$/i.test(line)) && lines[0]?.text.length !== 64)
    return fromRawHeaders(readBinary(text));
  if (lines.some(({ text: line }) => /\bheight\b/i.test(line))) return fromEntries(fromTable(text));
  return fromEntries(lines.map(({ line, text: each }) => within(`Line ${line}`, {}, () => fromLine(each))));
}

function medianTimeAt(height: number, lookup: Lookup): number | undefined {
  const times = Array.from({ length: Math.min(MEDIAN_SPAN, height + 1) }, (_, back) => lookup(height - back)?.time);
  return times.every((time) => time !== undefined) ? times.sort((a, b) => a - b)[times.length >> 1] : undefined;
}

/**
 * Builds a `ChainView` from files that you trust. A height that the files leave out stays unknown. Each file has one of
 * these forms:
 *
 * - Lines with a height and a block hash, such as `HEIGHT:HASH`, or CSV with the columns `height` and `hash`.
 * - Lines with a height and an 80-byte header in hex.
 * - Replies of `bitcoin-cli getblockheader`, in a list or one after another.
 * - Raw headers, starting at the genesis block.
 *
 * Timelocks in seconds need block times, which the first form lacks. The second form needs 11 blocks in a row for them.
 */
export function readChainView(...files: readonly UserData[]): ChainView {
  const lookups = files.map((data) => within('Headers', {}, () => lookupIn(data)));
  const blocksAt = (height: number): KnownBlock[] => lookups.flatMap((lookup) => lookup(height) ?? []);
  return {
    hasBlock({ hash, height }) {
      const blocks = blocksAt(height);
      return blocks.length === 0 ? undefined : blocks.every((block) => equalBytes(block.hash, hash));
    },
    medianTime: (height) =>
      blocksAt(height).find(({ medianTime }) => medianTime !== undefined)?.medianTime ??
      medianTimeAt(height, (at) => blocksAt(at).find(({ time }) => time !== undefined)),
  };
}
