import { expect, test } from 'vitest';
import { SIGHASH } from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { refusal } from '../../support/errors.ts';
import { finished, signedBy, updatedSpend } from '../../support/psbt.ts';

const whole = updatedSpend(['tr(@a)', 'wpkh(@b)', 'wsh(pk(@c))']);
const sighashType = SIGHASH.ALL | SIGHASH.ANYONECANPAY;
const [first, ...rest] = ['a', 'b', 'c'].map((name, at) =>
  signedBy({ ...whole, inputs: [whole.inputs[at]] }, name, { sighashType }),
);

test('pledges that were signed separately join into a valid transaction', () => {
  const joined = rest.reduce((all, pledge) => psbt.addInputs(all, pledge.inputs), first);
  expect(finished(joined).inputs).toHaveLength(3);
});

test('the combiner points to addInputs only if the PSBTs share no input', () => {
  const refusals = [rest[0], whole].map((other) => refusal(() => psbt.combinePsbts([first, other])));
  expect(refusals.map(({ code, details }) => [code, details.hint])).toEqual([
    ['different-psbts', expect.stringContaining('addInputs')],
    ['different-psbts', undefined],
  ]);
});
