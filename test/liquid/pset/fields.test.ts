import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { EMPTY } from '../../../src/bytes/bytes.ts';
import { formatId, sha256, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { readPsbtOnNetwork } from '../../../src/decode/psbt.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { fundingOf, reread } from '../../support/psbt.ts';
import { testBytes } from '../../support/seeded.ts';
import { GOLD, LBTC, network, outpoint, SCRIPT } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const alice = party('alice');
const bob = party('bob', { script: 'eltr(KEY)' });
const clear = (amount) => ({ script: SCRIPT, asset: LBTC, amount });
const payment = async (from, draft) =>
  psetOf([await from.input(LBTC, 9000n, { explicit: true })], [clear(9000n - FEE)], draft);
const hexOf = (pset) => toHex(psbt.encodePsbt(pset));

test('there is no version 0, and an output names its asset and its blinder', () => {
  expect(refusalCode(() => psbt.convertPsbt(psetOf([], []), 0))).toBe('unsupported-psbt-version');
  for (const output of [
    { script: SCRIPT, amount: 1n },
    { asset: LBTC, amount: 1n },
    { ...alice.output(LBTC, 1n), blinderIndex: undefined },
  ]) {
    expect(refusalCode(() => psetOf([], [output]))).toBe('missing-psbt-field');
  }
});

test('an amount takes all 64 bits', () => {
  expect(reread(psetOf([], [{ ...clear(2n ** 64n - 1n), asset: GOLD }])).outputs[0].amount).toBe(2n ** 64n - 1n);
});

test.each([
  ['05000080', 5, { issuanceValue: 7n }],
  ['05000040', 5, {}],
  ['ffffffff', 0xffff_ffff, {}],
])('flag bits in the output index %s are kept apart from it, and come back', (wire, vout, fields) => {
  const hex = hexOf(psetOf([{ ...outpoint('x', 5), ...fields }], [])).replace('010f0405000000', `010f04${wire}`);
  const pset = psbt.decodePsbt(hex, network);
  expect([pset.inputs[0].vout, hexOf(pset)]).toEqual([vout, hex]);
  expect(psbt.unsignedTransaction(pset).inputs[0]).toMatchObject({ vout, isPegin: wire === '05000040' });
});

test('a fee output may leave its script out', () => {
  const hex = hexOf(psetOf([], [])).replace('01040007fc', '07fc');
  const pset = psbt.decodePsbt(hex, network);
  expect([pset.outputs[0].script, psbt.psbtFee(pset), hexOf(pset)]).toEqual([EMPTY, FEE, hex]);
  expect(hex).not.toBe(hexOf(psetOf([], [])));
});

test('a transaction becomes a PSET and comes back, with its issuance and its proofs', async () => {
  const coin = { ...(await alice.input(LBTC, 9000n)), issuanceValue: 3n };
  const asset = liquid.assetIdOf(liquid.assetEntropy(coin));
  const tx = psbt.unsignedTransaction(await alice.blind(psetOf([coin], [alice.output(asset, 3n), clear(9000n - FEE)])));
  const pset = reread(psbt.psbtFromTransaction(tx, network));
  expect(encodeTransaction(psbt.unsignedTransaction(pset), network)).toEqual(encodeTransaction(tx, network));
  expect(liquid.blindingStatus(pset)).toMatchObject({ complete: true, outputs: ['blinded', 'explicit', 'explicit'] });
});

test('updating from a previous transaction adds the range proof', async () => {
  const { txid, vout, nonWitnessUtxo, utxoRangeProof } = await alice.input(LBTC, 9000n);
  const pset = psbt.updatePsbt(psetOf([{ txid, vout }], []), {
    previousTransactions: [nonWitnessUtxo],
    descriptors: [alice.keys],
  });
  expect(pset.inputs[0]).toMatchObject({ utxoRangeProof, derivations: [{}] });
});

test('blinder indexes follow removed inputs, and proofs fix the inputs', async () => {
  const inputs = [await alice.input(GOLD, 1n, { explicit: true }), await alice.input(LBTC, 9000n, { explicit: true })];
  const pset = psetOf(inputs, [alice.output(LBTC, 9000n - FEE, 1)], { modifiable: 3 });
  expect(refusalCode(() => psbt.removeInputs(pset, [1]))).toBe('blinder-removed');
  const blinded = await alice.blind(psbt.removeInputs(pset, [0]));
  expect(blinded.outputs[0].blinderIndex).toBe(0);
  expect(refusalCode(() => psbt.addInputs(blinded, inputs.slice(0, 1)))).toBe('already-blinded');
});

test('a peg-in is signed for its claim script, and the finalizer builds its witness', async () => {
  const place = alice.at(0);
  const parent = fundingOf([SCRIPT]);
  const witnessed = { ...parent, inputs: [{ ...parent.inputs[0], witness: [testBytes('w')] }] };
  const claim = {
    ...outpoint('parent'),
    ...psbt.descriptorInputFields(place),
    peginValue: 9000n,
    peginClaimScript: place.script,
    peginGenesisHash: regtest.genesisHash,
    peginTransaction: encodeTransaction(witnessed, regtest),
  };
  const signed = reread(alice.sign(psetOf([claim], [clear(9000n - FEE)])));
  expect(psbt.finalizePsbt(signed).unfinished).toMatchObject([{ code: 'missing-pegin-data' }]);
  const final = reread(psbt.finalizePsbt(psbt.updateInput(signed, 0, { peginMerkleProof: testBytes('proof') })).psbt);
  const [input] = psbt.extractTransaction(final, { verify: false }).inputs;
  expect([input.isPegin, input.witness.length]).toEqual([true, 2]);
  expect(liquid.decodePeginWitness(input.peginWitness)).toMatchObject({
    amount: 9000n,
    asset: LBTC,
    parentTransaction: encodeTransaction(parent, regtest),
  });
});

test('ALL|RANGEPROOF covers more than ALL, so it needs no permission', async () => {
  const sighashType = liquid.LIQUID_SIGHASH.ALL | liquid.LIQUID_SIGHASH.RANGEPROOF;
  const tx = await completed(alice.sign(psbt.updateInput(await payment(alice), 0, { sighashType })));
  expect(tx.inputs[0].witness[0].at(-1)).toBe(0x41);
});

describe('the genesis hash (ELIP 101)', () => {
  test('is added when taproot is signed, outlasts finalizing, and shuts other chains out', async () => {
    expect(alice.sign(await payment(alice)).genesisHash).toBeUndefined();
    const final = psbt.finalizePsbt(bob.sign(await payment(bob))).psbt;
    expect(reread(final).genesisHash).toEqual(network.genesisHash);
    expect(refusalCode(() => psbt.decodePsbt(hexOf(final), liquid.liquid))).toBe('wrong-network');
  });

  test('tells a private chain, as the fee asset tells a public one', async () => {
    const own = liquid.elementsNetwork({ genesis: formatId(testBytes('genesis')), policyAsset: formatId(GOLD) });
    const found = async (draft) => (await readPsbtOnNetwork(psbt.encodePsbt(psetOf([], [], draft)), {})).network;
    expect(await found({ network: own, genesisHash: own.genesisHash })).toMatchObject({
      genesisHash: own.genesisHash,
      policyAsset: GOLD,
    });
    expect((await found({ network: liquid.liquidTestnet })).name).toBe('liquid-testnet');
  });

  test('taproot is not signed for a chain that the fee contradicts', async () => {
    const misread = psbt.decodePsbt(hexOf(await payment(bob)), liquid.liquid);
    expect(refusalCode(() => bob.sign(misread))).toBe('wrong-network');
  });
});

describe('asset metadata (ELIP 100)', () => {
  const contract = new TextEncoder().encode('{"name":"Gold","precision":0,"version":0}');
  const issuedFrom = outpoint('issuance', 1);
  const entropy = liquid.assetEntropy(issuedFrom, sha256(contract));
  const asset = { asset: liquid.assetIdOf(entropy), contract, issuedFrom };
  const token = { token: liquid.tokenIdOf(entropy, { confidential: true }), issuanceBlinded: true, asset: asset.asset };

  test('comes back, under the keys that the ELIP gives', async () => {
    const pset = reread(alice.sign(await payment(alice, { assetMetadata: [asset], tokenMetadata: [token] })));
    expect([pset.assetMetadata, pset.tokenMetadata]).toEqual([[asset], [token]]);
    expect(hexOf(pset)).toContain(`2bfc08707365745f68777700${toHex(asset.asset)}`);
  });

  test.each([
    { assetMetadata: [{ ...asset, asset: GOLD }] },
    { assetMetadata: [asset], tokenMetadata: [{ ...token, issuanceBlinded: false }] },
    { tokenMetadata: [token] },
  ])('is checked by the signer (%#)', async (draft) => {
    const pset = await payment(alice, draft);
    expect(refusalCode(() => alice.sign(pset))).toBe('wrong-asset-metadata');
  });
});
