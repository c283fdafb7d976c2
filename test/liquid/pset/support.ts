import { EMPTY } from '../../../src/bytes/bytes.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { transactionId } from '../../../src/chain/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { blindingKeyFinder, blindPset, explicitOutput } from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { descriptorText } from '../../support/psbt.ts';
import { testBytes, testRandom } from '../../support/seeded.ts';
import { blinded, hiddenOpening, network as regtest, transaction } from '../support.ts';

export const FEE = 800n;

/** One side of a PSET: a confidential wallet that makes its own inputs and outputs. */
export function party(name, { script = 'elwpkh(KEY)', network = regtest } = {}) {
  const text = `ct(slip77(${toHex(testBytes(`view ${name}`))}),${descriptorText(script.replace('KEY', `!${name}`), network)})`;
  const keys = parseSecretDescriptor(text, network);
  const blindingKeys = blindingKeyFinder({ descriptors: [keys] }, network);
  const at = (index) => deriveOutput(keys.descriptor, index);
  let next = 0;

  /** The input that spends the output of `tx` that pays `place`. */
  const inputFrom = (tx, place) => {
    const vout = tx.outputs.findIndex(({ script }) => toHex(script) === toHex(place.script));
    const spent = tx.outputs[vout];
    const utxo = {
      nonWitnessUtxo: tx,
      witnessUtxo: spent,
      utxoRangeProof: spent.rangeProof.length > 0 ? spent.rangeProof : undefined,
    };
    return {
      txid: transactionId(tx, network),
      vout,
      sequence: 0xffff_fffd,
      ...utxo,
      ...psbt.descriptorInputFields(place),
    };
  };

  return {
    text,
    keys,
    blindingKeys,
    at,
    inputFrom,
    /** An input that spends a made-up coin. */
    async input(asset, amount, { explicit = false } = {}) {
      const place = at(next++);
      const opening = hiddenOpening(asset, amount, `${name} ${next}`);
      return inputFrom(
        transaction([{}], [explicit ? explicitOutput(place.script, opening) : await blinded(opening, place)]),
        place,
      );
    },
    output(asset, amount, blinderIndex = 0, place = at(next++)) {
      return { script: place.script, asset, amount, blindingKey: place.blindingKey, blinderIndex };
    },
    blind: (pset, options) => blindPset(pset, blindingKeys, { random: testRandom(`${name} ${next++}`), ...options }),
    sign: (pset, options) => psbt.signPsbt(pset, keys, options).psbt,
  };
}

export const psetOf = (inputs, outputs, { network = regtest, ...draft } = {}) =>
  psbt.createPsbt(
    { ...draft, inputs, outputs: [...outputs, { script: EMPTY, asset: network.policyAsset, amount: FEE }] },
    network,
  );

/** Finalizes and extracts, with every proof checked. */
export const completed = async (pset, options) =>
  psbt.extractTransaction(await psbt.prepareExtraction(psbt.finalizePsbt(pset).psbt), options);
