import { bitcoin, createMerkleBlock, encodeMerkleBlock } from '../../src/bitcoin/index.ts';
import { encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { readPsbtOnNetwork } from '../../src/decode/index.ts';
import * as liquid from '../../src/liquid/index.ts';
import * as psbts from '../../src/psbt/index.ts';
import { asm, COIN, OPEN_SCRIPT, outputsFor, spendOf } from '../interpreter/spends.ts';
import { exampleBytes, exampleText } from '../support/samples.ts';
import { testBytes, testRandom } from '../support/seeded.ts';

const swap = await readPsbtOnNetwork(exampleBytes('pset/swap.pset'), {});
export const { network } = swap;
const parties = ['alice', 'bob'].map((name) => psbts.readSecrets(exampleText(`pset/${name}.keys`), network));
export const SIGNERS = parties.flatMap(({ descriptors }) => descriptors);
export const blindedBy = (pset, party) =>
  liquid.blindPset(pset, liquid.blindingKeyFinder(parties[party], network), { random: testRandom(`party ${party}`) });

const halfBlinded = await blindedBy(swap, 0);
const signed = psbts.signPsbt(await blindedBy(halfBlinded, 1), SIGNERS).psbt;

// Proofs are most of a PSET's bytes, so in a copy without them the damage falls on the fields.
const lean = { ...swap, inputs: swap.inputs.map(({ utxoRangeProof: _, nonWitnessUtxo: __, ...input }) => input) };
export const PSETS = [lean, halfBlinded, lean, signed].map(psbts.encodePsbt);

const final = await psbts.prepareExtraction(psbts.finalizePsbt(signed).psbt);
export const BLINDED_SPEND = { tx: psbts.extractTransaction(final), spent: psbts.spentOutputs(signed) };

const onLiquid = (fields) => spendOf('wsh', asm('1'), liquid.liquid, fields);
const { tx: payment } = spendOf('bare', asm('1'), bitcoin, { outputs: [{ script: OPEN_SCRIPT, value: COIN }] });
const txid = transactionId(payment, bitcoin);
const header = { version: 1, previous: testBytes('block'), merkleRoot: txid, time: 0, bits: 0, nonce: 0 };
const peginWitness = liquid.encodePeginWitness({
  amount: COIN,
  asset: liquid.liquid.policyAsset,
  parentGenesisHash: bitcoin.genesisHash,
  claimScript: OPEN_SCRIPT,
  parentTransaction: encodeTransaction(payment, bitcoin),
  merkleProof: encodeMerkleBlock(createMerkleBlock({ header, transactions: [payment] }, [txid])),
});
const pegout = liquid.pegoutScript({ parentGenesisHash: bitcoin.genesisHash, script: OPEN_SCRIPT, extraData: [txid] });
const explicit = { kind: 'explicit', amount: 5n };
const issuance = { blindingNonce: new Uint8Array(32), entropy: txid, amount: explicit, tokens: explicit };

export const PEGS_AND_ISSUANCE = [
  { ...onLiquid({ input: { txid, isPegin: true, peginWitness } }), spent: [undefined] },
  onLiquid({ outputs: outputsFor(liquid.liquid, [[pegout, COIN / 2n]]) }),
  onLiquid({ input: { issuance } }),
];
