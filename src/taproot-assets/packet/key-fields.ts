import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { HARDENED } from '../../keys/path.ts';
import { toXOnly } from '../../keys/public-key.ts';
import type { PsbtInput, ScriptFields } from '../../psbt/psbt.ts';
import { leafProofs, taprootOutput } from '../../taproot/output.ts';
import { treeHash } from '../../taproot/tree.ts';
import type { AssetKey } from '../asset/keys.ts';
import type { AnchorKeyFields } from './packet.ts';

// How a packet describes a key to its signer.

/** tapd refuses a packet with a whole key's derivation that is not one of lnd's: m/1017'/coin'/family'/0/index. */
function isLndPath([purpose, , family = 0, ...rest]: readonly number[]): boolean {
  return purpose === HARDENED + 1017 && family >= HARDENED && rest.length === 2;
}

function originFields({ publicKey, origin }: AssetKey, leafHashes: readonly Uint8Array[] = []): ScriptFields {
  if (!origin) return {};
  const tapDerivations = [{ publicKey: toXOnly(publicKey), leafHashes, ...origin }];
  return isLndPath(origin.path) ? { derivations: [{ publicKey, ...origin }], tapDerivations } : { tapDerivations };
}

/** For an input that spends what `key` holds, by its key path or by any leaf. */
export function spendingFields(key: AssetKey, network: BitcoinNetwork): Partial<PsbtInput> {
  const output = taprootOutput(toXOnly(key.publicKey), key.tree, network);
  const leaves = leafProofs(output, network).map(({ controlBlock, script, version }) => ({
    controlBlock,
    script,
    version,
  }));
  return {
    ...originFields(key),
    tapInternalKey: output.internalKey,
    ...(output.merkleRoot && { tapMerkleRoot: output.merkleRoot }),
    ...(leaves.length > 0 && { tapLeafScripts: leaves }),
  };
}

/** For an output to one's own key. tapd reads the merkle root from the place of the first leaf hash. */
export function receivingFields(key: AssetKey, network: BitcoinNetwork): ScriptFields {
  return { ...originFields(key, key.tree && [treeHash(key.tree, network)]), tapInternalKey: toXOnly(key.publicKey) };
}

export function anchorKeyFields(key: AssetKey): AnchorKeyFields {
  const { derivations, tapDerivations } = originFields(key);
  return { anchorKey: key.publicKey, anchorDerivations: derivations, anchorTapDerivations: tapDerivations };
}
