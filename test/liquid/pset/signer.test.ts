import { describe, expect, test } from 'vitest';
import { EMPTY } from '../../../src/bytes/bytes.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import * as liquid from '../../../src/liquid/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { descriptorText, reread } from '../../support/psbt.ts';
import { testKey } from '../../support/seeded.ts';
import { GOLD, LBTC, network } from '../support.ts';
import { completed, FEE, party, psetOf } from './support.ts';

const [alice, bob] = [party('alice'), party('bob', { script: 'eltr(KEY)' })];
const inputs = [await alice.input(LBTC, 6000n + FEE), await bob.input(GOLD, 70n)];
const stranger = testKey('stranger').publicKey;

/** A swap in which Alice blinds Bob's payment for `blindingKey`, whatever he asked for. */
async function swapPaying({ script }, blindingKey) {
  const payment = bob.output(LBTC, 6000n, 0, { script, blindingKey });
  return bob.blind(await alice.blind(psetOf(inputs, [payment, alice.output(GOLD, 70n, 1)])));
}
const stating = (pset, blindingKey) => reread(psbt.updateOutput(pset, 0, { blindingKey }));

describe("an output that is proved to pay the signer, and that the signer's key does not open", async () => {
  const place = bob.at(7);
  const withheld = await swapPaying(place, stranger);

  test.each([
    ['states his blinding key', place.blindingKey],
    ['states another', stranger],
    ['states none', undefined],
  ])('is refused when it %s', (_, blindingKey) => {
    const error = refusal(() => bob.sign(stating(withheld, blindingKey)));
    expect(error.toJSON()).toMatchObject({ code: 'unopenable-output', output: 0 });
  });

  test('would be valid, so only the receiver can stop it', async () => {
    const tx = await completed(alice.sign(bob.sign(withheld, { allowUnprovenAmounts: true })));
    expect(await liquid.unblindOutput(tx.outputs[0], liquid.blindingKeyOf(place), network)).toBeUndefined();
  });

  test('is refused outside the searched range if it states his key', () => {
    const sign = () => bob.sign(stating(withheld, place.blindingKey), { range: { from: 0, to: 1 } });
    expect(refusalCode(sign)).toBe('unopenable-output');
  });

  test('is refused for a wallet that only watches, beside keys that sign', () => {
    const keys = bob.keys.secrets.map(({ key }) => key);
    const options = { descriptors: [bob.keys.descriptor] };
    expect(refusalCode(() => psbt.signingRequests(withheld, options))).toBe('unopenable-output');
    expect(refusalCode(() => alice.sign(withheld, options))).toBe('unopenable-output');
    expect(() => psbt.signPsbt(withheld, keys)).not.toThrow();
  });

  test('is judged by its blinding key alone where the descriptor has no view key', () => {
    const text = `ct(${toHex(testKey('view').publicKey)},${descriptorText('eltr(!bob)', network)})`;
    const keys = parseSecretDescriptor(text, network);
    const addressed = stating(withheld, deriveOutput(keys.descriptor, 7).blindingKey);
    expect(psbt.signPsbt(addressed, keys).signedInputs).toEqual([1]);
    expect(refusalCode(() => psbt.signPsbt(withheld, keys))).toBe('unopenable-output');
  });
});

test('an output to a view key with a wildcard is judged by the key at its index', async () => {
  const keys = parseSecretDescriptor(descriptorText('ct(!view,eltr(!bob))', network), network);
  const place = deriveOutput(keys.descriptor, 1200);
  const sign = (pset) => psbt.signPsbt(pset, keys, { range: { from: 1200, to: 1200 } }).signedInputs;
  expect(sign(await swapPaying(place, place.blindingKey))).toEqual([1]);
  const withheld = stating(await swapPaying(place, stranger), place.blindingKey);
  expect(refusalCode(() => sign(withheld))).toBe('unopenable-output');
});

test('an empty script is a fee only while nothing of it is hidden', async () => {
  const burn = { script: EMPTY, asset: LBTC, amount: 6000n, blindingKey: stranger, blinderIndex: 0 };
  const pset = psetOf([inputs[0]], [burn]);
  expect([pset, await alice.blind(pset)].map(psbt.psbtFee)).toEqual([FEE, FEE]);
});
