import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { itemAt } from '../../bytes/error.ts';
import type { SigningKey } from '../../psbt/signing/signer.ts';
import { type OwnershipOptions, packetForOwnership } from '../packet/create.ts';
import { type AssetProof, lastProof, type ProofFile } from '../proof/proof.ts';
import { refusal } from '../refusal.ts';
import { packetTransition } from './prepare.ts';
import { finalizeVirtualPacket, signVirtualPacket } from './sign.ts';

/**
 * Returns the history with a witness that shows that the keys can spend the asset. The witness signs a transfer that
 * can never be anchored. The verifier passes the same `challenge` to `verifyHistory`. It throws `not-owner` if the keys
 * cannot spend the asset.
 */
export function proveOwnership<History extends ProofFile | AssetProof>(
  history: History,
  keys: SigningKey | readonly SigningKey[],
  network: BitcoinNetwork,
  options: OwnershipOptions = {},
): History {
  const proof = lastProof(history);
  const { packet, complete } = finalizeVirtualPacket(
    signVirtualPacket(packetForOwnership(proof.asset, network, options), keys).packet,
  );
  if (!complete) {
    throw refusal('not-owner', 'The keys cannot spend the asset.', {
      hint: 'Give the single key or the tr() descriptor behind its script key.',
    });
  }
  const proved = { ...proof, ownershipWitness: itemAt(packetTransition(packet).asset.witnesses, 0).stack };
  return ('proofs' in history ? { ...history, proofs: history.proofs.with(-1, proved) } : proved) as History;
}
