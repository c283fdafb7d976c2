import { expect, test } from 'vitest';
import { toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor } from '../../../src/descriptor/index.ts';
import { network } from '../../liquid/support.ts';
import { testWallet } from '../../liquid/wallet.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { testBytes } from '../../support/seeded.ts';

const SECRET = toHex(testBytes('view key'));
const [slip77, elip150] = [`slip77(${SECRET})`, SECRET].map((blinding) => testWallet('alice', { blinding }));

test.each(['describe', 'decode', 'rehearse', 'derive', 'plan'])('%s prints no private view key', async (command) => {
  for (const { text } of [slip77, elip150]) {
    for (const flags of [[], ['--json']]) {
      const { status, stdout, stderr } = await tapwright([command, text, ...flags], { terminal: true });
      expect(status).toBe(0);
      expect(stdout + stderr).not.toContain(SECRET);
    }
  }
});

test('a SLIP 77 descriptor is described by its scripts, and the warning says so', async () => {
  const { json } = await tapwrightJson(['describe', '-', '--network', network.name], { stdin: slip77.text });
  expect(deriveOutput(parseDescriptor(json.descriptor, network), 0).address).toBe(slip77.plainAddress());
  expect(json).toMatchObject({
    firstAddress: slip77.address(),
    warnings: [expect.stringContaining('ct() is left off')],
  });
});
