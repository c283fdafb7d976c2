import { expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { TapwrightError } from '../../../src/bytes/index.ts';
import { withOwnOptOuts } from '../../../src/cli/shared/own-hint.ts';
import { formatXprv } from '../../../src/keys/index.ts';
import { tapwrightJson } from '../../support/cli.ts';
import { testMaster } from '../../support/seeded.ts';
import { workspace } from '../wallet/support.ts';

test.each([
  ['Wait, or pass allowA or --allow-a for later.', 'Wait.'],
  ['Wait. allowA or --allow-a builds it anyway. Look first.', 'Wait. Look first.'],
  ['To go on, pass --allow-a.', undefined],
  ['Wait, or pass allowB or --allow-b.', 'Wait, or pass allowB or --allow-b.'],
  ['Give `psbt sign` the flag --allow-a.', 'Give `psbt sign` the flag --allow-a.'],
])('a command with only --allow-b turns the hint "%s" into "%s"', (hint, expected) => {
  const error = new TapwrightError('no', 'No.', { hint, refused: true });
  const { code, details } = withOwnOptOuts(error, [{ flags: '--allow-b <type>', help: '' }]);
  expect([code, details.refused, details.hint]).toEqual(['no', true, expected]);
});

test('one refusal names its opt-out only in the command that has it', async () => {
  const { ok, json, write } = workspace();
  const file = write('wallet.txt', `wpkh(${formatXprv(testMaster('A'), regtest)}/84h/0h/0h/<0;1>/*)`);
  const options = ['--keys', file, '--network', 'regtest'];
  await ok('wallet', 'init', file, '--network', 'regtest');
  const send = ['wallet', 'send', '--to', `${(await ok('wallet', 'faucet')).address}=0.5`];
  const refused = (await json([...send, ...options])).json.error;
  const { error } = (await tapwrightJson(['psbt', 'sign', (await ok(...send)).psbt, ...options])).json;
  expect([error.code, refused.code]).toEqual(['mainnet-path', 'mainnet-path']);
  expect(error.hint).toContain('--allow-other-network');
  expect(refused.hint).toBe('Name the main network with --network only if you mean to spend real coins.');
});
