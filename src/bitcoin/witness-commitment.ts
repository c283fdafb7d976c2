import { concatBytes, equalBytes, startsWithBytes } from '../bytes/bytes.ts';
import { hash256 } from '../bytes/hash.ts';
import { merkleRoot } from '../chain/merkle.ts';
import type { BitcoinBlock } from './block.ts';
import { bitcoinChain } from './chain.ts';
import { hasWitness } from './transaction.ts';

/** OP_RETURN, a push of 36 bytes, and the commitment's tag. */
const COMMITMENT_PREFIX = /* @__PURE__ */ Uint8Array.of(0x6a, 0x24, 0xaa, 0x21, 0xa9, 0xed);

/**
 * Tells whether the coinbase commits to the block's witnesses (BIP 141). A block without witnesses needs no commitment.
 */
export function hasValidWitnessCommitment(block: BitcoinBlock): boolean {
  const { transactions } = block;
  const [coinbase, ...rest] = transactions;
  const commitment = coinbase?.outputs.findLast(
    ({ script }) => script.length >= 38 && startsWithBytes(script, COMMITMENT_PREFIX),
  );
  if (!commitment) return !transactions.some(hasWitness);
  const [reserved, ...extra] = coinbase?.inputs[0]?.witness ?? [];
  if (reserved?.length !== 32 || extra.length > 0) return false;
  const root = merkleRoot([new Uint8Array(32), ...rest.map((tx) => bitcoinChain.wtxid(tx))]);
  return equalBytes(hash256(concatBytes(root, reserved)), commitment.script.subarray(6, 38));
}
