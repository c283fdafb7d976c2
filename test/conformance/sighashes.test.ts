import { expect, test } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { formatId, fromHex, toHex } from '../../src/bytes/index.ts';
import { createSighasher, decodeTransaction } from '../../src/chain/index.ts';
import {
  decodeEcdsaSignature,
  encodeEcdsaSignature,
  encodeSchnorrSignature,
  PrivateKey,
  parseXOnlyKey,
  signEcdsa,
  signSchnorr,
  verifyEcdsa,
} from '../../src/keys/index.ts';
import {
  decodeControlBlock,
  joinTrees,
  leafProofs,
  tapLeaf,
  taprootOutput,
  tweakPrivateKey,
  verifyControlBlock,
} from '../../src/taproot/index.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const treeOf = (node) =>
  Array.isArray(node) ? joinTrees(...node.map(treeOf)) : tapLeaf(fromHex(node.script), bitcoin, node.leafVersion);

vectorSuite('signature hashes', () => {
  test("Core's legacy cases", () => {
    const cases = vectorJson('public/bitcoin/sighash.json').filter((row) => row.length > 1);
    expect(cases).toHaveLength(500);
    for (const [hex, script, input, type, digest] of cases) {
      const sighasher = createSighasher(decodeTransaction(hex, bitcoin), [], bitcoin);
      expect(formatId(sighasher.legacy(input, fromHex(script), type))).toBe(digest);
    }
  });

  test.each(vectorJson('public/bips/bip143.json'))('BIP 143: $label', ({ unsignedTx, signedTx, signatures }) => {
    const tx = decodeTransaction(unsignedTx ?? signedTx, bitcoin);
    for (const { inputIndex, scriptCode, amount, hashType, sigHash, publicKey, privateKey, signature } of signatures) {
      const spent = tx.inputs.map(() => ({ value: BigInt(amount), script: new Uint8Array() }));
      const digest = createSighasher(tx, spent, bitcoin).segwitV0(inputIndex, fromHex(scriptCode), hashType);
      expect(toHex(digest)).toBe(sigHash);
      if (!signature) continue;
      if (publicKey)
        expect(verifyEcdsa(digest, fromHex(publicKey), decodeEcdsaSignature(fromHex(signature)))).toBe(true);
      if (!privateKey) continue;
      const signed = signEcdsa(digest, new PrivateKey(privateKey), { sighashType: hashType, lowR: false });
      expect(toHex(encodeEcdsaSignature(signed))).toBe(signature);
    }
  });
});

vectorSuite('BIP 341', () => {
  const { scriptPubKey, keyPathSpending } = vectorJson('public/bips/bip341.json');

  test.each(scriptPubKey)('output $expected.bip350Address', ({ given, intermediary, expected }) => {
    const tree = given.scriptTree ? treeOf(given.scriptTree) : undefined;
    const output = taprootOutput(parseXOnlyKey(given.internalPubkey), tree, bitcoin);
    const proofs = leafProofs(output, bitcoin);
    expect(toHex(output.script)).toBe(expected.scriptPubKey);
    expect(addressOf(output.script, bitcoin)).toBe(expected.bip350Address);
    expect(proofs.map(({ hash }) => toHex(hash))).toEqual(intermediary.leafHashes ?? []);
    expect(proofs.map(({ controlBlock }) => toHex(controlBlock))).toEqual(expected.scriptPathControlBlocks ?? []);
    for (const { controlBlock, script } of proofs) {
      expect(verifyControlBlock(decodeControlBlock(controlBlock), script, output.outputKey, bitcoin)).toBe(true);
    }
  });

  test.each(keyPathSpending)('key-path spending', ({ given: { rawUnsignedTx, utxosSpent }, inputSpending }) => {
    const spent = utxosSpent.map((coin) => ({ value: BigInt(coin.amountSats), script: fromHex(coin.scriptPubKey) }));
    const sighasher = createSighasher(decodeTransaction(rawUnsignedTx, bitcoin), spent, bitcoin);
    for (const { given, intermediary, expected } of inputSpending) {
      const root = given.merkleRoot ? fromHex(given.merkleRoot) : undefined;
      const key = tweakPrivateKey(new PrivateKey(given.internalPrivkey), root, bitcoin);
      const digest = sighasher.taproot(given.txinIndex, given.hashType);
      expect([toHex(key.reveal()), toHex(digest)]).toEqual([intermediary.tweakedPrivkey, intermediary.sigHash]);
      const signature = signSchnorr(digest, key, { sighashType: given.hashType });
      expect([toHex(encodeSchnorrSignature(signature))]).toEqual(expected.witness);
    }
  });
});
