/** The open OP_IFs. Only the outermost one that is not taken matters, which keeps every operation constant-time. */
export class Branches {
  depth = 0;
  /** The depth of the outermost branch that is not taken, or zero. */
  #skippingFrom = 0;

  get running(): boolean {
    return this.#skippingFrom === 0;
  }

  open(taken: boolean): void {
    this.depth++;
    if (this.running && !taken) this.#skippingFrom = this.depth;
  }

  flip(): void {
    if (this.running) this.#skippingFrom = this.depth;
    else if (this.#skippingFrom === this.depth) this.#skippingFrom = 0;
  }

  close(): void {
    if (this.#skippingFrom === this.depth) this.#skippingFrom = 0;
    this.depth--;
  }
}
