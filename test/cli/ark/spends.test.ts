import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { addressOf } from '../../../src/address/address.ts';
import {
  createCollaborativeSpend,
  createForfeit,
  createVtxoScript,
  encodeClosure,
  encodeVtxoScript,
  formatArkAddress,
} from '../../../src/ark/index.ts';
import { regtest } from '../../../src/bitcoin/networks.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { formatOutpoint } from '../../../src/chain/transaction.ts';
import { formatPsbt } from '../../../src/psbt/codec.ts';
import { lockForBlocks, lockForSeconds } from '../../../src/script/locktime.ts';
import {
  A,
  B,
  checkpointScript,
  coinOf,
  completeByCommand,
  connectorScript,
  htlc,
  S,
  usual,
} from '../../ark/support.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';

const closures = encodeVtxoScript(usual).map(toHex);
const coin = coinOf(usual, 1);
const coinArgs = (each) => ['--coin', formatOutpoint(each), '--amount', `${each.amount}sats`];
const [payee, own] = [htlc, usual].map((vtxo) => formatArkAddress(vtxo, S, regtest));

describe('ark send', () => {
  const send = (...more) => [
    'ark',
    'send',
    ...closures,
    ...coinArgs(coin),
    '--checkpoint-script',
    toHex(checkpointScript),
    '--network',
    'regtest',
    ...more,
  ];
  const built = (coins, ...payments) =>
    createCollaborativeSpend({
      coins,
      payments: payments.map(([to, amount]) => ({ to, amount })),
      server: S,
      checkpointScript,
    });

  test("pays from several coins, and returns the change to the coins' address", async () => {
    const second = { ...coin, vout: 2, amount: 7000n };
    const args = send(...coinArgs(second), '--to', `${payee}=52000sats`);
    const { psbt, checkpoints } = built([coin, second], [payee, 52_000n], [own, 5000n]);
    expect((await tapwrightJson(args)).json).toMatchObject({
      psbt: formatPsbt(psbt),
      checkpoints: checkpoints.map(formatPsbt),
      outputs: [
        { address: payee, amount: '52000', isChange: false },
        { address: own, amount: '5000', isChange: true },
      ],
    });
    const piped = await tapwright([...args, '--checkpoint', '1']);
    expect(piped.stdout).toBe(`${formatPsbt(checkpoints[1])}\n`);
    expect(piped.stderr).toMatch(new RegExp(`0.00052.* ${payee}\n.*0.00005.* ${own}  change[^]*checkpoint of coin 1`));
  });

  test('gives the rest to the payee of all, and writes --out', async () => {
    const out = tempFile('');
    await tapwright(send('--to', `${payee}=all`, '--to', `${own}=1000sats`, '--out', out));
    expect(readFileSync(out, 'utf8').trim()).toBe(formatPsbt(built([coin], [payee, 49_000n], [own, 1000n]).psbt));
  });

  test('warns of change that becomes OP_RETURN', async () => {
    const warnings = async (sats) => (await tapwrightJson(send('--to', `${payee}=${sats}sats`))).json.warnings;
    expect(await warnings(49_670)).toBeUndefined();
    expect(await warnings(49_671)).toEqual([expect.stringMatching(/^Output 1 .* no exit/)]);
  });

  test('returns no change to a contract that others can spend', async () => {
    const refund = ['ark', 'send', ...encodeVtxoScript(htlc).map(toHex), ...coinArgs(coin), '--leaf', '1'];
    const args = [...refund, '--checkpoint-script', toHex(checkpointScript), '--network', 'regtest'];
    const part = [...args, '--to', `${own}=20000sats`];
    expect((await tapwrightJson(part)).json.error.code).toBe('no-change-address');
    const { outputs } = (await tapwrightJson([...part, '--to', `${own}=all`])).json;
    expect(outputs.map(({ amount }) => amount)).toEqual(['20000', '30000']);
  });

  test('goes through the psbt commands', async () => {
    const made = await tapwright(send('--to', `${payee}=all`));
    expect(await completeByCommand(made.stdout)).toMatch(/^03000000/);
  });

  const all = ['--to', `${payee}=all`];
  const hasty = ['--checkpoint-script', toHex(encodeClosure({ keys: [S], delay: lockForBlocks(5) }, regtest))];
  const largeDust = [...all, '--dust', '60000sats'];
  test.each([
    ['insufficient-funds', 1, ['--to', `${payee}=50001sats`]],
    ['insufficient-funds', 1, ['--to', `${payee}=50000sats`, ...all]],
    ['usage', 2, [...all, ...all]],
    ['usage', 2, ['--to', payee]],
    ['usage', 2, [...all, '--amount', '5sats']],
    ['duplicate-coin', 2, [...all, ...coinArgs(coin)]],
    ['other-server', 2, ['--to', `${formatArkAddress(htlc, B, regtest)}=all`]],
    ['other-server', 2, [...all, '--to', `${formatArkAddress(htlc, B, regtest)}=500sats`]],
    ['invalid-ark-address', 2, ['--to', `${addressOf(htlc.script, regtest)}=all`]],
    ['wrong-closure', 2, [...all, '--leaf', '0']],
    ['no-such-index', 2, [...all, '--checkpoint', '1']],
    ['checkpoint-delay-too-short', 1, [...all, ...hasty]],
    [undefined, 0, [...all, ...hasty, '--min-checkpoint-delay', '5 blocks']],
    ['dust-limit-too-high', 1, largeDust],
    [undefined, 0, [...largeDust, '--allow-large-dust']],
  ])('answers %s with status %i: %#', async (code, expected, more) => {
    const { status, json } = await tapwrightJson(send(...more));
    expect([json.error?.code, status]).toEqual([code, expected]);
  });
});

describe('ark forfeit', () => {
  const connector = { ...coinOf(htlc, 0), amount: 330n, script: connectorScript };
  const to = addressOf(connectorScript, regtest);
  const forfeit = (...more) => [
    'ark',
    'forfeit',
    ...closures,
    ...coinArgs(coin),
    '--connector',
    formatOutpoint(connector),
    '--connector-amount',
    '330sats',
    '--connector-address',
    to,
    '--to',
    to,
    ...more,
  ];

  test('prints the PSBT alone into a pipe, and says what it cannot check', async () => {
    const { stdout, stderr } = await tapwright(forfeit());
    expect(stdout).toBe(`${formatPsbt(createForfeit({ coin, connector, to }))}\n`);
    expect(stderr).toMatch(new RegExp(`0.0005033.* ${to}[^]*connector descends`));
    expect(await completeByCommand(stdout)).toMatch(/^03000000/);
  });

  test.each([
    ['duplicate-coin', ['--connector', formatOutpoint(coin)]],
    ['invalid-amount', ['--connector-amount', '0sats']],
    ['invalid-address', ['--connector-address', payee]],
    ['wrong-closure', ['--leaf', '0']],
  ])('refuses with %s', async (code, more) => {
    const { status, json } = await tapwrightJson(forfeit(...more));
    expect([json.error?.code, status]).toEqual([code, 2]);
  });
});

test('--block-seconds decides which exit is shortest, and whether the server takes it', async () => {
  const exits = [lockForBlocks(144), lockForSeconds(1024)].map((delay) => ({ keys: [A], delay }));
  const vtxo = createVtxoScript([...exits, { keys: [A, S] }], regtest);
  const args = [
    'ark',
    'script',
    ...encodeVtxoScript(vtxo).map(toHex),
    '--server',
    toHex(S),
    '--allow-block-locks',
    '--min-exit-delay',
    '512',
  ];
  const judged = async (...more) => {
    const { status, json } = await tapwrightJson([...args, ...more]);
    return [status, json.smallestExitDelay?.value, json.merkleRoot];
  };
  expect(await judged()).toEqual([1, 144, toHex(vtxo.merkleRoot)]);
  expect(await judged('--block-seconds', '600')).toEqual([0, 1024, toHex(vtxo.merkleRoot)]);
  expect(await judged('--block-seconds', '0')).toEqual([2, undefined, undefined]);
});
