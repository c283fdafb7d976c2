import { TapwrightError } from './error.ts';

export const EMPTY: Uint8Array = /* @__PURE__ */ new Uint8Array(0);

/** Joins byte arrays into a new array. */
export function concatBytes(...parts: readonly Uint8Array[]): Uint8Array {
  return joinBytes(parts);
}

/** `concatBytes` for a list too long to spread. */
export function joinBytes(parts: readonly Uint8Array[]): Uint8Array {
  const joined = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let offset = 0;
  for (const part of parts) {
    joined.set(part, offset);
    offset += part.length;
  }
  return joined;
}

/** V8 keeps typed arrays up to this size on its heap, where they are ten times cheaper to make. */
export const LARGEST_CHEAP_ARRAY = 64;

/** A part to read, never to write: a view of a large array and a copy of a small one, which a view would slow down. */
export function partOf(bytes: Uint8Array, start: number, end?: number): Uint8Array {
  return bytes.length > LARGEST_CHEAP_ARRAY ? bytes.subarray(start, end) : bytes.slice(start, end);
}

/** Tells whether two byte arrays are equal. It does not run in constant time, so use it only on public data. */
export function equalBytes(a: Uint8Array, b: Uint8Array): boolean {
  return a.length === b.length && compareBytes(a, b) === 0;
}

/** Lexicographic order, a prefix first. */
export function compareBytes(a: Uint8Array, b: Uint8Array): number {
  const shared = Math.min(a.length, b.length);
  for (let i = 0; i < shared; i++) {
    if (a[i] !== b[i]) return (a[i] as number) - (b[i] as number);
  }
  return a.length - b.length;
}

export function startsWithBytes(bytes: Uint8Array, prefix: Uint8Array): boolean {
  return equalBytes(partOf(bytes, 0, prefix.length), prefix);
}

export function reverseBytes(bytes: Uint8Array): Uint8Array {
  return new Uint8Array(bytes).reverse();
}

const REVERSED = 'in the reverse of their order in bytes';

/** Hex read in the wrong order is another id, and a valid one: the advice must not lead there. */
function howToGetBytes(value: unknown, what: string): string {
  if (/txid/i.test(what)) return `Read it with parseTxid(): txids are written ${REVERSED}.`;
  if (/asset id/i.test(what)) return `Read a Liquid asset's id with parseAssetId(): these are written ${REVERSED}.`;
  if (/(block|genesis) hash/i.test(what)) return `Read it with parseBlockHash(): these are written ${REVERSED}.`;
  if (typeof value !== 'string' || value.length !== 64) return 'Turn hex into bytes with fromHex().';
  return `Read an id with parseTxid(), parseBlockHash() or parseAssetId(). Ids, and the blinders and entropy that Elements shows, are written ${REVERSED}. Only other hex goes through fromHex().`;
}

export function checkBytes(value: Uint8Array, what: string): Uint8Array {
  // Not `instanceof`, which fails for arrays from another realm (test runners, iframes).
  if (ArrayBuffer.isView(value) && value[Symbol.toStringTag] === 'Uint8Array') return value;
  throw new TapwrightError('not-bytes', `${what} must be a Uint8Array, not ${typeof value}.`, {
    hint: howToGetBytes(value, what),
  });
}

export function checkLength(bytes: Uint8Array, length: number, what: string): Uint8Array {
  if (checkBytes(bytes, what).length === length) return bytes;
  throw new TapwrightError('wrong-length', `${what} must be ${length} bytes, not ${bytes.length}.`, {
    expected: length,
    found: bytes.length,
  });
}
