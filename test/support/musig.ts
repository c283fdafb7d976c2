import { regtest } from '../../src/bitcoin/networks.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { parseDescriptor } from '../../src/descriptor/parse.ts';
import { combinePsbts } from '../../src/psbt/building/combiner.ts';
import { createPsbt } from '../../src/psbt/building/creator.ts';
import { descriptorInputFields } from '../../src/psbt/building/descriptor-fields.ts';
import { decodePsbt, encodePsbt } from '../../src/psbt/codec.ts';
import { memoryNonceStore } from '../../src/psbt/signing/musig/nonce-store.ts';
import { signPsbt } from '../../src/psbt/signing/signer.ts';
import { testAccount } from './descriptors.ts';
import { testBytes } from './seeded.ts';

export const accounts = ['A', 'B', 'C'].map((label) =>
  testAccount(`musig ${label}`, { network: regtest, path: '48h/1h/0h/2h' }),
);
export const masters = accounts.map(({ master }) => master);

/** Reads a descriptor in which A, B and C are the three accounts, and H is the unspendable key. */
export const musigDescriptor = (text, network = regtest) =>
  parseDescriptor(
    text.replace(
      /\b[ABCH]\b/g,
      (name) =>
        accounts['ABC'.indexOf(name)]?.key ?? '50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0',
    ),
    network,
  );

/** Each way that a MuSig2 key can stand in an output. All three accounts together can spend each. */
export const MUSIG_SHAPES = [
  'rawtr(musig(A,B,C))',
  'rawtr(musig(A,B)/7/*)',
  'tr(musig(A,B,C)/<0;1>/*)',
  'tr(musig(A/0/*,B/<4;5>/*,C/9))',
  'tr(musig(A,A,B)/1)',
  'tr(musig(A,B)/0/*,and_v(v:pk(C/0/*),older(9)))',
  'tr(H,pk(musig(B,C)/0/*))',
  'tr(H,pkh(musig(B/1,C/1)))',
  'tr(H,and_v(v:pk(musig(A,B)/0/*),pk(musig(A,B)/1/*)))',
  'tr(H,multi_a(3,musig(A,B)/0/*,musig(A,C)/0/*,A))',
];

/** A PSBT that spends one coin of 50,000 satoshis at each of the indexes. */
export function musigPsbt(descriptor, { indexes = [3], outpoint, ...draft } = {}) {
  const inputs = indexes.map((index) => {
    const output = deriveOutput(descriptor, index);
    const witnessUtxo = { script: output.script, value: 50_000n };
    return { txid: testBytes('musig coin'), vout: index, ...outpoint, witnessUtxo, ...descriptorInputFields(output) };
  });
  const outputs = [{ script: inputs[0].witnessUtxo.script, amount: 49_000n * BigInt(inputs.length) }];
  return createPsbt({ inputs, outputs, ...draft }, descriptor.network);
}

/** Both rounds, with each signer on a copy of its own and a store of its own. */
export function signInParallel(psbt, keys = masters, options = {}) {
  const stores = keys.map(memoryNonceStore);
  const round = (from) =>
    combinePsbts(
      keys.map((key, at) =>
        decodePsbt(encodePsbt(signPsbt(from, key, { nonces: stores[at], ...options }).psbt), psbt.network),
      ),
    );
  return round(round(psbt));
}
