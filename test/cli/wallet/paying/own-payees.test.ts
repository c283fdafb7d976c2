import { expect, test } from 'vitest';
import { regtest } from '../../../../src/bitcoin/index.ts';
import { deriveOutput, formatDescriptor } from '../../../../src/descriptor/index.ts';
import { formatXprv } from '../../../../src/keys/index.ts';
import { testMaster } from '../../../support/seeded.ts';
import { descriptorOf } from '../../../wallet/support.ts';
import { workspace } from '../support.ts';

test.each([
  ['tr($A)', '/<0;1>/*'],
  ['combo($A)', '/<0;1>/*'],
  ['tr(musig($A,$B)/<0;1>/*)', ''],
])(
  '`wallet send` from %s tells its own payees and change from a stranger of the same kind',
  async (template, steps) => {
    const { ok, write } = workspace();
    const descriptor = descriptorOf(template, regtest, { steps });
    await ok('wallet', 'init', formatDescriptor(descriptor), '--network', 'regtest');
    for (let unused = 0; unused < 3; unused++) await ok('wallet', 'receive');
    await ok('wallet', 'faucet', '1.0');
    const mine = template.startsWith('combo') ? descriptorOf('wpkh($A)', regtest) : descriptor;
    const payees = [deriveOutput(mine, 7), deriveOutput(mine, 15, { branch: 1 })];
    payees.push(deriveOutput(descriptorOf(mine === descriptor ? 'tr($Z)' : 'wpkh($Z)', regtest), 7));
    const to = payees.flatMap(({ address }) => ['--to', `${address}=0.1`]);
    const keys = write('keys', ['A', 'B'].map((name) => formatXprv(testMaster(name), regtest)).join('\n'));
    const { outputs, complete } = await ok('wallet', 'send', ...to, '--keys', keys, '--state', `${keys}.state`);
    const ownOf = ({ address }) => outputs.find((output) => output.address === address).own;
    expect([...payees, deriveOutput(mine, 0, { branch: 1 })].map(ownOf)).toEqual([
      { branch: 0, index: 7 },
      { branch: 1, index: 15 },
      undefined,
      { branch: 1, index: 0 },
    ]);
    expect(complete).toBe(true);
  },
);
