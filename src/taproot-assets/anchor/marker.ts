import type { PsbtOutput } from '../../psbt/psbt.ts';

/** The output key types under which tapd looks for an anchor's merkle root and the hash of its commitment leaf. */
export const ANCHOR_KEY = { MERKLE_ROOT: 0x70, COMMITMENT: 0x71 } as const;

/** Whether a PSBT says that this output holds assets. A raw transaction shows nothing of the kind. */
export function isAnchorOutput({ unknown = [] }: PsbtOutput): boolean {
  return unknown.some(({ key, value }) => key.length === 1 && key[0] === ANCHOR_KEY.COMMITMENT && value.length === 32);
}
