const SCALAR_SIZE = 32;

function withoutLeadingZeros(bytes: Uint8Array): Uint8Array {
  let start = 0;
  while (bytes[start] === 0) start++;
  return bytes.subarray(start);
}

/** Where the bytes of a length field end: after the first, or after as many more as its low bits say. */
function lengthFieldEnd(der: Uint8Array, offset: number): number {
  const first = der[offset] ?? 0;
  return offset + 1 + (first >= 0x80 ? first - 0x80 : 0);
}

/** The unsigned digits of the INTEGER at `offset`, with any padding in its length or its value. */
function readInteger(der: Uint8Array, offset: number): { digits: Uint8Array; end: number } | undefined {
  const first = der[offset + 1];
  if (der[offset] !== 0x02 || first === undefined) return undefined;
  const start = lengthFieldEnd(der, offset + 1);
  const length = first < 0x80 ? first : der.subarray(offset + 2, start).reduce((sum, byte) => sum * 256 + byte, 0);
  const end = start + length;
  return end > der.length ? undefined : { digits: withoutLeadingZeros(der.subarray(start, end)), end };
}

/**
 * `r || s` from a signature as consensus read them before BIP 66: the outer length, negative numbers, padding and
 * trailing bytes are all let through. Undefined for one that can never verify.
 */
export function parseLaxDer(der: Uint8Array): Uint8Array | undefined {
  const r = der[0] === 0x30 ? readInteger(der, lengthFieldEnd(der, 1)) : undefined;
  const s = r && readInteger(der, r.end);
  if (!r || !s || r.digits.length > SCALAR_SIZE || s.digits.length > SCALAR_SIZE) return undefined;
  const compact = new Uint8Array(2 * SCALAR_SIZE);
  compact.set(r.digits, SCALAR_SIZE - r.digits.length);
  compact.set(s.digits, 2 * SCALAR_SIZE - s.digits.length);
  return compact;
}
