import { describe, expect, test } from 'vitest';
import { bitcoin, regtest, testnet } from '../../../src/bitcoin/index.ts';
import { formatId, toHex } from '../../../src/bytes/index.ts';
import { encodeTransaction } from '../../../src/chain/index.ts';
import { USUAL_REGTEST } from '../../../src/decode/psbt-network.ts';
import { deriveOutput, formatDescriptor } from '../../../src/descriptor/index.ts';
import { liquidRegtest, liquidTestnet } from '../../../src/liquid/index.ts';
import { formatPsbt } from '../../../src/psbt/index.ts';
import { p2pkhScript } from '../../../src/script/index.ts';
import { coin, fund, offer, payee, single } from '../../funding/support.ts';
import { tapwright, tapwrightJson } from '../../support/cli.ts';
import { completed, testCoin, testWallet } from '../../support/wallet.ts';
import { descriptorOf } from '../../wallet/support.ts';

const run = (args, stdin) => tapwright(['psbt', ...args, '--range', '0-9'], { stdin });
const psbt = async (args, stdin) => JSON.parse((await run([...args, '--json'], stdin)).stdout);

/** The prefixes of the addresses that the summary shows. */
async function shown(args, stdin) {
  const { status, stderr } = await run(args, stdin);
  return status === 0 ? [...new Set(stderr.match(/(?<= )[a-z]+(?=1[a-z0-9]{30})/g))] : stderr;
}

describe('on Bitcoin, where test networks share their keys', () => {
  const descriptor = formatDescriptor(single.descriptor);
  const held = coin(90_000n);
  const { script, address } = deriveOutput(single.descriptor);
  const list = (place) => JSON.stringify([{ txid: formatId(held.txid), vout: 0, sats: 90_000, ...place }]);
  const [byAddress, byScript] = [list({ address }), list({ scriptPubKey: toHex(script) })];
  const unsigned = fund(single, [held], 30_000n).psbt;
  const sent = toHex(encodeTransaction(completed(unsigned, single), regtest));
  const seller = testWallet('wpkh($B)');
  const base = formatPsbt(offer(seller, testCoin(seller.descriptor, 5000n), 20_000n));
  const legacy = regtest.addresses.encode({ script: p2pkhScript(script.subarray(2)) });
  const create = ['create', descriptor, '--fee-rate', '2'];
  const wallet = ['--descriptor', descriptor, '--fee-rate', '9'];

  test.each([
    ['nothing', [...create, '--coins', byScript, '--message', 'hi'], 'tb'],
    ["a list's address", [...create, '--coins', byAddress, '--message', 'hi'], 'bcrt'],
    ['the address before a list', [...create, '--coins', `${address}=${list()}`, '--message', 'hi'], 'bcrt'],
    ['--change', [...create, '--coins', byScript, '--message', 'hi', '--change', payee], 'bcrt'],
    [
      'a second payee',
      [...create, '--coins', byScript, '--to', `${legacy}=900sats`, '--to', `${payee}=900sats`],
      'bcrt',
    ],
    [
      'a later row of payments',
      [...create, '--coins', byScript, '--payments', `address,sats\n${legacy},900\n${payee},900`],
      'bcrt',
    ],
    ['the list beside a base', [...create, '--coins', byAddress, '--base', base], 'bcrt'],
    ['the list of a bump', ['bump', formatPsbt(unsigned), ...wallet, '--coins', byAddress], 'bcrt'],
    ['the list of a child', ['child', sent, ...wallet, '--parent-fee', '282sats', '--coins', byAddress], 'bcrt'],
  ])('%s chooses', async (_, args, prefix) => {
    expect(await shown(args)).toEqual([prefix]);
  });

  test('standard input is read once, and by one argument', async () => {
    expect(await shown(['bump', formatPsbt(unsigned), ...wallet, '--coins', '-'], byAddress)).toEqual(['bcrt']);
    expect(await shown(['bump', '-', ...wallet, '--coins', byAddress], formatPsbt(unsigned))).toEqual(['bcrt']);
    expect((await psbt(['bump', '-', ...wallet, '--coins', '-'], formatPsbt(unsigned))).error.code).toBe('usage');
  });

  test.each([
    ['a payee', ['--coins', byAddress, '--to', `${testnet.addresses.encode({ script })}=900sats`]],
    ['--network', ['--coins', byAddress, '--message', 'hi', '--network', 'signet']],
    ['the keys', ['--coins', list({ address: bitcoin.addresses.encode({ script }) }), '--message', 'hi']],
  ])('a list does not overrule %s', async (_, args) => {
    expect((await psbt([...create, ...args])).error).toMatchObject({
      code: 'wrong-network',
      message: expect.stringContaining('--coins'),
    });
  });
});

describe('on Liquid', () => {
  const parsed = descriptorOf('wpkh($A)', liquidRegtest, { plain: true });
  const descriptor = `el${formatDescriptor(parsed, { checksum: false }).replace(/^el|#.*/g, '')}`;
  const { script } = deriveOutput(parsed);
  const list = (asset) =>
    JSON.stringify([{ txid: '11'.repeat(32), vout: 0, scriptPubKey: toHex(script), sats: 90_000, asset }]);
  const creating = (asset) => ['create', descriptor, '--coins', list(asset), '--fee-rate', '0.1', '--message', 'hi'];
  const create = (asset, ...args) => psbt([...creating(asset), ...args]);
  const own = formatId(liquidRegtest.policyAsset);

  test.each([
    [formatId(liquidTestnet.policyAsset), 'tex'],
    [own, 'ert'],
    [own.toUpperCase(), 'ert'],
    [USUAL_REGTEST.policyAsset, 'ert'],
  ])('the fee asset %s of a list chooses', async (asset, prefix) => {
    expect(await shown(creating(asset))).toEqual([prefix]);
  });

  test('the PSET that is bumped chooses, and so does a previous transaction', async () => {
    const made = await create(own);
    expect(await shown(['bump', made.psbt, '--descriptor', descriptor, '--fee-rate', '1'])).toEqual(['ert']);
    const { psbt: signed } = await psbt(['sign', made.psbt, '--keys', '-'], testWallet('wpkh($A)').text);
    const { tx, txid } = (await tapwrightJson(['psbt', 'extract', signed])).json;
    const coins = ['--coins', `txid,vout\n${txid},${made.changeOutputs[0]}`, '--prev-tx', tx];
    expect(await shown(['create', descriptor, ...coins, '--fee-rate', '0.1', '--message', 'hi'])).toEqual(['ert']);
    const child = await shown(['child', tx, '--descriptor', descriptor, '--fee-rate', '1', '--parent-fee', '30sats']);
    expect(child).toEqual(['ert']);
  });

  test.each([
    [own, ['--network', 'liquid-testnet'], 'pass --network liquid-regtest.'],
    [own, ['--to', `${liquidTestnet.addresses.encode({ script })}=900sats`], 'pass --network liquid-regtest.'],
    [USUAL_REGTEST.policyAsset, ['--network', 'liquid-regtest'], `--policy-asset ${USUAL_REGTEST.policyAsset}.`],
  ])("coins of another network's fee asset are called that", async (asset, args, advice) => {
    const { error } = await create(asset, ...args);
    expect(error).toMatchObject({ code: 'insufficient-funds', hint: expect.stringContaining(advice) });
  });

  test('an issued asset points to no network', async () => {
    expect((await create('22'.repeat(32))).error).toMatchObject({
      code: 'insufficient-funds',
      message: expect.stringContaining('fall short'),
    });
    expect((await create('22'.repeat(32))).error.hint ?? '').not.toContain('--network');
  });
});
