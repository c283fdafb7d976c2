import type { Fragment } from './fragment.ts';

/** A witness under construction. Joining two shares their parts, so nothing is copied until the end. */
export interface Stack<Key> {
  /** Bytes, with each item's length. */
  readonly size: number;
  readonly signed: boolean;
  /** Someone without a key could turn it into another witness that works. */
  readonly malleable: boolean;
  readonly content: Piece<Key> | readonly [below: Stack<Key>, above: Stack<Key>];
}

/** At most one witness item, and the condition that it meets. */
interface Piece<Key> {
  readonly item?: Uint8Array;
  readonly signer?: { readonly key: Key };
  readonly meets?: Fragment<Key>;
}

/** Undefined when it cannot be built from what is at hand. */
export type Candidate<Key> = Stack<Key> | undefined;

export function stackOf<Key>(piece: Piece<Key>, signed = false): Stack<Key> {
  return { size: piece.item ? 1 + piece.item.length : 0, signed, malleable: false, content: piece };
}

export function join<Key>(below: Candidate<Key>, above: Candidate<Key>): Candidate<Key> {
  if (!below || !above) return undefined;
  return {
    size: below.size + above.size,
    signed: below.signed || above.signed,
    malleable: below.malleable || above.malleable,
    content: [below, above],
  };
}

export function malleable<Key>(candidate: Candidate<Key>): Candidate<Key> {
  return candidate && !candidate.malleable ? { ...candidate, malleable: true } : candidate;
}

/** A tie goes to `a`, which makes the order of options part of matching Core's witnesses. */
export function smaller<Key>(a: Candidate<Key>, b: Candidate<Key>): Candidate<Key> {
  return !a || (b && b.size < a.size) ? b : a;
}

/** The choice of BIP 379's non-malleable algorithm. */
export function safer<Key>(a: Candidate<Key>, b: Candidate<Key>): Candidate<Key> {
  if (!a || !b) return a ?? b;
  // Anyone can build an option without a signature, and so could put it in place of the other.
  if (a.signed !== b.signed) return a.signed ? b : a;
  if (!a.signed) return malleable(smaller(a, b));
  if (a.malleable !== b.malleable) return a.malleable ? b : a;
  return smaller(a, b);
}

/** From the bottom of the stack to its top. */
export function piecesOf<Key>(stack: Stack<Key>): Piece<Key>[] {
  const pieces: Piece<Key>[] = [];
  const waiting = [stack];
  for (let next = waiting.pop(); next; next = waiting.pop()) {
    if ('length' in next.content) waiting.push(next.content[1], next.content[0]);
    else pieces.push(next.content);
  }
  return pieces;
}
