import { expect, test } from 'vitest';
import { formatId } from '../../../src/bytes/ids.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { encodeTransaction } from '../../../src/chain/transaction.ts';
import { mnemonicFromEntropy, seedFromMnemonic } from '../../../src/keys/bip39.ts';
import { slip77MasterKey } from '../../../src/liquid/blinding-keys/derive.ts';
import { blindingKeyOf } from '../../../src/liquid/blinding-keys/finder.ts';
import { blindFunding } from '../../../src/liquid/funding/blind.ts';
import { fundIssuance } from '../../../src/liquid/funding/issue.ts';
import { formatPsbt } from '../../../src/psbt/codec.ts';
import { LBTC, network } from '../../liquid/support.ts';
import { testWallet } from '../../liquid/wallet.ts';
import { tapwright, tapwrightJson, tempFile } from '../../support/cli.ts';
import { testBytes } from '../../support/seeded.ts';

const mnemonic = mnemonicFromEntropy(testBytes('mnemonic'));
const master = toHex(slip77MasterKey(seedFromMnemonic(mnemonic)));
const [alice, bob] = [testWallet('alice'), testWallet('bob', { blinding: `slip77(${master})` })];
const amount = 2n ** 53n + 1n;
const request = { coins: [await alice.coin(LBTC, 9000n)], asset: { amount, to: bob.address() }, confidential: true };
const funding = fundIssuance({ ...alice.usual, ...request }, network);
const { tx } = await alice.complete(funding);
const hex = toHex(encodeTransaction(tx, network));
const asset = formatId(funding.asset);
const unblind = (keys, ...flags) => tapwrightJson(['unblind', hex, '--keys', '-', ...flags], { stdin: keys });

test.each([
  ["the output's own key", toHex(blindingKeyOf(bob.at(0)).reveal())],
  ['a master blinding key', master],
  ['a mnemonic', mnemonic],
  ['a descriptor', bob.text],
])('%s opens the outputs that it fits', async (_, keys) => {
  expect(await unblind(`# bob\r\n${keys}\r\n`)).toEqual({
    status: 0,
    json: {
      network: 'liquid-regtest',
      outputs: [{ index: 1, asset, value: String(amount) }],
      issuances: [],
      stillHidden: [0],
    },
  });
});

test("the issuer's descriptor opens the change and the issuance", async () => {
  const { json } = await unblind(alice.text);
  expect(json.outputs).toEqual([{ index: 0, asset: formatId(LBTC), value: String(9000n - funding.fee) }]);
  expect(json.issuances).toEqual([{ input: 0, kind: 'asset', asset, value: String(amount) }]);
});

test('a PSET opens as its transaction does', async () => {
  const pset = formatPsbt(await blindFunding(funding));
  const opened = await tapwrightJson(['unblind', pset, '--keys', '-'], { stdin: master });
  expect(opened).toEqual(await unblind(master));
});

test('blinders are shown only when asked for, as Elements shows them', async () => {
  const [coin] = bob.coinsIn(tx);
  const { json } = await unblind(master, '--blinders');
  expect(json.outputs[0]).toMatchObject({
    assetBlinder: formatId(coin.assetBlinder),
    valueBlinder: formatId(coin.valueBlinder),
  });
});

test('people get a line for each output, and no key', async () => {
  const { stdout } = await tapwright(['unblind', tempFile(hex), '--keys', tempFile(master)], { terminal: true });
  expect(stdout).toMatch(new RegExp(`0 +stays hidden\\n1 +opened +${amount} +${asset}\\n2 +fee +0\\.0000\\d{4} +LBTC`));
  expect(stdout).not.toContain(master);
});

test('keys that open nothing are an answer of no', async () => {
  expect(await unblind(toHex(testBytes('stranger')))).toMatchObject({
    status: 1,
    json: { outputs: [], stillHidden: [0, 1] },
  });
});

test.each([
  [[hex, '--network', 'bitcoin'], master, 'wrong-network'],
  [[hex.slice(0, -2)], master, 'truncated'],
  [[hex], master.slice(1), 'unrecognised-secret'],
])('unusable input is refused: %#', async (args, keys, code) => {
  const { status, json } = await tapwrightJson(['unblind', ...args, '--keys', '-'], { stdin: keys });
  expect([status, json.error.code]).toEqual([2, code]);
  expect(JSON.stringify(json)).not.toContain(keys);
});
