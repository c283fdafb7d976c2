import { expect, test } from 'vitest';
import { formatPsbt } from '../../../src/psbt/index.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { PAYEE, signedBy, updatedSpend } from '../../support/psbt.ts';

test('a payment at half a satoshi a vbyte is extracted, unless --relay names Core 29', async () => {
  const psbt = formatPsbt(signedBy(updatedSpend('wpkh(@a)', { outputs: [{ script: PAYEE, amount: 99_945n }] }), 'a'));
  expect(await tapwrightJson(['psbt', 'extract', psbt])).toMatchObject({ status: 0, json: { fee: '55' } });
  expect(await tapwrightJson(['psbt', 'extract', psbt, '--relay', 'core-29'])).toMatchObject({
    status: 1,
    json: { error: { code: 'invalid-transaction', reason: 'min relay fee not met' } },
  });
});

test('a rehearsal is judged by the chosen policy too', async () => {
  const verdictOf = async (...more) =>
    (await tapwrightJson(['rehearse', 'pk(A)', '--fee-rate', '0.5', ...more])).json.verdict;
  expect([await verdictOf(), await verdictOf('--relay', 'core-29')]).toEqual(['valid', 'invalid']);
});
