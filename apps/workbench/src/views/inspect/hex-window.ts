import type { FieldRange } from 'tapwright/decode';

/** How many fields show at once, and how many bytes of each. A chosen field gets more. */
export const PAGE_SIZE = 200;
const MOST_BYTES = { plain: 80, chosen: 20_000 };

/** Whether a field is the chosen one or part of it. A version 0 PSBT keeps parts of an input in its transaction. */
export function isWithin({ path }: FieldRange, chosen: string): boolean {
  return [chosen, `global.unsignedTx.${chosen}`].some((each) => path === each || path.startsWith(`${each}.`));
}

export function shownBytes(
  hex: string,
  { offset, length }: FieldRange,
  isChosen: boolean,
): { digits: string; left: number } {
  const shown = Math.min(length, isChosen ? MOST_BYTES.chosen : MOST_BYTES.plain);
  return { digits: hex.slice(2 * offset, 2 * (offset + shown)), left: length - shown };
}
