const ANNEX_TAG = 0x50;

/** A taproot witness's annex, if it has one (BIP 341). */
export function annexOf(witness: readonly Uint8Array[]): Uint8Array | undefined {
  const last = witness.at(-1);
  return witness.length >= 2 && last?.[0] === ANNEX_TAG ? last : undefined;
}

export function withoutAnnex(witness: readonly Uint8Array[]): readonly Uint8Array[] {
  return annexOf(witness) ? witness.slice(0, -1) : witness;
}
