import { expect, test } from 'vitest';
import { formatId } from '../../../src/bytes/ids.ts';
import { toHex } from '../../../src/bytes/text.ts';
import { decodeTransaction, encodeTransaction } from '../../../src/chain/transaction.ts';
import { contractHash } from '../../../src/liquid/contract.ts';
import { LBTC, network } from '../../liquid/support.ts';
import { testWallet } from '../../liquid/wallet.ts';
import { tapwrightJson, tempFile } from '../../support/cli.ts';

const [alice, bob] = [testWallet('alice'), testWallet('bob')];
const cash = await alice.coin(LBTC, 100_000n);

/** Coins as an Esplora server lists them, with the transaction that they come from. */
const coinOptions = (coins) => [
  ...['--coins', JSON.stringify(coins.map(({ txid, vout }) => ({ txid: formatId(txid), vout })))],
  ...['--prev-tx', toHex(encodeTransaction(coins[0].previousTransaction, network))],
];
const issue = (coins, ...flags) =>
  tapwrightJson(['psbt', 'issue', alice.text, ...coinOptions(coins), '--fee-rate', '0.1', ...flags]);

/** Extracting verifies. */
async function signed(psbt) {
  const step = async (...args) => (await tapwrightJson(['psbt', ...args])).json;
  const final = await step('finalize', (await step('sign', psbt, '--keys', tempFile(alice.text))).psbt);
  return decodeTransaction((await step('extract', final.psbt)).tx, network);
}

test('an asset is issued under its contract, and reissued by its entropy', async () => {
  const contract = '{"name": "Gold", "version": 0}';
  const amounts = ['--asset', `${bob.address()}=9007199254740993`, '--tokens', `${alice.address(1)}=1`];
  const { json } = await issue([cash], ...amounts, '--contract', tempFile(contract), '--confidential');
  const first = await signed(json.psbt);
  const received = (tx) => bob.coinsIn(tx).map(({ asset, amount }) => [formatId(asset), amount]);
  expect(first.inputs[0].issuance.entropy).toEqual(contractHash(contract));
  expect(received(first)).toEqual([[json.asset, 2n ** 53n + 1n]]);

  const again = await issue(alice.coinsIn(first), '--asset', `${bob.address()}=5`, '--reissue', json.entropy);
  expect(received(await signed(again.json.psbt))).toEqual([[json.asset, 5n]]);
});

test.each([
  [[], 2, 'usage'],
  [['--asset', `${bob.address()}=1.5`], 2, 'usage'],
  [['--asset', 'bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4=1'], 2, 'wrong-network'],
  [['--asset', `${bob.address()}=1`, '--contract', ''], 2, 'invalid-json'],
  [['--asset', `${bob.address()}=1`, '--reissue', '11'.repeat(32), '--confidential'], 2, 'usage'],
  [['--asset', `${bob.address()}=1`, '--reissue', '11'.repeat(32)], 1, 'missing-token'],
])('is refused: %#', async (flags, status, code) => {
  expect(await issue([cash], ...flags)).toMatchObject({ status, json: { error: { code } } });
});
