import { schnorr } from '@noble/curves/secp256k1.js';
import { concatBytes, EMPTY } from '../../../src/bytes/bytes.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { explicitValue, NULL_FIELD } from '../../../src/liquid/fields.ts';
import { issuanceIds } from '../../../src/liquid/issuance.ts';
import { explicitOutput } from '../../../src/liquid/output.ts';
import { asm, COIN, OPEN_SCRIPT, outputsFor, spendOf } from '../../interpreter/spends.ts';
import { testBytes, testKey } from '../../support/seeded.ts';

const MAX_MONEY = 2_100_000_000_000_000n;
const UNBALANCED = 'bad-txns-in-ne-out';

/** The rules that Elements adds, in the form of `policyCases`. */
export function elementsCases(network) {
  const usual = outputsFor(network);
  const own = (script, amount) => explicitOutput(script, { asset: network.policyAsset, amount });
  const open =
    ({ input, ...fields }) =>
    (outpoint) =>
      spendOf('wsh', asm('1'), network, { input: { ...outpoint, ...input }, ...fields });
  const adding = (output) => open({ outputs: [...usual, output] });
  const altering = (change) => open({ outputs: [{ ...usual[0], ...change }, usual[1]] });
  const issuing =
    (amount, payments, input) =>
    (outpoint = { txid: testBytes('coin'), vout: 0 }) => {
      const zeros = new Uint8Array(32);
      const issuance = { blindingNonce: zeros, entropy: zeros, amount: explicitValue(amount), tokens: NULL_FIELD };
      const { asset } = issuanceIds({ ...outpoint, issuance });
      const outputs = [...usual, ...payments.map(([script, paid]) => explicitOutput(script, { asset, amount: paid }))];
      return open({ input: { issuance, ...input }, outputs })(outpoint);
    };
  const key = testKey('rangeproof');
  const signed = (kind, type) => (input) =>
    spendOf(kind, asm(`${toHex(key.publicKey)} CHECKSIG`), network, { input, stack: ({ sign }) => [sign(key, type)] });
  const proof = Uint8Array.of(1);
  const longMessage = concatBytes(testBytes('start'), testBytes('end'));
  const fromStack = (signed) => (input) =>
    spendOf('tr', asm('CHECKSIGFROMSTACK', network), network, {
      input,
      stack: [schnorr.sign(signed, key.reveal(), new Uint8Array(32)), longMessage, key.publicKey.slice(1)],
    });

  return [
    ['no fee output, and something left over', UNBALANCED, open({ outputs: [usual[0]] })],
    ['a fee of zero', 'bad-txns-fee-outofrange', adding(own(EMPTY, 0n))],
    ['a spendable output of zero', UNBALANCED, adding(own(OPEN_SCRIPT, 0n))],
    ['another asset than was spent', UNBALANCED, altering({ asset: { kind: 'explicit', id: testBytes('asset') } })],
    ['a range proof on an explicit output', UNBALANCED, altering({ rangeProof: proof })],
    ['a surjection proof on an explicit output', UNBALANCED, altering({ surjectionProof: proof })],
    [
      'a nonce on an explicit output',
      undefined,
      altering({ nonce: { kind: 'confidential', commitment: key.publicKey } }),
    ],
    ['paying OP_TRUE', undefined, altering({ script: asm('1') })],
    ['all paid as the fee', undefined, open({ outputs: [own(EMPTY, COIN)] })],
    ['an issuance, of which one unit is no dust', undefined, issuing(1n, [[OPEN_SCRIPT, 1n]])],
    ['a fee in an issued asset too', undefined, issuing(5n, [[EMPTY, 5n]])],
    ['an issuance that is not paid out', UNBALANCED, issuing(2n, [[OPEN_SCRIPT, 1n]])],
    ['an issuance of zero', UNBALANCED, issuing(0n, [])],
    [
      'explicit outputs of two assets above all money',
      'bad-txns-txouttotal-toolarge',
      issuing(MAX_MONEY, [[OPEN_SCRIPT, MAX_MONEY]]),
    ],
    [
      'a token proof without tokens',
      'bad-txin-extra-inflation-rangeproof',
      issuing(1n, [[OPEN_SCRIPT, 1n]], { tokenRangeProof: proof }),
    ],
    [
      'an issuance proof without an issuance',
      'bad-txin-extra-issuance-rangeproof',
      open({ input: { issuanceRangeProof: proof } }),
    ],
    ['a peg-in witness without a peg-in', 'extra-pegin-witness', open({ input: { peginWitness: [proof] } })],
    ["a signature from the stack on a long message's first 32 bytes", undefined, fromStack(testBytes('start'))],
    ['a signature from the stack on all of a long message', 'SCHNORR_SIG', fromStack(longMessage)],
    ...['sh', 'wsh'].flatMap((kind) => [
      ...[0x41, 0x42, 0x43, 0xc1, 0xc3].map((type) => [
        `sighash type ${type} in ${kind}`,
        undefined,
        signed(kind, type),
      ]),
      [`sighash type 33 in ${kind}`, 'SIG_HASHTYPE', signed(kind, 0x21)],
    ]),
  ];
}
