import { describe, expect, test } from 'vitest';
import { MAX_MONEY } from '../../src/bitcoin/chain.ts';
import { feeForWeight, feeRate } from '../../src/bytes/fee-rate.ts';
import { formatId } from '../../src/bytes/ids.ts';
import { toHex } from '../../src/bytes/text.ts';
import { transactionWeight } from '../../src/chain/transaction.ts';
import { parseDescriptor } from '../../src/descriptor/parse.ts';
import { fundPsbt } from '../../src/funding/fund.ts';
import { readCoinList } from '../../src/funding/lists/coin-list.ts';
import { unblindTransaction } from '../../src/liquid/blinding-keys/unblind-transaction.ts';
import { contractHash } from '../../src/liquid/contract.ts';
import { blindFunding } from '../../src/liquid/funding/blind.ts';
import { openCoin } from '../../src/liquid/funding/coins.ts';
import { burnPayment, fundIssuance, fundReissuance } from '../../src/liquid/funding/issue.ts';
import { issuanceIds } from '../../src/liquid/issuance.ts';
import { explicitAmountOf, isNullDataOutput, outputBlinding } from '../../src/liquid/output.ts';
import { blindingStatus } from '../../src/liquid/pset/status.ts';
import { discountWeight } from '../../src/liquid/weight.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testKey } from '../support/seeded.ts';
import { GOLD, LBTC, network, outpoint } from './support.ts';
import { testWallet } from './wallet.ts';

const [alice, bob] = [testWallet('alice'), testWallet('bob')];
const [cash, gold] = [await alice.coin(LBTC, 100_000n), await alice.coin(GOLD, 2n ** 53n + 1n)];
const fund = (request) => fundPsbt({ ...alice.usual, coins: [cash, gold], ...request }, network);
const holdings = (wallet, tx) => wallet.coinsIn(tx).map(({ asset, amount }) => [formatId(asset), amount]);

/** The signed transaction, which must be valid and weigh what the fee was for, less a few bytes for short signatures. */
async function settled(funding, wallet = alice) {
  const { tx, report } = await wallet.complete(funding);
  expect([report.verdict, report.error]).toEqual(['valid', undefined]);
  expect(funding.weight - discountWeight(tx)).toBeGreaterThanOrEqual(0);
  expect(funding.weight - discountWeight(tx)).toBeLessThanOrEqual(12 * tx.inputs.length);
  return tx;
}

describe('payments', () => {
  test('of several assets get change for each, and a fee output at the discounted weight', async () => {
    const payments = [
      { to: bob.address(0), amount: 2n ** 53n, asset: GOLD },
      { to: bob.address(1), amount: 1000n },
    ];
    const funding = fund({ payments });
    expect(blindingStatus(funding.psbt).outputs).toEqual([...Array(4).fill('unblinded'), 'explicit']);
    const tx = await settled(funding);
    expect(funding.fee).toBe(feeForWeight(funding.weight, feeRate(0.1)));
    expect(transactionWeight(tx, network)).toBeGreaterThan(8 * funding.weight);
    expect(explicitAmountOf(tx.outputs.at(-1))).toEqual({ asset: LBTC, amount: funding.fee });
    expect(holdings(bob, tx)).toEqual([
      [formatId(GOLD), 2n ** 53n],
      [formatId(LBTC), 1000n],
    ]);
    expect(holdings(alice, tx)).toEqual([
      [formatId(GOLD), 1n],
      [formatId(LBTC), 99_000n - funding.fee],
    ]);
  });

  test.each(['elpkh(KEY)', 'elsh(wpkh(KEY))', 'eltr(KEY)', 'wsh(and_v(v:pk(KEY),pk(KEY2)))'])(
    'from %s, blinded or not',
    async (script) => {
      const wallet = testWallet('carol', { script });
      const coins = [await wallet.coin(LBTC, 700n), await wallet.coin(LBTC, 700n, { explicit: true })];
      const tx = await settled(
        fundPsbt({ ...wallet.usual, coins, payments: [{ to: bob.address(), amount: 1000n }] }, network),
        wallet,
      );
      expect([tx.inputs.length, holdings(bob, tx)]).toEqual([2, [[formatId(LBTC), 1000n]]]);
    },
  );

  test.each(['elpkh(KEY)', 'elwpkh(KEY)'])(
    'from %s stay in the clear where nothing is confidential',
    async (script) => {
      const wallet = testWallet('dave', { script, blinding: '' });
      const coins = [await wallet.coin(LBTC, 5000n, { explicit: true })];
      const tx = await settled(
        fundPsbt({ ...wallet.usual, coins, payments: [{ to: bob.plainAddress(), amount: 1000n }] }, network),
        wallet,
      );
      expect(tx.outputs.map(outputBlinding)).toEqual(['explicit', 'explicit', 'explicit']);
    },
  );

  test('of a blinded coin, all in the clear, gain an empty blinded output', async () => {
    const tx = await settled(fund({ payments: [{ to: bob.plainAddress(), amount: 'all' }] }));
    expect(tx.outputs.map(outputBlinding)).toEqual(['explicit', 'blinded', 'explicit']);
    expect(isNullDataOutput(tx.outputs[1])).toBe(true);
  });

  test('blind the data output that they have, where only one is relayed', async () => {
    const payments = [
      { to: bob.plainAddress(), amount: 'all' },
      { to: nullDataScript(GOLD), amount: 0n },
    ];
    expect((await settled(fund({ payments }))).outputs.map(outputBlinding)).toEqual([
      'explicit',
      'blinded',
      'explicit',
    ]);
  });

  test('burn an asset for all to see', async () => {
    const tx = await settled(fund({ payments: [burnPayment({ asset: GOLD, amount: 5n })] }));
    expect([isNullDataOutput(tx.outputs[0]), explicitAmountOf(tx.outputs[0])]).toEqual([
      true,
      { asset: GOLD, amount: 5n },
    ]);
  });

  test('with no fee have no fee output', () => {
    const { psbt } = fund({ payments: [{ to: bob.address(), amount: 'all' }], feeRate: feeRate(0) });
    expect(psbt.outputs.map(({ amount }) => amount)).toEqual([100_000n]);
  });

  test('take at most 256 coins unless nothing is blinded, and say so when more are needed', () => {
    const small = Array.from({ length: 300 }, (_, vout) => ({
      ...outpoint('small', vout),
      amount: 1000n,
      descriptor: alice.descriptor,
    }));
    const payments = [{ to: bob.address(), amount: 280_000n }];
    expect(refusalCode(() => fund({ coins: small, payments }))).toBe('transaction-too-large');
    expect(fund({ coins: [...small, cash], payments }).coins.length).toBeLessThanOrEqual(256);

    const inTheClear = {
      coins: small,
      change: alice.plainAddress(),
      payments: [{ to: bob.plainAddress(), amount: 280_000n }],
    };
    expect(fund(inTheClear).coins.length).toBeGreaterThan(280);
    const issuing = (to) => fundIssuance({ ...alice.usual, ...inTheClear, asset: { amount: 1n, to } }, network);
    expect(issuing(bob.plainAddress()).coins.length).toBeGreaterThan(280);
    for (const blinded of [
      () => fund({ ...inTheClear, change: alice.address() }),
      () => fund({ ...inTheClear, requiredCoins: [gold] }),
      () => issuing(bob.address()),
    ])
      expect(refusalCode(blinded)).toBe('transaction-too-large');
  });

  test.each([
    [{ payments: [{ to: bob.address(), amount: 0n }] }, 'dust-payment'],
    [{ payments: [{ to: bob.plainAddress(), amount: 5n }] }, 'dust-payment'],
    [{ payments: [{ to: bob.plainAddress(), amount: MAX_MONEY + 1n, asset: GOLD }] }, 'amount-out-of-range'],
    [{ payments: Array(95).fill({ to: bob.address(), amount: 1n }) }, 'transaction-too-large'],
    [{ payments: [burnPayment({ asset: LBTC, amount: 5n })], change: bob.plainAddress() }, 'too-many-data-outputs'],
  ])('that no node would take are refused: %#', (request, code) => {
    expect(refusalCode(() => fund(request))).toBe(code);
  });

  test('name the asset that falls short', () => {
    const error = refusal(() => fund({ payments: [{ to: bob.address(), amount: 2n ** 54n, asset: GOLD }] }));
    expect([error.code, error.details.asset]).toEqual(['insufficient-funds', formatId(GOLD)]);
  });
});

describe('issuance', () => {
  const contract = { version: 0, name: 'Gold', ticker: 'GLD', precision: 2, entity: { domain: 'example.com' } };
  const issue = (request) => fundIssuance({ ...alice.usual, coins: [cash], ...request }, network);
  const tokens = { amount: 1n, to: alice.address(1) };

  test.each([
    [false, 1_000_000n],
    [true, 2n ** 60n + 1n],
  ])('and reissuance run end to end, confidential: %s', async (confidential, amount) => {
    const issuance = issue({ asset: { amount, to: bob.address() }, tokens, contract, confidential });
    const { entropy, asset, token } = issuance;
    expect(issuance.warnings).toEqual([expect.stringContaining('issuer_pubkey')]);
    const first = await settled(issuance);
    expect(issuanceIds(first.inputs[0])).toEqual({ entropy, asset, token });
    expect(first.inputs[0].issuance).toMatchObject({
      entropy: contractHash(contract),
      amount: { kind: confidential ? 'confidential' : 'explicit' },
    });
    expect(holdings(bob, first)).toEqual([[formatId(asset), amount]]);
    const [seen] = (await unblindTransaction(first, { descriptors: [alice.descriptor] }, network)).issuances;
    expect([seen.asset.amount, seen.token.amount]).toEqual([amount, 1n]);

    const request = { ...alice.usual, coins: alice.coinsIn(first), entropy, asset: { amount: 7n, to: bob.address() } };
    const second = await settled(fundReissuance(request, network));
    expect(second.inputs[0].issuance.amount.kind).toBe(first.inputs[0].issuance.amount.kind);
    expect(holdings(bob, second)).toEqual([[formatId(asset), 7n]]);
    expect(holdings(alice, second)).toContainEqual([formatId(token), 1n]);
  });

  test('may make tokens alone, which must be blinded to be of use', async () => {
    const issuance = issue({ tokens: { amount: 1n, to: alice.plainAddress(1) } });
    const coins = alice.coinsIn(await settled(issuance));
    const reissue = (entropy) =>
      fundReissuance({ ...alice.usual, coins, entropy, asset: { amount: 1n, to: bob.address() } }, network);
    expect(refusalCode(() => reissue(issuance.entropy))).toBe('token-not-blinded');
    expect(refusalCode(() => reissue(GOLD))).toBe('missing-token');
  });

  test('that is confidential gains a blinded output if it has none', async () => {
    const coins = [await alice.coin(LBTC, 5000n, { explicit: true })];
    const tx = await settled(
      issue({ coins, asset: { amount: 5n, to: bob.plainAddress() }, change: bob.plainAddress(), confidential: true }),
    );
    expect(tx.outputs.map(outputBlinding)).toEqual(['explicit', 'explicit', 'blinded', 'explicit']);
  });

  test.each([
    [{}, 'empty-issuance'],
    [{ tokens, confidential: true }, 'empty-issuance'],
    [{ asset: { ...tokens, amount: 0n } }, 'amount-out-of-range'],
    [{ asset: { ...tokens, amount: MAX_MONEY + 1n } }, 'amount-out-of-range'],
    [{ asset: { ...tokens, amount: 2n ** 63n }, confidential: true }, 'amount-out-of-range'],
    [{ tokens, contract: '{"precision": 0.5}' }, 'invalid-contract'],
    [{ tokens, coins: [] }, 'insufficient-funds'],
  ])('is refused: %#', (request, code) => {
    expect(refusalCode(() => issue(request))).toBe(code);
  });

  test('is refused without any witness', async () => {
    const wallet = testWallet('erin', { script: 'elpkh(KEY)', blinding: '' });
    const request = {
      ...wallet.usual,
      coins: [await wallet.coin(LBTC, 5000n, { explicit: true })],
      asset: { amount: 1n, to: wallet.address() },
    };
    expect(refusalCode(() => fundIssuance(request, network))).toBe('issuance-without-witness');
  });
});

describe('coins', () => {
  const { output } = gold;
  const place = { txid: formatId(gold.txid), vout: gold.vout };
  const listunspent = {
    ...place,
    scriptPubKey: toHex(output.script),
    amount: 'AMOUNT',
    assetcommitment: toHex(output.asset.commitment),
    asset: formatId(GOLD),
    amountcommitment: toHex(output.value.commitment),
    amountblinder: formatId(gold.valueBlinder),
    assetblinder: formatId(gold.assetBlinder),
    spendable: true,
  };
  const esplora = {
    ...place,
    status: { confirmed: false },
    valuecommitment: listunspent.amountcommitment,
    assetcommitment: listunspent.assetcommitment,
    noncecommitment: toHex(output.nonce.commitment),
  };
  const withoutViewKey = parseDescriptor(
    testWallet('alice', { blinding: toHex(testKey('other').publicKey) }).text,
    network,
  );
  const read = (row, options, descriptor = alice.descriptor) =>
    readCoinList(JSON.stringify([row]).replace('"AMOUNT"', '90071992.54740993'), descriptor, options).coins[0];
  const address = alice.address(gold.index);
  const { asset, amount, assetBlinder, valueBlinder } = gold;

  test("from Elements' listunspent are exact, and can be blinded with no key and no range proof", async () => {
    const coin = read(listunspent, {}, withoutViewKey);
    expect(coin).toMatchObject({ asset, amount, assetBlinder, valueBlinder });
    const funding = fund({ coins: [cash, coin], payments: [{ to: bob.address(), amount: 'all', asset: GOLD }] });
    expect(blindingStatus(await blindFunding(funding)).complete).toBe(true);
  });

  test('from Esplora are opened by the view key, with a range proof from the row or from the transaction', () => {
    const expected = { asset, amount, assetBlinder, valueBlinder };
    expect(read({ ...esplora, range_proof: toHex(output.rangeProof) }, { address })).toMatchObject(expected);
    expect(read(esplora, { previousTransactions: [gold.previousTransaction] })).toMatchObject(expected);
    expect(read({ ...place, value: 5, asset: formatId(GOLD) }, { address })).toMatchObject({ asset, amount: 5n });
  });

  test('that are explicit and carry a nonce are spent as any other', () => {
    const withNonce = { ...output, asset: { kind: 'explicit', id: GOLD }, value: { kind: 'explicit', amount: 9n } };
    expect(
      openCoin({ ...outpoint('nonce'), descriptor: alice.descriptor, index: gold.index, output: withNonce }),
    ).toMatchObject({ asset, amount: 9n });
  });

  test('that the view key does not open are left out of a list, and named', async () => {
    const foreign = await testWallet('alice', { blinding: toHex(GOLD) }).coin(LBTC, 5n);
    const rows = [foreign, cash].map(({ txid, vout }) => ({ txid: formatId(txid), vout }));
    const previousTransactions = [foreign, cash].map((coin) => coin.previousTransaction);
    const { coins, skipped } = readCoinList(JSON.stringify(rows), alice.descriptor, { previousTransactions });
    expect(coins.map(({ amount }) => amount)).toEqual([100_000n]);
    expect(skipped).toEqual([expect.stringMatching(`${rows[0].txid}:0 .*does not open it`)]);
    expect(refusalCode(() => openCoin({ ...outpoint(0), descriptor: alice.descriptor, output: foreign.output }))).toBe(
      'cannot-unblind',
    );
  });

  test('that lack what opens them, or are not what they are said to be, are refused', () => {
    const previousTransactions = [gold.previousTransaction];
    expect(refusalCode(() => read(esplora, { address }))).toBe('missing-range-proof');
    expect(refusalCode(() => read(esplora, { previousTransactions }, withoutViewKey))).toBe('no-view-key');
    expect(refusalCode(() => read({ ...listunspent, amount: 1.5 }))).toBe('wrong-opening');
    expect(refusalCode(() => read({ ...listunspent, assetblinder: toHex(assetBlinder) }))).toBe('wrong-opening');
    const uncommitted = { ...listunspent, assetcommitment: undefined, amountcommitment: undefined };
    expect(refusalCode(() => read({ ...uncommitted, amountblinder: undefined }))).toBe('wrong-opening');
    expect(refusalCode(() => read({ ...place, value: 5 }, { previousTransactions }))).toBe('wrong-opening');
    expect(refusalCode(() => read(place, { address }))).toBe('missing-amount');
    expect(refusalCode(() => openCoin({ ...gold, index: 99 }))).toBe('script-mismatch');
  });
});
