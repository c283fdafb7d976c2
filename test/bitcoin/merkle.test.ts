import { expect, test } from 'vitest';
import {
  bitcoin,
  createMerkleBlock,
  decodeMerkleBlock,
  encodeMerkleBlock,
  provedTransactions,
} from '../../src/bitcoin/index.ts';
import {
  createTransaction,
  hasValidMerkleRoot,
  merkleProof,
  merkleRoot,
  transactionId,
  verifyMerkleProof,
} from '../../src/chain/index.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';

function blockOf(count) {
  const transactions = Array.from({ length: count }, (_, vout) =>
    createTransaction({ inputs: [{ txid: testBytes('parent'), vout }], outputs: [] }, bitcoin),
  );
  const txids = transactions.map((tx) => transactionId(tx, bitcoin));
  const header = {
    version: 1,
    previous: testBytes('block'),
    merkleRoot: merkleRoot(txids),
    time: 0,
    bits: 0,
    nonce: 0,
  };
  return { block: { header, transactions }, txids };
}

test.each([1, 2, 3, 4, 5, 6, 7, 8, 9, 17])('each of %i transactions is proved at its own place only', (count) => {
  const { block, txids } = blockOf(count);
  for (const [index, txid] of txids.entries()) {
    const proof = merkleProof(txids, index);
    expect(verifyMerkleProof(txid, proof, block.header.merkleRoot)).toBe(true);
    expect(verifyMerkleProof(txid, { ...proof, index: index ^ 1 }, block.header.merkleRoot)).toBe(false);
    const bytes = encodeMerkleBlock(createMerkleBlock(block, [txid]));
    expect(provedTransactions(decodeMerkleBlock(bytes))).toEqual([{ txid, index }]);
  }
});

test('a repeated last transaction keeps the root, and is refused', () => {
  const { block, txids } = blockOf(3);
  const forged = { ...block, transactions: [...block.transactions, block.transactions[2]] };
  expect(bitcoin.chain.transactionRoot(forged.transactions)).toEqual(block.header.merkleRoot);
  expect([hasValidMerkleRoot(block, bitcoin), hasValidMerkleRoot(forged, bitcoin)]).toEqual([true, false]);
  expect(refusalCode(() => provedTransactions(createMerkleBlock(forged, [txids[2]])))).toBe('invalid-merkle-proof');
});

test('an altered merkle block is refused', () => {
  const { block, txids } = blockOf(7);
  const proof = createMerkleBlock(block, [txids[4]]);
  for (const change of [
    { hashes: proof.hashes.with(0, testBytes('other')) },
    { hashes: proof.hashes.slice(1) },
    { hashes: [...proof.hashes, txids[0]] },
    { flags: Uint8Array.of(...proof.flags, 0) },
    { transactionCount: 0 },
    { transactionCount: 70 },
  ]) {
    expect(refusalCode(() => provedTransactions({ ...proof, ...change }))).toBe('invalid-merkle-proof');
  }
  expect(refusalCode(() => createMerkleBlock(block, [testBytes('other')]))).toBe('not-in-block');
});
