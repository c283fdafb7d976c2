import { expect, test } from 'vitest';
import { concatBytes } from '../../src/bytes/bytes.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { createTransaction, decodeOutput, decodeTransaction } from '../../src/chain/transaction.ts';
import { PrivateKey } from '../../src/keys/private-key.ts';
import { checkAmounts } from '../../src/liquid/confidential/balance.ts';
import { assetCommitment, lastValueBlinder, valueCommitment } from '../../src/liquid/confidential/commitments.ts';
import { sharedNonce } from '../../src/liquid/confidential/nonce.ts';
import {
  blinderScalar,
  decodeCommitment,
  encodeCommitment,
  multiply,
  multiplyBase,
} from '../../src/liquid/confidential/points.ts';
import {
  loadProofLibrary,
  signRange,
  signSurjection,
  withProofLibrary,
} from '../../src/liquid/confidential/proof-library.ts';
import { quickRewind } from '../../src/liquid/confidential/rewind.ts';
import { verifySurjectionProof } from '../../src/liquid/confidential/surjection.ts';
import { unblindIssuance, unblindOutput } from '../../src/liquid/confidential/unblind.ts';
import { confidentialField } from '../../src/liquid/fields.ts';
import { liquidRegtest as network } from '../../src/liquid/networks.ts';
import { testKey } from '../support/seeded.ts';
import { vectorJson, vectorLines, vectorSuite } from '../support/vectors.ts';

const { curve } = network;
const hidden = (hex) => confidentialField(fromHex(hex));
const shown = (opening) => ({
  value: String(opening.amount),
  asset: toHex(opening.asset),
  valueBlindingFactor: toHex(opening.valueBlinder),
  assetBlindingFactor: toHex(opening.assetBlinder),
});
const blindedAsset = (asset, blinder) => ({
  asset: fromHex(asset),
  blinder: fromHex(blinder),
  generator: assetCommitment(fromHex(asset), fromHex(blinder)),
});
const assetsOf = (row) => ({
  inputs: row.inputAssets.map((asset, index) => blindedAsset(asset, row.inputAssetBlindingFactors[index])),
  output: blindedAsset(row.outputAsset, row.outputAssetBlindingFactor),
});

vectorSuite('confidential primitives of go-elements', () => {
  const cases = vectorJson('public/liquid/go-elements/confidential/confidential.json');

  test.each(cases.unblindOutput)(
    'read a proof whose message names an asset that the output does not hold',
    async (row) => {
      const output = {
        script: fromHex(row.scriptPubkey),
        asset: hidden(row.assetGenerator),
        value: hidden(row.valueCommitment),
        nonce: hidden(row.ephemeralPubkey),
        rangeProof: fromHex(row.rangeproof),
      };
      const key = new PrivateKey(row.blindingPrivkey);
      const statement = {
        ...output,
        proof: output.rangeProof,
        commitment: output.value.commitment,
        generator: output.asset.commitment,
      };
      const { message, ...value } = quickRewind(statement, sharedNonce(key, output.nonce.commitment, curve), curve);
      const claimed = { ...value, asset: message.subarray(0, 32), assetBlinder: message.subarray(32) };
      expect(shown(claimed)).toEqual(row.expected);
      // go-elements believes the message. Elements checks it against the commitment, or anyone could fake a payment.
      expect(toHex(assetCommitment(claimed.asset, claimed.assetBlinder))).not.toBe(row.assetGenerator);
      expect(await unblindOutput(output, key, network)).toBeUndefined();
    },
  );

  test.each(cases.unblindIssuance)('unblind an issuance', async (row) => {
    const input = {
      txid: fromHex(row.inHash),
      vout: row.inIndex,
      issuance: {
        blindingNonce: fromHex(row.nonce),
        entropy: fromHex(row.entropy),
        amount: hidden(row.assetAmountCommitment),
        tokens: hidden(row.tokenAmountCommitment),
      },
      issuanceRangeProof: fromHex(row.assetRangeProof),
      tokenRangeProof: fromHex(row.tokenRangeProof),
    };
    const keys = { asset: new PrivateKey(row.blindingPrvKeys.asset), token: new PrivateKey(row.blindingPrvKeys.token) };
    const [complete] = createTransaction({ inputs: [input], outputs: [] }, network).inputs;
    const { asset, token } = await unblindIssuance(complete, keys, network);
    expect({ asset: shown(asset), token: shown(token) }).toEqual(row.expected);
  });

  test.each(cases.finalValueBlindingFactor)('the last blinder', (row) => {
    const side = (name) =>
      row[`${name}Values`].map((value, index) => ({
        amount: BigInt(value),
        assetBlinder: fromHex(row[`${name}Generators`][index]),
        valueBlinder: fromHex(row[`${name}Factors`][index] ?? ''),
      }));
    const outputs = side('out');
    expect(toHex(lastValueBlinder(outputs.pop(), side('in'), outputs))).toBe(row.expected);
  });

  test.each(cases.assetCommitment)('an asset commitment', ({ asset, factor, expected }) => {
    expect(toHex(assetCommitment(fromHex(asset), fromHex(factor)))).toBe(expected);
  });

  test.each(cases.valueCommitment)('a value commitment', ({ value, factor, generator, expected }) => {
    const amount = multiply(decodeCommitment(fromHex(generator), 'asset'), BigInt(value), curve);
    const point = amount.add(multiplyBase(blinderScalar(fromHex(factor)), curve));
    expect(toHex(encodeCommitment(point, 'value'))).toBe(expected);
  });

  test.each(cases.rangeProof)('a range proof', async (row) => {
    const { asset, blinder, generator } = blindedAsset(row.asset, row.assetBlindingFactor);
    const value = { amount: BigInt(row.value), valueBlinder: fromHex(row.valueBlindingFactor) };
    const commitment = valueCommitment({ ...value, asset, assetBlinder: blinder });
    const nonce = sharedNonce(new PrivateKey(row.ephemeralPrivkey), fromHex(row.blindingPubkey), curve);
    const statement = { commitment, generator, script: fromHex(row.scriptPubkey) };
    const message = concatBytes(asset, blinder);
    const range = { minValue: 1n, bits: 36, exponent: 0 };
    const proof = signRange(await loadProofLibrary(), { ...statement, ...value, ...range, nonce, message });
    expect([toHex(commitment), toHex(proof)]).toEqual([row.valueCommitment, row.expected]);
    expect(quickRewind({ ...statement, proof }, nonce, curve)).toEqual({ ...value, message });
  });

  test.each(cases.surjectionProof)('a surjection proof', async (row) => {
    const proof = signSurjection(await loadProofLibrary(), { ...assetsOf(row), seed: fromHex(row.seed) });
    expect(toHex(proof)).toBe(row.expected);
  });

  test.each(cases.verifySurjectionProof)('a surjection proof is $expected', (row) => {
    const { inputs, output } = assetsOf(row);
    const generators = inputs.map(({ generator }) => generator);
    expect(verifySurjectionProof(fromHex(row.proof), generators, output.generator)).toBe(row.expected);
  });
});

vectorSuite('blinded payments that Elements made', () => {
  const rows = vectorLines('nodes/liquid-payments.jsonl.gz');

  test.each(rows)('%#: $label', async (row) => {
    const tx = decodeTransaction(row.tx, network);
    const spent = row.prevouts.map((hex) => decodeOutput(hex, network));
    const fault = checkAmounts(tx, spent, await withProofLibrary(network));
    if (row.valid) expect(fault).toBeUndefined();
    else expect(fault.code).toBe(row.label.includes('surjection') ? 'invalid-surjection-proof' : 'invalid-range-proof');

    for (const { index, blindingKey, asset, value } of row.secrets ?? []) {
      const opening = await unblindOutput(tx.outputs[index], new PrivateKey(blindingKey), network);
      expect([formatId(opening.asset), String(opening.amount)]).toEqual([asset, value]);
      expect(await unblindOutput(tx.outputs[index], testKey('stranger'), network)).toBeUndefined();
    }
  });
});
