import { execFileSync, spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { tapwrightJson, tempFile } from '../../support/cli.ts';

const isInstalled = spawnSync('zbarimg', ['--version']).status === 0;
const withZbar = isInstalled || process.env.TAPWRIGHT_REQUIRE_SERVICES ? test : test.skip;

withZbar.each([
  ['ur.gif', ['examples/psbt/wallet.txt']],
  ['bbqr.gif', ['examples/psbt/wallet.txt', '--format', 'bbqr']],
  ['large.png', ['examples/psbt/payment.psbt', '--part-length', '4296', '--format', 'bbqr']],
  ['plain.png', ['examples/psbt/wallet.txt', '--format', 'plain']],
])('zbarimg reads every frame of %s (needs zbar-tools)', async (name, args) => {
  const file = tempFile('', name);
  const { json } = await tapwrightJson(['qr', ...args, '--out', file]);
  const options = ['--quiet', '--raw', '--nodbus', '-Sdisable', '-Sqrcode.enable'];
  expect(
    execFileSync('zbarimg', [...options, file], { encoding: 'utf8' })
      .trim()
      .split('\n'),
  ).toEqual(json.parts);
});
