import { expect, test } from 'vitest';
import { formatId, fromHex, toHex, Writer } from '../../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../../src/chain/index.ts';
import { deriveOutput } from '../../../src/descriptor/index.ts';
import { verifyTransaction } from '../../../src/interpreter/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { loadPeer } from '../../support/peer-wallets.ts';
import { testBytes } from '../../support/seeded.ts';
import { blinded, GOLD, hiddenOpening, LBTC, transaction } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const lwk = await loadPeer('lwk_wasm');

// LWK writes the genesis hash of its own regtest into a PSET.
const genesis = '00902a6b70c2ca83b5d9c815d96a0e2f4202179316970d14ea1847dae5b1ca21';
const network = liquid.elementsNetwork({ genesis, policyAsset: formatId(LBTC) });

const assetId = (asset) => new lwk.AssetId(formatId(asset));
const regtest = () => lwk.Network.regtest(assetId(LBTC));
const hexOf = (tx) => toHex(encodeTransaction(tx, network));
const theirsOf = (pset) => new lwk.Pset(psbt.formatPsbt(pset));
const oursOf = (pset) => psbt.readPsbt(pset.toString(), network);
const { inputFrom, output: payTo } = party('payee', { network });

/** LWK knows a script only once a scan has reported it. This is an `Update` of version 0 with nothing but scripts. */
function scanOf(descriptor) {
  const places = [0, 1].flatMap((branch) => [0, 1, 2].map((index) => [branch, index]));
  const writer = new Writer().bytes(fromHex('8961b8c8')).bytes(new Uint8Array(6)).compactSize(places.length);
  for (const [branch, index] of places)
    writer
      .varBytes(deriveOutput(descriptor, index, { branch }).script)
      .u8(branch)
      .u32(index);
  const emptyHeader = new Uint8Array(78);
  return new lwk.Update(writer.bytes(emptyHeader).finish());
}

/** One mnemonic as LWK's wallet and signer and as our keys, with one blinded coin that both know. */
async function sharedWallet(name, asset, amount) {
  const mnemonic = lwk.Mnemonic.fromEntropy(testBytes(name));
  const signer = new lwk.Signer(mnemonic, regtest());
  const wollet = new lwk.Wollet(regtest(), signer.wpkhSlip77Descriptor());
  const secrets = psbt.readSecrets(`${mnemonic}\n${signer.wpkhSlip77Descriptor()}`, network);
  const [{ descriptor }] = secrets.descriptors;
  const place = deriveOutput(descriptor, 0);
  const tx = transaction([{ txid: testBytes(name) }], [await blinded(hiddenOpening(asset, amount, name), place)]);
  wollet.applyUpdate(scanOf(descriptor));
  wollet.applyTransaction(new lwk.Transaction(hexOf(tx)));
  return {
    signer,
    wollet,
    tx,
    input: inputFrom(tx, place),
    blindingKeys: liquid.blindingKeyFinder(secrets, network),
    sign: (pset, options) => psbt.signPsbt(pset, [...secrets.keys, ...secrets.descriptors], options).psbt,
  };
}

const alice = await sharedWallet('alice', LBTC, 100_000n);
const maker = await sharedWallet('maker', GOLD, 700n);

test.each([
  ['payment', (builder) => builder.addLbtcRecipient(maker.wollet.address(1).address(), 5000n)],
  ['issuance', (builder) => builder.issueAsset(1000n, undefined, 1n)],
  ['burn', (builder) => builder.addBurn(50n, assetId(LBTC))],
])('its %s keeps its bytes, and our signature gives the transaction that its own does', async (_, build) => {
  const text = build(regtest().txBuilder()).finish(alice.wollet).toString();
  const ours = psbt.readPsbt(text, network);
  expect(psbt.formatPsbt(ours)).toBe(text);
  const signed = alice.sign(ours);
  const final = alice.wollet.finalize(alice.signer.sign(new lwk.Pset(text)));
  const tx = final.extractTx().toString();
  expect(hexOf(await completed(signed))).toBe(tx);
  expect(alice.wollet.finalize(theirsOf(signed)).extractTx().toString()).toBe(tx);
  expect(hexOf(await completed(psbt.combinePsbts([ours, oursOf(final)])))).toBe(tx);
});

test('it reads, explains and signs a PSET that we make and blind', async () => {
  const unblinded = psetOf([alice.input], [payTo(LBTC, 100_000n - FEE)], { network });
  const pset = await liquid.blindPset(unblinded, alice.blindingKeys, { revealInputs: true });
  expect(alice.wollet.psetDetails(theirsOf(pset)).balance().fee()).toBe(FEE);
  const signed = oursOf(alice.signer.sign(theirsOf(pset)));
  expect(await completed(signed)).toEqual(await completed(alice.sign(pset)));
});

test("we sign a LiquiDEX maker's PSET with only its sighash type allowed, and its taker completes the swap", async () => {
  const coin = new lwk.OutPoint(`${formatId(maker.input.txid)}:0`);
  const builder = regtest().txBuilder().liquidexMake(coin, maker.wollet.address(1).address(), 9000n, assetId(LBTC));
  const offer = oursOf(builder.finish(maker.wollet));
  expect(psbt.analyzePsbt(offer)).toMatchObject({ next: 'signer', obstacle: { code: 'unusual-sighash' } });
  expect(refusalCode(() => maker.sign(offer))).toBe('unusual-sighash');
  const allowed = { allowSighashTypes: [0x83] };
  const lying = { ...offer, outputs: [{ ...offer.outputs[0], amount: 90_000n }] };
  expect(refusalCode(() => maker.sign(lying, allowed))).toBe('unproven-amount');

  const signed = maker.sign(offer, allowed);
  for (const each of [signed, psbt.finalizePsbt(signed).psbt]) {
    expect(psbt.analyzePsbt(each)).toMatchObject({ next: 'constructor', obstacle: { code: 'awaits-taker' } });
  }
  const { scalars: _, ...trimmed } = signed;
  expect(psbt.formatPsbt(psbt.combinePsbts([offer, signed]))).toBe(psbt.formatPsbt(signed));
  expect(psbt.combinePsbts([trimmed, offer]).scalars).toEqual(offer.scalars);

  const proposal = lwk.UnvalidatedLiquidexProposal.fromPset(theirsOf(signed)).validate(
    new lwk.Transaction(hexOf(maker.tx)),
  );
  // The taker's PSET has a placeholder for the maker's UTXO, which Elements does not read either.
  const taken = alice.signer.sign(regtest().txBuilder().liquidexTake([proposal]).finish(alice.wollet));
  const tx = decodeTransaction(alice.wollet.finalize(taken).extractTx().toString(), network);
  const spent = [maker.tx.outputs[0], alice.tx.outputs[0]];
  expect(verifyTransaction(tx, spent, await liquid.withProofLibrary(network))).toMatchObject({ verdict: 'valid' });
  expect(tx.outputs[0].value.commitment).toEqual(offer.outputs[0].valueCommitment);
});
