import { describe, expect, test } from 'vitest';
import {
  bitcoin,
  createMerkleBlock,
  decodeMerkleBlock,
  encodeMerkleBlock,
  hasValidWitnessCommitment,
  provedTransactions,
} from '../../src/bitcoin/index.ts';
import { equalBytes, formatId } from '../../src/bytes/index.ts';
import {
  blockHash,
  decodeBlock,
  encodeBlock,
  encodeTransaction,
  hasValidMerkleRoot,
  merkleProof,
  transactionId,
  transactionLocations,
  updateTransactionInput,
  verifyMerkleProof,
} from '../../src/chain/index.ts';
import { vectorBytes, vectorSuite } from '../support/vectors.ts';

vectorSuite('mainnet blocks', () => {
  describe.each([
    [413567, 1557, '0000000000000000025aff8be8a55df8f89c77296db6198f272d6577325d4069'],
    [702861, 2500, '000000000000000000000c835b2adcaedc20fdf6ee440009c249452c726dafae'],
  ])('%i', (height, count, hash) => {
    const bytes = vectorBytes(`public/bitcoin/blocks/block${height}.raw.gz`);
    const block = decodeBlock(bytes, bitcoin);
    const txids = block.transactions.map((tx) => transactionId(tx, bitcoin));

    test('round-trips, with its hash and both commitments', () => {
      expect(equalBytes(encodeBlock(block, bitcoin), bytes)).toBe(true);
      expect([txids.length, formatId(blockHash(block, bitcoin))]).toEqual([count, hash]);
      expect([hasValidMerkleRoot(block, bitcoin), hasValidWitnessCommitment(block)]).toEqual([true, true]);
    });

    test('a changed witness keeps the merkle root and breaks the witness commitment', () => {
      const changed = updateTransactionInput(block.transactions[1], 0, { witness: [Uint8Array.of(1)] });
      const forged = { ...block, transactions: block.transactions.with(1, changed) };
      expect([hasValidMerkleRoot(forged, bitcoin), hasValidWitnessCommitment(forged)]).toEqual([true, false]);
    });

    test('each transaction lies at its offset', () => {
      const misplaced = transactionLocations(block, bitcoin).filter(
        ({ offset, length }, index) =>
          !equalBytes(bytes.subarray(offset, offset + length), encodeTransaction(block.transactions[index], bitcoin)),
      );
      expect(misplaced).toEqual([]);
    });

    test('merkle proofs hold in both forms', () => {
      const indexes = [0, 1, 777, count - 1];
      for (const index of indexes) {
        expect(verifyMerkleProof(txids[index], merkleProof(txids, index), block.header.merkleRoot)).toBe(true);
      }
      const proof = createMerkleBlock(
        block,
        indexes.map((index) => txids[index]),
      );
      const proved = provedTransactions(decodeMerkleBlock(encodeMerkleBlock(proof)));
      expect(proved).toEqual(indexes.map((index) => ({ index, txid: txids[index] })));
    });
  });
});
