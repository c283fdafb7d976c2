import { keyOrigins, type PsbtInput, type PsbtOutput } from '../../psbt/psbt.ts';

/** The output key types under which tapd looks for an anchor's merkle root and the hash of its commitment leaf. */
export const ANCHOR_KEY = { MERKLE_ROOT: 0x70, COMMITMENT: 0x71 } as const;

/** The branch of a wallet's account key that has its asset keys. It is the number of tapd's key family. */
export const ASSET_BRANCH = 212;

/** Whether an input's key is a wallet's asset key, tweaked by a tree as an anchor's is. */
export function isAnchorInput(input: PsbtInput): boolean {
  const hasTree = input.tapMerkleRoot !== undefined || Boolean(input.tapLeafScripts?.length);
  return hasTree && keyOrigins(input).some(({ path }) => path.at(-2) === ASSET_BRANCH);
}

/** Whether a PSBT says that this output holds assets. A raw transaction shows nothing of the kind. */
export function isAnchorOutput({ unknown = [] }: PsbtOutput): boolean {
  return unknown.some(({ key, value }) => key.length === 1 && key[0] === ANCHOR_KEY.COMMITMENT && value.length === 32);
}
