import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { formatWif } from '../../src/keys/index.ts';
import { signMessage, verifyMessage } from '../../src/message/index.ts';
import { testKey } from '../support/seeded.ts';
import { walletOf } from './support.ts';

const program = (process.env.PATH ?? '')
  .split(delimiter)
  .map((folder) => join(folder, 'electrum'))
  .find((path) => existsSync(path));
const run = program || process.env.TAPWRIGHT_REQUIRE_SERVICES ? test : test.skip;
const TYPES = { p2pkh: 'pkh(K)', 'p2wpkh-p2sh': 'sh(wpkh(K))', p2wpkh: 'wpkh(K)' };

run('legacy signatures verify both ways with Electrum (needs electrum)', () => {
  expect(program, 'Install Electrum.').toBeTruthy();
  const folder = mkdtempSync(join(tmpdir(), 'tapwright-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const electrum = (...args) =>
    execFileSync(program, ['--offline', '--dir', folder, ...args], { encoding: 'utf8' }).trim();
  const key = testKey('signer 0');
  electrum(
    'restore',
    Object.keys(TYPES)
      .map((type) => `${type}:${formatWif(key, bitcoin)}`)
      .join(' '),
  );

  const message = 'Gr\u00fc\u00dfe,\nin two lines';
  for (const { address } of Object.values(TYPES).map((shape) => walletOf(shape))) {
    const signature = electrum('signmessage', address, message);
    expect(verifyMessage({ address, message, signature }, bitcoin).verdict).toBe('valid');
    const ours = signMessage({ address, message }, key, bitcoin, { format: 'legacy' });
    expect(electrum('verifymessage', address, ours, message)).toBe('true');
  }
  const { address } = walletOf('wpkh(K)');
  const ours = signMessage({ address, message }, key, bitcoin, { format: 'legacy' });
  expect(electrum('verifymessage', address, ours, 'Another')).toBe('false');
});
