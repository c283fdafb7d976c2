import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { signPsbt, signPsbtWith } from '../../../src/psbt/index.ts';
import { descriptorText, reread, updatedSpend, wallet } from '../../support/psbt.ts';

const keys = parseSecretDescriptor(descriptorText('wpkh(!a)'), regtest);
const scriptOf = (template, index) => deriveOutput(wallet(template), index).script;
const range = { from: 0, to: 9 };

/** Pays a stranger, and change at index 7 that no key origin gives away. */
function payment() {
  const outputs = [
    { script: scriptOf('wpkh(@b)', 0), amount: 1000n },
    { script: scriptOf('wpkh(@a)', 7), amount: 2000n },
  ];
  return reread({ ...updatedSpend(['wpkh(@a)']), outputs });
}

describe.each([
  ['signPsbt', () => signPsbt(payment(), keys, { range })],
  ['signPsbtWith', () => signPsbtWith(payment(), async () => undefined)],
])('the result of %s', (_, sign) => {
  test('is JSON without its PSBT, whether or not its summary was read', async () => {
    const result = await sign();
    const logged = () => {
      const { psbt: _, ...report } = result;
      return JSON.parse(JSON.stringify(structuredClone(report)));
    };
    const expected = { signedInputs: result.signedInputs, skipped: result.skipped };
    expect(logged()).toEqual(expected);
    expect(result.summary.outputs.map(({ amount }) => amount)).toEqual([1000n, 2000n]);
    expect(logged()).toEqual(expected);
  });
});

test.each([
  ['an output is replaced', (psbt) => psbt.outputs.splice(0, 1, { script: scriptOf('wpkh(@a)', 2), amount: 1n })],
  ["the payee's script is overwritten", (psbt) => psbt.outputs[0].script.set(scriptOf('wpkh(@a)', 2))],
  ["the change's script is wiped", (psbt) => psbt.outputs[1].script.fill(0)],
  ['the outputs are dropped', (psbt) => psbt.outputs.splice(0)],
  ['the range is changed', (_, options) => Object.assign(options.range, { to: 3 })],
])('the findings are of what was signed, although %s before they are read', (_, change) => {
  const { summary, warnings } = signPsbt(payment(), keys, { range });
  expect(summary.outputs.map(({ own }) => own?.index)).toEqual([undefined, 7]);
  const [psbt, options] = [payment(), { range: { ...range } }];
  const result = signPsbt(psbt, keys, options);
  change(psbt, options);
  expect([result.summary, result.warnings]).toEqual([summary, warnings]);
});

test('a search for change that fails after signing is a warning, and finds no change', () => {
  const result = signPsbt(payment(), keys, { range: { from: 9, to: 5 } });
  expect(result.signedInputs).toEqual([0]);
  expect(result.summary.outputs.map(({ own }) => own)).toEqual([undefined, undefined]);
  for (const warnings of [result.warnings, result.summary.warnings]) {
    expect(warnings).toContainEqual({ code: 'unchecked-change', message: expect.stringContaining('last index') });
  }
});
