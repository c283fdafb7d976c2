import { expect, test } from 'vitest';
import { fromHex, sha256, toHex } from '../../../src/bytes/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { p2wshScript } from '../../../src/script/index.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { COIN, PAYEE, signedBy, spendScripts, updatedSpend } from '../../support/psbt.ts';
import { testBytes } from '../../support/seeded.ts';

const set = (value, fields) => psbt.updateInput(value, 0, fields);
const spendOf = (hex) => set(spendScripts([p2wshScript(sha256(fromHex(hex)))]), { witnessScript: fromHex(hex) });
const paying = (amount) => signedBy(updatedSpend('wpkh(@a)', { outputs: [{ script: PAYEE, amount }] }), 'a');
const legacy = updatedSpend('pkh(@a)');
const hashLock = updatedSpend(`wsh(and_v(v:pk(@a),sha256(${toHex(sha256(testBytes('secret')))})))`);

test.each([
  ['sequence-too-low', 'updater', updatedSpend('wsh(and_v(v:pk(@a),older(9)))', { sequence: 3 })],
  ['locktime-too-low', 'updater', updatedSpend('wsh(and_v(v:pk(@a),after(9)))')],
  ['missing-preimage', 'updater', signedBy(hashLock, 'a')],
  ['script-mismatch', 'updater', set(updatedSpend('wsh(pk(@a))'), { witnessScript: fromHex('51') })],
  ['missing-leaf-script', 'updater', set(signedBy(updatedSpend('tr(@b,pk(@a))'), 'a'), { tapLeafScripts: undefined })],
  ['unusual-sighash', 'signer', set(updatedSpend('wpkh(@a)'), { sighashType: 0x83 })],
  [
    'missing-previous-transaction',
    'signer',
    set(legacy, { nonWitnessUtxo: undefined, witnessUtxo: legacy.inputs[0].nonWitnessUtxo.outputs[0] }),
  ],
  ['malleable-only', 'finalizer', spendOf('51')],
  ['unknown-script', 'finalizer', spendOf('935387')],
  ['invalid-transaction', 'finalizer', paying(COIN)],
  ['invalid-transaction', 'extractor', psbt.finalizePsbt(paying(1n)).psbt],
])('%s stands in the way of the %s, and the command says so in place of the usual step', async (code, next, value) => {
  const args = ['psbt', 'analyze', psbt.formatPsbt(value)];
  const { json } = await tapwrightJson(args);
  expect([json.next, json.obstacle.code]).toEqual([next, code]);
  const { stdout } = await tapwright(args);
  expect([stdout.includes(json.obstacle.message), stdout.includes('Next:')]).toEqual([true, false]);
});

test('nothing stands in the way of a step that works', () => {
  const unsigned = updatedSpend('wsh(or_d(pk(@a),and_v(v:pk(@b),older(9))))');
  const signed = signedBy(unsigned, 'a');
  const steps = [unsigned, signedBy(unsigned, 'b'), hashLock, signed, psbt.finalizePsbt(signed).psbt];
  expect(steps.map((each) => psbt.analyzePsbt(each)).map(({ next, obstacle }) => obstacle ?? next)).toEqual([
    'signer',
    'signer',
    'signer',
    'finalizer',
    'extractor',
  ]);
});
