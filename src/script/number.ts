import { TapwrightError } from '../bytes/error.ts';

/** Encodes a number as a stack item, which is little-endian with the sign in the top bit. */
export function encodeScriptNumber(value: number | bigint): Uint8Array {
  if (typeof value !== 'bigint' && !Number.isSafeInteger(value)) {
    throw new TapwrightError('out-of-range', `A script number must be whole and exact, not ${value}.`);
  }
  const negative = value < 0;
  const bytes: number[] = [];
  for (let rest = BigInt(negative ? -value : value); rest > 0n; rest >>= 8n) bytes.push(Number(rest & 0xffn));
  if ((bytes.at(-1) ?? 0) & 0x80) bytes.push(0);
  if (negative) bytes.push((bytes.pop() as number) | 0x80);
  return Uint8Array.from(bytes);
}

/** Whether the bytes are the shortest encoding of their number. */
function isMinimalScriptNumber(bytes: Uint8Array): boolean {
  const last = bytes.at(-1);
  return last === undefined || (last & 0x7f) !== 0 || ((bytes.at(-2) ?? 0) & 0x80) !== 0;
}

/** The options of `decodeScriptNumber`. */
export interface ScriptNumberRules {
  /** The longest encoding to accept. The default is 4, as for arithmetic. The timelock opcodes accept 5. */
  readonly maxBytes?: 4 | 5 | 6;
  /** Whether only the shortest encoding is read. Default true. */
  readonly minimal?: boolean;
}

/** Decodes a stack item as a number. It throws `script-number-too-long` or `script-number-not-minimal`. */
export function decodeScriptNumber(bytes: Uint8Array, options: ScriptNumberRules = {}): number {
  const { maxBytes = 4, minimal = true } = options;
  if (bytes.length > maxBytes) {
    const message = `A script number takes at most ${maxBytes} bytes here, not ${bytes.length}.`;
    throw new TapwrightError('script-number-too-long', message);
  }
  if (minimal && !isMinimalScriptNumber(bytes)) {
    throw new TapwrightError('script-number-not-minimal', 'The script number is not in its shortest form.');
  }
  const last = bytes.at(-1) ?? 0;
  let magnitude = last & 0x7f;
  for (let i = bytes.length - 2; i >= 0; i--) magnitude = magnitude * 256 + (bytes[i] as number);
  return last & 0x80 && magnitude !== 0 ? -magnitude : magnitude;
}
