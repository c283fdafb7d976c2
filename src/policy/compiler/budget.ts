import { TapwrightError } from '../../bytes/error.ts';

/** Bounds the search by counted steps and not by the clock, so that every machine gives the same result. */
export class Budget {
  readonly #limit: number;
  #spent = 0;

  constructor(limit: number) {
    this.#limit = limit;
  }

  spend(steps: number): void {
    this.#spent += steps;
    if (this.#spent <= this.#limit) return;
    throw new TapwrightError(
      'limit-exceeded',
      `Compiling this policy takes more than ${this.#limit} steps of search.`,
      {
        hint: 'Compile its alternatives one at a time, or use fewer conditions.',
      },
    );
  }

  /** The result of work that only improves on an answer at hand, or undefined once the budget has run out. */
  ifAffordable<Result>(work: () => Result): Result | undefined {
    try {
      return work();
    } catch (error) {
      if (this.#spent > this.#limit && error instanceof TapwrightError) return undefined;
      throw error;
    }
  }
}
