import { expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { derivePath, formatWif, formatXprv, formatXpub, keyFingerprint } from '../../../src/keys/index.ts';
import { checkpointScript, S } from '../../ark/support.ts';
import { tapwrightJson, tempFile } from '../../support/cli.ts';
import { testMaster } from '../../support/seeded.ts';

const master = testMaster('ark wallet');
const origin = `[${toHex(keyFingerprint(master.publicKey))}/86h/1h/0h]`;
const account = derivePath(master, "86'/1'/0'");
const xpub = formatXpub(account, regtest);
const child = derivePath(account, '1/7');
const xprv = formatXprv(master, regtest);
const DESCRIPTOR = `tr(${xprv}/86h/1h/0h/<0;1>/*)`;
const PAYEE = 'bcrt1qw508d6qejxtdg4y5r3zarvary0c5xw7kygt080';

const run = async (args, stdin) => (await tapwrightJson([...args, '--network', 'regtest'], { stdin })).json;
const vtxoOf = (owner) =>
  run(['ark', 'address', '--owner', owner, '--server', tempFile(`${toHex(S)}\n`), '--exit-delay', '2 days']);
const sign = (psbt, keys, ...more) => run(['psbt', 'sign', psbt, '--keys', '-', '--range', '0-9', ...more], keys);

async function spend(command, ...more) {
  const vtxo = await vtxoOf(toHex(child.publicKey));
  const terms = {
    send: ['--to', `${vtxo.address}=all`, '--checkpoint-script', toHex(checkpointScript)],
    forfeit: [
      '--connector',
      `${'22'.repeat(32)}:0`,
      '--connector-amount',
      '330sats',
      '--connector-address',
      PAYEE,
      '--to',
      PAYEE,
    ],
  }[command];
  const coin = ['--coin', `${'11'.repeat(32)}:0`, '--amount', '50000sats'];
  return (await run(['ark', command, JSON.stringify(vtxo), ...coin, ...terms, ...more])).psbt;
}

test('the owner may be one key of a wallet, typed or in a file', async () => {
  const { address } = await vtxoOf(toHex(child.publicKey));
  expect(address).toMatch(/^tark1/);
  for (const owner of [`${origin}${xpub}/1/7`, `${xpub}/1/7`, tempFile(`${origin}${xpub}/1/7\n`)]) {
    expect((await vtxoOf(owner)).address).toBe(address);
  }
});

test.each([`${xpub}/0/*`, `${xpub}/<0;1>/7`, `${xprv}/0/0`])(
  'many keys or a secret are no owner: %#',
  async (owner) => {
    const { error } = await vtxoOf(owner);
    expect(error.code).toBe('invalid-public-key');
    expect(JSON.stringify(error)).not.toContain(xprv.slice(20, 40));
  },
);

test.each(['send', 'forfeit'])('a descriptor finds its key in the closure of ark %s', async (command) => {
  const psbt = await spend(command);
  const byKey = await sign(psbt, formatWif(child.privateKey, regtest));
  expect(byKey.signedInputs).toEqual([0]);
  expect((await sign(psbt, DESCRIPTOR, '--allow-outside-descriptor')).psbt).toBe(byKey.psbt);

  const unasked = await sign(psbt, DESCRIPTOR);
  expect(unasked).toMatchObject({ psbt, signedInputs: [] });
  expect(unasked.skipped.map(({ message }) => message.includes('--allow-outside-descriptor'))).toEqual(
    command === 'send' ? [true] : [true, false],
  );
});

test('the search keeps to the range and to the keys of the descriptor', async () => {
  const psbt = await spend('send');
  expect((await sign(psbt, DESCRIPTOR, '--allow-outside-descriptor', '--range', '0-6')).signedInputs).toEqual([]);
  expect((await sign(psbt, `tr(${xprv}/86h/1h/0h/0/*)`, '--allow-outside-descriptor')).signedInputs).toEqual([]);
});

test('a seed signs once --origin repeats the owner', async () => {
  expect((await sign(await spend('send'), xprv)).signedInputs).toEqual([]);
  expect((await sign(await spend('send', '--origin', `${origin}${xpub}/1/7`), xprv)).signedInputs).toEqual([0]);
});
