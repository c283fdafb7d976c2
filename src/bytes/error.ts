/**
 * The facts that an error carries beside its code and message. They never contain a secret. Two more appear on many
 * errors, and some codes add fields of their own.
 *
 * - `source` is the text that `offset` points into, with any secrets masked. The parsers of descriptors and policies
 *   set it, so that you can underline the fault.
 * - `refused` is true when the input was well formed but the answer is no, as with insufficient funds. The command then
 *   exits with status 1 instead of 2.
 */
export interface ErrorDetails {
  /** Where the fault starts, counted from zero: in characters for text, and in bytes for binary data. */
  readonly offset?: number | undefined;
  /** How many characters or bytes from `offset` are at fault. */
  readonly length?: number | undefined;
  /** The index of the transaction or PSBT input at fault. */
  readonly input?: number | undefined;
  /** The index of the transaction or PSBT output at fault. */
  readonly output?: number | undefined;
  /** A sentence that tells the user what to do next. */
  readonly hint?: string | undefined;
  readonly [name: string]: unknown;
}

/**
 * The error that the library throws for bad input. Branch on `code`, and show `message` and `details.hint` to people.
 * `details.offset` locates the fault in `details.source`, which is the input text with its secrets masked.
 * `details.refused` marks well-formed input whose answer is no. `ErrorDetails` describes each detail.
 */
export class TapwrightError extends Error {
  override readonly name: string = 'TapwrightError';
  /**
   * Names the kind of failure, such as `wrong-network`. Codes stay the same between releases, while messages may
   * change.
   */
  readonly code: string;
  /** Says where the fault is and what to do about it. */
  readonly details: ErrorDetails;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message);
    this.code = code;
    this.details = details;
  }

  /** Returns the code, the message and the details as one object, with bigint details as decimal strings. */
  toJSON(): { code: string; message: string } & ErrorDetails {
    const details = Object.entries(this.details).map(([name, value]) => [
      name,
      typeof value === 'bigint' ? String(value) : value,
    ]);
    return { ...Object.fromEntries(details), code: this.code, message: this.message };
  }
}

/**
 * Runs `work`, and adds a location to any `TapwrightError` that it throws. `place`, such as "Input 2", goes before the
 * message, and `details` are added to the error's own. The code stays the same.
 */
export function within<R>(place: string, details: ErrorDetails, work: () => R): R {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const message = place === '' ? error.message : `${place}: ${error.message}`;
    throw new TapwrightError(error.code, message, { ...error.details, ...details });
  }
}

/** Runs `work`, and returns a `TapwrightError` instead of throwing it. Any other exception still propagates. */
export function attempt<R>(work: () => R): R | TapwrightError {
  try {
    return work();
  } catch (error) {
    if (error instanceof TapwrightError) return error;
    throw error;
  }
}

/** Refuses anything but a whole number from `min` to `max`. */
export function checkInteger(value: number, min: number, max: number, what: string): number {
  if (Number.isInteger(value) && value >= min && value <= max) return value;
  throw new TapwrightError('out-of-range', `${what} must be a whole number from ${min} to ${max}, not ${value}.`);
}

/** Refuses a size, depth or count past its limit. `what` completes "The limit is 100 ...". */
export function checkLimit(count: number, most: number, what: string): void {
  if (count > most) throw new TapwrightError('limit-exceeded', `The limit is ${most} ${what}.`, { limit: most });
}

/** `list[index]`, or a coded refusal. */
export function itemAt<Item>(list: readonly Item[], index: number, what = 'item'): Item {
  const item = list[index];
  if (item !== undefined) return item;
  throw new TapwrightError('no-such-index', `There is no ${what} ${index}: the list holds ${list.length}.`, { index });
}
