import { TapwrightError } from '../bytes/error.ts';

const MOST_BYTES = 512 * 1024 * 1024;
/** About what an object or a short text costs in memory, which may be far more than it took to send. */
export const PART_BYTES = 128;

/** About the memory that a decoded value holds. */
export function footprint(value: unknown): number {
  if (typeof value !== 'object' || value === null) return 0;
  if (value instanceof Uint8Array) return PART_BYTES + value.length;
  const parts: readonly unknown[] = Array.isArray(value) ? value : Object.values(value);
  return parts.reduce<number>((sum, part) => sum + footprint(part), PART_BYTES);
}

/** Bounds the sum of what is kept of a server's answers, so that an endless history cannot fill the memory. */
export class Allowance {
  #spent = 0;

  spend(bytes: number): void {
    this.#spent += bytes;
    if (this.#spent <= MOST_BYTES) return;
    throw new TapwrightError('limit-exceeded', `The backend sent more than ${MOST_BYTES} bytes of history at once.`, {
      limit: MOST_BYTES,
      hint: 'It may be inventing history, so try another. If the history is real, sync again, or ask for less at a time.',
    });
  }
}
