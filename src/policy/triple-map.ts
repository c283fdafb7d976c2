/** A slot is three key numbers, then the value plus one: zero marks it free. */
const SLOT = 4;

/** A map from three small whole numbers to a fourth. A `Map` with joined keys takes several times the time and memory. */
export class TripleMap {
  #slots = new Int32Array(SLOT * 64);
  #size = 0;

  get(a: number, b: number, c: number): number | undefined {
    const stored = this.#slots[this.#find(a, b, c) + 3] as number;
    return stored === 0 ? undefined : stored - 1;
  }

  /** Adds a key that is not there yet, and gives its value back. */
  add(a: number, b: number, c: number, value: number): number {
    if (++this.#size * SLOT * 2 > this.#slots.length) this.#grow();
    this.#write(a, b, c, value + 1);
    return value;
  }

  /** Where the key is, or else the free slot where it belongs. */
  #find(a: number, b: number, c: number): number {
    const slots = this.#slots;
    const mixed = Math.imul(a, 0x9e37_79b1) ^ Math.imul(b, 0x85eb_ca6b) ^ Math.imul(c, 0xc2b2_ae35);
    const mask = slots.length - SLOT;
    let at = (mixed ^ (mixed >>> 15)) & mask;
    while (slots[at + 3] !== 0 && (slots[at] !== a || slots[at + 1] !== b || slots[at + 2] !== c))
      at = (at + SLOT) & mask;
    return at;
  }

  #write(a: number, b: number, c: number, stored: number): void {
    const [slots, at] = [this.#slots, this.#find(a, b, c)];
    slots[at] = a;
    slots[at + 1] = b;
    slots[at + 2] = c;
    slots[at + 3] = stored;
  }

  #grow(): void {
    const old = this.#slots;
    this.#slots = new Int32Array(2 * old.length);
    const read = (at: number): number => old[at] as number;
    for (let at = 0; at < old.length; at += SLOT) {
      if (read(at + 3) !== 0) this.#write(read(at), read(at + 1), read(at + 2), read(at + 3));
    }
  }
}
