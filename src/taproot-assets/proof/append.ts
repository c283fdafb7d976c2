import type { BitcoinBlock } from '../../bitcoin/block.ts';
import { bitcoinChain } from '../../bitcoin/chain.ts';
import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { EMPTY, equalBytes } from '../../bytes/bytes.ts';
import { merkleProof, verifyMerkleProof } from '../../chain/merkle.ts';
import { isGenesisAsset, prevIdText, rootAssetOf } from '../asset/asset.ts';
import { refusal } from '../refusal.ts';
import { type AssetProof, inputOf, lastProof, type ProofFile } from './proof.ts';

/** Says where an anchor transaction was mined. Give the whole block, or its header with a Merkle proof. */
export type Confirmation =
  | { readonly block: BitcoinBlock; readonly height: number }
  | Pick<AssetProof, 'header' | 'height' | 'anchorTx' | 'merkleProof'>;

/** The same before and after signing, also where inputs from before segwit change the txid. */
function unsignedId(tx: BitcoinTransaction): Uint8Array {
  return bitcoinChain.txid({ ...tx, inputs: tx.inputs.map((input) => ({ ...input, scriptSig: EMPTY })) });
}

/**
 * Returns the proof with its signed transaction and its block. After a reorganisation, call it again with the new
 * block. It throws `not-in-block` if the block does not contain the transaction.
 */
export function confirmProof(proof: AssetProof, confirmation: Confirmation): AssetProof {
  const wanted = unsignedId(proof.anchorTx);
  const transactions = 'block' in confirmation ? confirmation.block.transactions : [confirmation.anchorTx];
  const index = transactions.findIndex((tx) => equalBytes(unsignedId(tx), wanted));
  const anchorTx = transactions[index];
  if (anchorTx) {
    const { header } = 'block' in confirmation ? confirmation.block : confirmation;
    const path =
      'block' in confirmation
        ? merkleProof(
            transactions.map((tx) => bitcoinChain.txid(tx)),
            index,
          )
        : confirmation.merkleProof;
    if (verifyMerkleProof(bitcoinChain.txid(anchorTx), path, header.merkleRoot))
      return { ...proof, header, height: confirmation.height, anchorTx, merkleProof: path };
  }
  throw refusal('not-in-block', "The block does not hold the proof's anchor transaction.");
}

/** A witness of ownership belongs to a moment, and not to the history. */
function withoutOwnership(file: ProofFile): ProofFile {
  const { ownershipWitness, ...last } = lastProof(file);
  return ownershipWitness ? { ...file, proofs: file.proofs.with(-1, last) } : file;
}

/**
 * Returns the proof file that ends in `proof`. `histories` must include the proof file of every input, in any order.
 * For a mint, pass an empty list.
 */
export function appendProof(histories: ProofFile | readonly ProofFile[], proof: AssetProof): ProofFile {
  if (isGenesisAsset(proof.asset)) return { version: 0, proofs: [proof] };
  const byInput = new Map([histories].flat().map((file) => [prevIdText(inputOf(lastProof(file)).prevId), file]));
  const [first, ...others] = rootAssetOf(proof.asset).witnesses.map(({ prevId }, input) => {
    const file = prevId && byInput.get(prevIdText(prevId));
    if (file) return withoutOwnership(file);
    throw refusal('missing-asset-input', `None of the histories ends in the asset that input ${input} spends.`, {
      input,
    });
  });
  if (!first) throw refusal('missing-asset-input', 'The asset is not newly minted, but it has no inputs.');
  return { ...first, proofs: [...first.proofs, others.length > 0 ? { ...proof, additionalInputs: others } : proof] };
}
