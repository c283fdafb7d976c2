import type { UserData } from 'tapwright/bytes';
import type { Problem } from '../engine/problem.ts';
import { holdsSpendingKey, SPENDING_KEY } from '../spending-key.ts';

const PART_OF_CODE = /^[ \t]*(ur:|B\$|p\d+of\d+\s)/im;

/** In a binary file, such as a wallet's database, a key may still be spelled out. */
export function showsSpendingKey(data: UserData): boolean {
  return holdsSpendingKey(typeof data === 'string' ? data : new TextDecoder('latin1').decode(data));
}

/** The data, or what it carries if it is the parts of a code. A spending key is turned away in either form. */
export async function publicData(
  data: UserData,
): Promise<{ data: UserData; assumptions?: readonly string[] } | { problem: Problem }> {
  if (showsSpendingKey(data)) return { problem: SPENDING_KEY };
  if (typeof data !== 'string' || !PART_OF_CODE.test(data)) return { data };
  const message = (await import('./codes/join.ts')).joinParts(data);
  if ('code' in message) return { problem: message };
  return message.secret || showsSpendingKey(message.data)
    ? { problem: SPENDING_KEY }
    : { data: message.data, assumptions: message.assumptions };
}
