import { expect, test } from 'vitest';
import { addressOf, parseAddress } from '../../src/address/address.ts';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { virtualSize } from '../../src/bytes/fee-rate.ts';
import { hash160, hash256 } from '../../src/bytes/hash.ts';
import { formatId, parseTxid } from '../../src/bytes/ids.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { decodeBlock, encodeBlock, hasValidMerkleRoot } from '../../src/chain/block.ts';
import {
  createSighasher,
  createTransaction,
  decodeOutput,
  decodeTransaction,
  encodeTransaction,
  transactionId,
  transactionWeight,
  witnessTransactionId,
} from '../../src/chain/transaction.ts';
import { PrivateKey } from '../../src/keys/private-key.ts';
import { decodeLiquidHeader, encodeLiquidHeader, liquidHeaderHash } from '../../src/liquid/block.ts';
import { contractHash } from '../../src/liquid/contract.ts';
import { explainLiquidTransaction } from '../../src/liquid/explain.ts';
import { parseAssetId } from '../../src/liquid/fields.ts';
import { assetEntropy, assetIdOf, issuanceIds, tokenIdOf } from '../../src/liquid/issuance.ts';
import { elementsNetwork, liquid, liquidRegtest } from '../../src/liquid/networks.ts';
import { decodePeginWitness, encodePeginWitness } from '../../src/liquid/peg.ts';
import { discountWeight } from '../../src/liquid/weight.ts';
import { p2pkhScript } from '../../src/script/templates.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorLines, vectorSuite, vectorText } from '../support/vectors.ts';

const go = (path) => vectorJson(`public/liquid/go-elements/${path}.json`);
const wally = (name) => vectorJson(`public/liquid/libwally/${name}.json`);
const rust = (name) => vectorText(`public/liquid/rust-elements/${name}.hex`).trim();

function roundTrip(hex) {
  const tx = decodeTransaction(hex, liquid);
  expect(toHex(encodeTransaction(tx, liquid))).toBe(hex);
  expect(transactionWeight(tx, liquid)).toBe(3 * encodeTransaction(tx, liquid, 'stripped').length + hex.length / 2);
  return tx;
}

function sizes(hex) {
  const tx = roundTrip(hex);
  return [transactionWeight(tx, liquid), discountWeight(tx)].flatMap((weight) => [weight, virtualSize(weight)]);
}

vectorSuite('Liquid transactions', () => {
  const valid = go('transaction/tx_valid');

  test.each([...valid.txRoundTrip, ...valid.txCopy])('round trip %#', (hex) => {
    roundTrip(hex);
  });

  test.each([...valid.txHash.entries()])('ids %i', (row, { txHex, expectedTxHash, expectedTxWitnessHash }) => {
    const tx = roundTrip(txHex);
    expect(formatId(transactionId(tx, liquid))).toBe(expectedTxHash);
    const wtxid = witnessTransactionId(tx, liquid);
    expect(wtxid).toEqual(hash256(fromHex(txHex)));
    // The first four rows hold the txid's wire bytes in that field, and go-elements' own test asserts a mismatch.
    expect(row < 4 ? toHex(transactionId(tx, liquid)) : formatId(wtxid)).toBe(expectedTxWitnessHash);
  });

  test.each(valid.txSize)('size %#', ({ txHex, expectedWeight, expectedVsize }) => {
    expect(sizes(txHex).slice(0, 2)).toEqual([expectedWeight, expectedVsize]);
  });

  test.each(valid.invalid.addInput)('a txid of the wrong length %#', ({ hash, index }) => {
    const tx = createTransaction({ inputs: [{ txid: fromHex(hash), vout: index }], outputs: [] }, liquid);
    expect(refusalCode(() => encodeTransaction(tx, liquid))).toBe('wrong-length');
  });

  test.each(valid.invalid.fromBuffer)('a malformed transaction %#', ({ hex }) => {
    expect(refusalCode(() => decodeTransaction(hex, liquid))).toBe('invalid-field-prefix');
  });

  test.each(go('transaction/discount_ct'))('discounted size %#', (row) => {
    const { expectedWeight, expectedVsize, expectedDiscountWeight, expectedDiscountVsize } = row;
    expect(sizes(row.txHex)).toEqual([expectedWeight, expectedVsize, expectedDiscountWeight, expectedDiscountVsize]);
  });

  test.each(wally('elip200_vectors').cases)('ELIP 200: $comment', (row) => {
    expect(sizes(row.tx)).toEqual([row.weight, row.vsize, row.discount_weight, row.discount_vsize]);
  });

  test.each(wally('elip203_vectors').cases)('ELIP 203: $comment', ({ tx }) => {
    const { amount, tokens } = roundTrip(tx).inputs[0].issuance;
    expect([amount.amount, tokens.amount].some((issued) => issued > 2_100_000_000_000_000n)).toBe(true);
  });

  test.each([
    ...['1in2out_tx', '1in3out_tx', '2in3out_exp', '2in3out_tx', '2in3out_tx2', '2in4out_tx', '2in5out_tx'],
    ...['3in3out_tx', '4in3out_tx', '1in2out_pegin', 'issue_tx', 'elip203_3', 'elip203_4'],
  ])('rust-elements %s', (name) => {
    const tx = roundTrip(rust(name));
    expect(explainLiquidTransaction(tx).fees).toHaveLength(1);
  });

  test('a peg-in witness names its outpoint, and is written back', () => {
    const [input] = roundTrip(rust('1in2out_pegin')).inputs;
    const pegin = decodePeginWitness(input.peginWitness);
    const parent = decodeTransaction(pegin.parentTransaction, bitcoin);
    expect(input.isPegin).toBe(true);
    expect(transactionId(parent, bitcoin)).toEqual(input.txid);
    expect(parent.outputs[input.vout].value).toBe(pegin.amount);
    expect(encodePeginWitness(pegin)).toEqual(input.peginWitness);
  });

  test.each(['payments', 'programs', 'swaps'])('ids and weights in nodes/liquid-%s', (name) => {
    for (const row of vectorLines(`nodes/liquid-${name}.jsonl.gz`)) {
      const tx = roundTrip(row.tx);
      expect(row.genesis).toBe(formatId(liquidRegtest.genesisHash));
      expect(formatId(transactionId(tx, liquid))).toBe(row.txid);
      expect([transactionWeight(tx, liquid), discountWeight(tx)]).toEqual([row.weight, row.discountWeight]);
    }
  });
});

vectorSuite('Liquid signature hashes', () => {
  const valid = go('transaction/tx_valid');

  test.each(valid.txHashForSignature)('legacy %#', ({ txHex, inIndex, script, hashType, expectedHash }) => {
    const tx = decodeTransaction(txHex, liquid);
    const digest = () => toHex(createSighasher(tx, [], liquid).legacy(inIndex, fromHex(script), hashType));
    if (inIndex < tx.inputs.length) return expect(digest()).toBe(expectedHash);
    // go-elements answers a missing input with a constant. Elements asserts that the input exists, and so do we.
    expect([BigInt(`0x${expectedHash}`), refusalCode(digest)]).toEqual([1n, 'no-such-index']);
  });

  test.each(valid.txHashForWitnessV0)('segwit v0 %#', ({ txHex, inIndex, script, hashType, amount, expectedHash }) => {
    const spent = Object.assign([], { [inIndex]: liquid.chain.createOutput(fromHex(script), BigInt(amount), liquid) });
    const sighasher = createSighasher(decodeTransaction(txHex, liquid), spent, liquid);
    expect(toHex(sighasher.segwitV0(inIndex, fromHex(script), hashType))).toBe(expectedHash);
  });

  test.each(valid.txHashForWitnessV1)('$description', (row) => {
    const network = elementsNetwork({ genesis: row.genesisHash });
    // The file gives each asset reversed and without its prefix, a commitment too.
    const spent = row.prevouts.map(({ script, asset, value }) => ({
      ...decodeOutput(`${value.startsWith('01') ? '01' : '0a'}${toHex(parseAssetId(asset))}${value}0000`, network),
      script: fromHex(script),
    }));
    const sighasher = createSighasher(decodeTransaction(row.txHex, network), spent, network);
    const leafHash = row.leafHash ? fromHex(row.leafHash) : undefined;
    expect(toHex(sighasher.taproot(row.inIndex, row.type, { leafHash }))).toBe(row.expectedHash);
  });

  test('libwally: key-path spends of blinded outputs', () => {
    const { given, inputSpending } = wally('bip341_vectors').keyPathSpending.find((row) => row.given.genesisBlockhash);
    const network = elementsNetwork({ genesis: given.genesisBlockhash });
    const spent = given.utxosSpent.map((utxo) =>
      decodeOutput(`${utxo.assetCommitment}${utxo.valueCommitment}0022${utxo.scriptPubKey}`, network),
    );
    const sighasher = createSighasher(decodeTransaction(given.rawUnsignedTx, network), spent, network);
    const digests = inputSpending.map((row) => toHex(sighasher.taproot(row.given.txinIndex, row.given.hashType)));
    expect(digests).toEqual(inputSpending.map((row) => row.intermediary.sigHash));
  });
});

vectorSuite('Liquid blocks', () => {
  const blocks = [...go('block/deserialize'), { name: 'failedblock', hex: rust('failedblock') }];

  test.each(blocks)('$name', ({ hex, numOfTx }) => {
    const block = decodeBlock(hex, liquid);
    expect(toHex(encodeBlock(block, liquid))).toBe(hex);
    expect(hasValidMerkleRoot(block, liquid)).toBe(true);
    if (numOfTx) expect(block.transactions).toHaveLength(Number(numOfTx));
  });

  test.each(go('block/hash'))('hash of $name', ({ blockHeaderHex, hash }) => {
    const header = decodeLiquidHeader(blockHeaderHex);
    expect(toHex(encodeLiquidHeader(header))).toBe(blockHeaderHex);
    expect(formatId(liquidHeaderHash(header))).toBe(hash);
  });
});

vectorSuite('Liquid issuances and addresses', () => {
  test.each(go('transaction/issuance').valid)('ids %#', (row) => {
    const outpoint = { txid: parseTxid(row.txHash), vout: row.index };
    const entropy = assetEntropy(outpoint, row.contract && contractHash(row.contract));
    const ids = [assetIdOf(entropy), tokenIdOf(entropy, { confidential: row.tokenFlag === 1 })];
    expect([toHex(entropy), ...ids.map(formatId)]).toEqual([row.expectedEntropy, row.expectedAsset, row.expectedToken]);
  });

  test('every issuance id and address in nodes/liquid-payments', () => {
    const rows = vectorLines('nodes/liquid-payments.jsonl.gz').filter((row) => row.valid);
    expect(rows.flatMap((row) => row.issuances).length).toBeGreaterThan(0);
    for (const { tx: hex, issuances, secrets } of rows) {
      const tx = decodeTransaction(hex, liquidRegtest);
      expect(tx.inputs.filter((input) => input.issuance)).toHaveLength(issuances.length);
      for (const { input, ...expected } of issuances) {
        const ids = Object.entries(issuanceIds(tx.inputs[input])).map(([name, id]) => [name, formatId(id)]);
        expect(Object.fromEntries(ids)).toMatchObject(expected);
      }
      for (const { index, address, blindingKey } of secrets) {
        const destination = { script: tx.outputs[index].script, blindingKey: new PrivateKey(blindingKey).publicKey };
        expect(parseAddress(address, liquidRegtest)).toMatchObject(destination);
        expect(liquidRegtest.addresses.encode(destination)).toBe(address);
      }
    }
  });

  test("libwally's Bitcoin addresses", () => {
    const lines = vectorText('public/liquid/libwally/address_vectors.txt')
      .split('\n')
      .filter((line) => line.trim());
    expect(lines).toHaveLength(1000);
    for (let at = 0; at < lines.length; at += 10) {
      const { publicKey } = new PrivateKey(lines[at], { compressed: lines[at + 1].length === 66 });
      expect(toHex(publicKey)).toBe(lines[at + 1].toLowerCase());
      expect(addressOf(p2pkhScript(hash160(publicKey)), bitcoin)).toBe(lines[at + 9]);
    }
  });
});
