import { TapwrightError } from '../bytes/error.ts';

// BIP 380's checksum. Its 40-bit state is kept as two 20-bit halves, so that it needs no BigInt.

const TEXT_CHARACTERS =
  '0123456789()[],\'/*abcdefgh@:$%{}IJKLMNOPQRSTUVWXYZ&+-.;<=>?!^_|~ijklmnopqrstuvwxyzABCDEFGH`#"\\ ';
const CHECKSUM_CHARACTERS = 'qpzry9x8gf2tvdw0s3jn54khce6mua7l';
const CHECKSUM_LENGTH = 8;
const GENERATOR_HIGH = [0xf5dee, 0xa9fdc, 0x1bab1, 0x3706b, 0x644d6];
const GENERATOR_LOW = [0x51989, 0xa3312, 0x0e32d, 0x1677a, 0x26ffd];

function positionOf(text: string, offset: number): number {
  const position = TEXT_CHARACTERS.indexOf(text.charAt(offset));
  if (position >= 0) return position;
  throw new TapwrightError('invalid-character', `The character at offset ${offset} cannot appear in a descriptor.`, {
    offset,
    hint: 'Descriptors are plain ASCII on one line. readWallet() tidies text that an editor has changed.',
  });
}

/** The eight characters that follow `#`, for a descriptor's text without them. */
export function descriptorChecksum(text: string): string {
  let high = 0;
  let low = 1;
  const absorb = (symbol: number): void => {
    const overflow = high >> 15;
    high = ((high & 0x7fff) << 5) | (low >> 15);
    low = ((low & 0x7fff) << 5) ^ symbol;
    for (let bit = 0; bit < 5; bit++) {
      if (!((overflow >> bit) & 1)) continue;
      high ^= GENERATOR_HIGH[bit] as number;
      low ^= GENERATOR_LOW[bit] as number;
    }
  };
  // Each character gives its low five bits, and each run of three one more symbol for their high bits.
  for (let start = 0; start < text.length; start += 3) {
    let groups = 0;
    for (let offset = start; offset < Math.min(start + 3, text.length); offset++) {
      const position = positionOf(text, offset);
      absorb(position & 31);
      groups = groups * 3 + (position >> 5);
    }
    absorb(groups);
  }
  for (let count = 0; count < CHECKSUM_LENGTH; count++) absorb(0);
  const spell = (half: number): string =>
    [15, 10, 5, 0].map((shift) => CHECKSUM_CHARACTERS[(half >> shift) & 31]).join('');
  return spell(high) + spell(low ^ 1);
}

export function withChecksum(text: string): string {
  return `${text}#${descriptorChecksum(text)}`;
}

/** Checks the checksum on the text as typed, and returns what precedes it. */
export function stripChecksum(text: string, required = false): string {
  const mark = text.indexOf('#');
  const body = mark < 0 ? text : text.slice(0, mark);
  const expected = descriptorChecksum(body);
  if (mark < 0) {
    if (required) throw new TapwrightError('missing-checksum', 'The descriptor has no checksum.');
    return body;
  }
  const given = text.slice(mark + 1);
  if (given === expected) return body;
  const message =
    given.length === CHECKSUM_LENGTH
      ? 'The checksum does not match the descriptor.'
      : `A checksum is ${CHECKSUM_LENGTH} characters after one #, not ${given.length}.`;
  // The right checksum is withheld: pasting it in would hide the typing error that this check exists to catch.
  throw new TapwrightError('bad-checksum', message, {
    offset: mark,
    length: given.length + 1,
    hint: "Copy the descriptor again from its source. Any edit changes the checksum, even h for '.",
  });
}
