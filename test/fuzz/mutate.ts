import { Reader, Writer } from '../../src/bytes/index.ts';

/** Whole numbers below `limit`, the same ones for the same seed (xorshift32). */
export function seededPicker(seed) {
  let state = seed || 1;
  const below = (limit) => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
  return { below, from: (list) => list[below(list.length)] };
}

/** Edits that suit any sequence. Each gives the range to replace, and what replaces it. */
const CUTS = [
  ({ at, length }) => [at, at + length, []],
  ({ at, items }) => [at, items.length, []],
  ({ at, length, items }) => [at, at, items.slice(at, at + length)],
  ({ at, length, other, pick }) => {
    const from = pick.below(other.length);
    return [at, at + pick.from([0, length]), other.slice(from, from + length)];
  },
];

function mutate(seed, other, ownEdits, pick) {
  let items = seed;
  for (let edits = pick.from([1, 1, 1, 1, 2, 2, 4]); edits > 0; edits--) {
    const place = { items, other, pick, at: pick.below(items.length + 1), length: 1 + pick.below(2 ** pick.below(7)) };
    const [start, end, inserted] = pick.from(pick.below(4) === 0 ? CUTS : ownEdits)(place);
    items = [...items.slice(0, start), ...inserted, ...items.slice(end)];
  }
  return items;
}

const ones = (count) => Array(count).fill(0xff);
const EDGE_BYTES = [
  ...[0, 1, 2, 3, 0x20, 0x21, 0x4c, 0x4d, 0x4e, 0x50, 0x51, 0x6a, 0x7f, 0x80, 0xfc, 0xff].map((byte) => [byte]),
  [0xfd, 0xff, 0xff],
  [0xfd, 0, 0],
  [0xfe, ...ones(4)],
  [...ones(3), 0x7f],
  [0, 0, 0, 0x80],
  ...[4, 8, 9, 32].flatMap((count) => [ones(count), Array(count).fill(0)]),
];

/** From `at` on, the first byte that could be a type, a count or a length. Keys and hashes hold little else to find. */
function smallByteFrom(items, at) {
  const found = items.findIndex((byte, index) => index >= at && byte < 0x24);
  return found < 0 ? at : found;
}

/** A length and as many bytes, resized together, so that what surrounds them still parses. */
function resize({ items, at, pick }) {
  const start = smallByteFrom(items, at);
  const [old, size] = [items[start] ?? 0, pick.from([0, 1, 2, 4, 20, 31, 32, 33, 64, 65])];
  return [
    start,
    start + 1 + old,
    [size, ...Array.from({ length: size }, (_, i) => (i < old ? items[start + 1 + i] : 1))],
  ];
}

const BYTE_EDITS = [
  ({ items, at, pick }) => [at, at + 1, [items[at] ^ (1 << pick.below(8))]],
  ({ at, pick }) => [at, at + pick.below(2), [pick.below(256)]],
  ({ items, at, pick }) => {
    const start = smallByteFrom(items, at);
    return [start, start + 1, [pick.from([items[start] + 1, items[start] - 1, pick.below(0x24)])]];
  },
  ({ at, pick }) => {
    const edge = pick.from(EDGE_BYTES);
    return [at, at + edge.length, edge];
  },
  resize,
];

/** `other` is a second valid input, which lends pieces. */
export const mutateBytes = (seed, other, pick) => Uint8Array.from(mutate([...seed], [...other], BYTE_EDITS, pick));

/** A PSBT's entries as `[key, value]`, with `[]` for the end of each map. */
function entriesOf(psbt) {
  const [reader, entries] = [new Reader(psbt.subarray(5)), []];
  while (reader.remaining > 0) {
    const key = reader.varBytes();
    entries.push(key.length > 0 ? [key, reader.varBytes()] : []);
  }
  return entries;
}

const editEntry = (edit) => (place) => {
  const { items, at } = place;
  return items[at]?.length > 0 ? [at, at + 1, edit(...items[at], place)] : [at, at, []];
};

const ENTRY_EDITS = [
  editEntry(() => []),
  editEntry((key, value, { pick }) => [[key, mutateBytes(value, key, pick)]]),
  editEntry((key, value, { pick }) => [[mutateBytes(key, value, pick), value]]),
  editEntry((key, value, { pick }) => [[key.with(key.length === 7 ? 6 : 0, pick.below(0x20)), value]]),
  editEntry((key, _, { other, pick }) => [[key, pick.from(other)[1] ?? key]]),
  ({ at, other, pick }) => [at, at, [pick.from(other)]],
];

/** Half the time it edits whole entries and keeps the lengths right, which reaches the roles behind the parser. */
export function mutatePsbt(seed, other, pick) {
  if (pick.below(2) === 0) return mutateBytes(seed, other, pick);
  const writer = new Writer().bytes(seed.subarray(0, 5));
  for (const entry of mutate(entriesOf(seed), entriesOf(other), ENTRY_EDITS, pick)) {
    if (entry.length === 0) writer.u8(0);
    for (const part of entry) writer.varBytes(part);
  }
  return writer.finish();
}

const EDGE_WORDS = [
  ...'()[]{}<>,;:/*#@\'"`\\=&?%.-+ \t\n',
  ...['0', '1', '-1', '00', '0.5', '1e9', '1e999', '21', '256', '65535', '65536', '4194305', '500000000', 'NaN'],
  ...[31, 32, 53, 63, 64].flatMap((bits) => [String(2n ** BigInt(bits) - 1n), String(2n ** BigInt(bits))]),
  ...['null', 'true', '[]', '{}', '""', '{"toString":1}', '__proto__', 'constructor', 'toString', '$&', '$`'],
  ...['\0', '\x1b[2J', '\x9b', '\u202e', '\u2019', '\u00a0', '\ufeff', '\ud800', '\u0130', '\u212a', '\u{1f4b0}'],
];

const isWord = (token = '') => /^\w/.test(token);

/** The bracketed expression or JSON value that starts at `at`, as its end. */
function groupEnd(tokens, at) {
  for (let end = at, depth = 0; end < tokens.length; end++) {
    if ('([{'.includes(tokens[end])) depth++;
    else if (')]}'.includes(tokens[end]) && --depth <= 0) return depth < 0 ? end : end + 1;
    else if (tokens[end] === ',' && depth === 0) return end;
  }
  return tokens.length;
}

const groupStart = (tokens, at) => tokens.findIndex((token, index) => index >= at && '({,:'.includes(token)) + 1;

const TEXT_EDITS = [
  ({ at, pick }) => [at, at + pick.below(2), [pick.from(EDGE_WORDS)]],
  ({ items, at, pick }) => {
    const start = Math.max(
      0,
      items.findIndex((token, index) => index >= at && /^\d{1,20}h?$/.test(token)),
    );
    return [start, start + 1, [pick.from(EDGE_WORDS.filter((word) => /^-?\d/.test(word)))]];
  },
  ({ items, at, other, pick }) => [
    at,
    at + 1,
    [pick.from(other.filter((token) => isWord(token) === isWord(items[at]))) ?? ''],
  ],
  ({ items, at, pick }) => {
    const letters = [...(items[at] ?? '')];
    const place = pick.below(letters.length);
    letters.splice(place, pick.below(2), pick.from(['', letters[place]?.toUpperCase() ?? '', pick.from('01afhqz')]));
    return [at, at + 1, [letters.join('')]];
  },
  ({ items, at, other, pick }) => {
    const [start, from] = [groupStart(items, at), groupStart(other, pick.below(other.length))];
    const group = pick.below(3) === 0 ? [pick.from(EDGE_WORDS)] : other.slice(from, groupEnd(other, from));
    return pick.below(4) === 0 ? [start, start, [...group, ',']] : [start, groupEnd(items, start), group];
  },
];

const tokensOf = (text) => text.match(/\w+|\W/g) ?? [];

/** Edits words, numbers and bracketed groups more often than letters, so that many results still parse. */
export const mutateText = (seed, other, pick) => mutate(tokensOf(seed), tokensOf(other), TEXT_EDITS, pick).join('');
