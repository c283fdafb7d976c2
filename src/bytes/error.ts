/** What a failure carries beside its code. Never a secret, and never text that could hold one. */
export interface ErrorDetails {
  /** Where in the text (characters) or the data (bytes) the fault starts. */
  readonly offset?: number | undefined;
  /** How many characters or bytes are at fault. */
  readonly length?: number | undefined;
  /** Index of the transaction or PSBT input at fault. */
  readonly input?: number | undefined;
  /** Index of the transaction or PSBT output at fault. */
  readonly output?: number | undefined;
  /** What to do next, as a sentence. */
  readonly hint?: string | undefined;
  readonly [name: string]: unknown;
}

/** The only error that the library throws for bad input. `code` is stable; `message` is for people. */
export class TapwrightError extends Error {
  override readonly name: string = 'TapwrightError';
  readonly code: string;
  readonly details: ErrorDetails;

  constructor(code: string, message: string, details: ErrorDetails = {}) {
    super(message);
    this.code = code;
    this.details = details;
  }

  toJSON(): { code: string; message: string } & ErrorDetails {
    const details = Object.entries(this.details).map(([name, value]) => [
      name,
      typeof value === 'bigint' ? String(value) : value,
    ]);
    return { ...Object.fromEntries(details), code: this.code, message: this.message };
  }
}

/** Runs `work`; a failure keeps its code and gains a place, such as `('Input 2', { input: 2 })`. */
export function within<R>(place: string, details: ErrorDetails, work: () => R): R {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    const message = place === '' ? error.message : `${place}: ${error.message}`;
    throw new TapwrightError(error.code, message, { ...error.details, ...details });
  }
}

/** Runs `work` and hands a refusal back as a value. Any other exception is a bug, and still propagates. */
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
