import { parseTxid } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { createTransaction } from '../../src/chain/transaction.ts';
import { blindOutput } from '../../src/liquid/confidential/blind.ts';
import { explicitOpening, generatorOf } from '../../src/liquid/confidential/commitments.ts';
import { liquidRegtest } from '../../src/liquid/networks.ts';
import { p2wpkhScript } from '../../src/script/templates.ts';
import { testBytes, testKey, testRandom } from '../support/seeded.ts';

export const network = liquidRegtest;
export const LBTC = network.policyAsset;
export const GOLD = testBytes('gold');
export const SCRIPT = p2wpkhScript(testBytes('script').subarray(0, 20));
export const RECEIVER = testKey('receiver');

export const outpoint = (label, vout = 0) => ({ txid: parseTxid(toHex(testBytes(`txid ${label}`))), vout });

/** An opening whose blinders follow from the label. */
export const hiddenOpening = (asset, amount, label = 'opening') => ({
  asset,
  amount,
  assetBlinder: testBytes(`${label} asset blinder`),
  valueBlinder: testBytes(`${label} value blinder`),
});

export const explicitSource = (asset) => ({
  generator: generatorOf({ kind: 'explicit', id: asset }),
  opening: explicitOpening({ asset, amount: 0n }),
});

/** A blinded output, by default out of one explicit input of its asset. */
export const blinded = (
  opening,
  { script = SCRIPT, blindingKey = RECEIVER.publicKey, sources = [explicitSource(opening.asset)] } = {},
) => blindOutput({ script, blindingKey, opening }, sources, network, { random: testRandom('blinding') });

export const transaction = (inputs, outputs) =>
  createTransaction({ inputs: inputs.map((input, index) => ({ ...outpoint(index), ...input })), outputs }, network);

/** A copy with one bit changed. */
export const flipped = (bytes, at) =>
  bytes.map((byte, index) => (index === (at + bytes.length) % bytes.length ? byte ^ 1 : byte));
