import { beforeAll, beforeEach, expect, test } from 'vitest';
import { regtest } from '../../src/bitcoin/index.ts';
import { feeRate, sha256, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction } from '../../src/chain/index.ts';
import { deriveOutput, formatDescriptor } from '../../src/descriptor/index.ts';
import { fundChild } from '../../src/funding/child.ts';
import { createPsbt, extractTransaction, finalizePsbt, signPsbt } from '../../src/psbt/index.ts';
import { nullDataScript, OP, p2aScript, p2wshScript } from '../../src/script/index.ts';
import { readCoinList } from '../../src/wallet/index.ts';
import { bump, changeOf, coinIn, fund, offer, payee, single, toBareMultisig } from '../funding/support.ts';
import { refusalCode } from '../support/errors.ts';
import { nodeSuite } from '../support/node.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { completed, testWallet } from '../support/wallet.ts';

nodeSuite('packages and replacements, judged by Bitcoin Core', 'bitcoind', (node) => {
  const stranger = testWallet('tr($S)');
  const hex = (tx) => toHex(encodeTransaction(tx, regtest));
  const mine = (blocks, to = payee) => node.rpc('generatetoaddress', blocks, to);
  const send = (tx) => node.rpc('sendrawtransaction', hex(tx), 0);
  const signed = ({ psbt }, keys = single) => completed(psbt, keys, { verify: 'consensus' });
  let bank = {};
  let nextIndex = 100;

  beforeAll(async () => {
    const place = { descriptor: testWallet('wpkh($Bank)').descriptor, index: 0, branch: 0 };
    const [hash] = await mine(1, deriveOutput(place.descriptor).address);
    const [{ hex: reward }] = (await node.rpc('getblock', hash, 2)).tx;
    bank = coinIn(decodeTransaction(reward, regtest), place, { confirmations: 101 });
    await mine(100);
  });
  beforeEach(() => mine(1));

  /** Pays the scripts, and confirms that. */
  async function pay(...payments) {
    const change = { descriptor: bank.descriptor, index: 0, branch: 0 };
    const tx = signed(fund(bank, [bank], 0n, { payments, change }), testMaster('Bank'));
    await send(tx);
    await mine(1);
    bank = coinIn(tx, change, { confirmations: 1 });
    return tx;
  }

  async function coinsOf({ descriptor }, ...amounts) {
    const places = amounts.map(() => ({ descriptor, index: nextIndex++, branch: 0 }));
    const tx = await pay(
      ...places.map(({ index }, at) => ({ to: deriveOutput(descriptor, index).script, amount: amounts[at] })),
    );
    return places.map((place) => coinIn(tx, place, { confirmations: 1 }));
  }

  /** The node holds it, and by the node's own figures it pays `rate` with its ancestors, by default within 2%. */
  async function expectRate(txid, rate, slack = 1.02) {
    const { fees, ancestorsize } = await node.rpc('getmempoolentry', txid);
    const paid = Math.round(fees.ancestor * 1e8) / ancestorsize;
    expect(paid).toBeGreaterThanOrEqual(rate);
    expect(paid).toBeLessThan(rate * slack);
  }

  const replaces = async (tx) => expect([await send(tx)]).toEqual(await node.rpc('getrawmempool'));

  test('a recovery wallet pays the rate asked by its key path, and again when bumped', async () => {
    const wallet = testWallet('tr($A,and_v(v:multi_a(3,$B,$C,$D),older(52560)))');
    const funding = fund(wallet, await coinsOf(wallet, 900_000n), 50_000n, { feeRate: feeRate(50) });
    await expectRate(await send(signed(funding, testMaster('A'))), 50);
    await expectRate(await send(signed(bump(wallet, funding.psbt, 60), testMaster('A'))), 60);
  });

  test("a block's reward is accepted at the first height at which funding takes it", async () => {
    const place = { descriptor: single.descriptor, index: 0, branch: 0 };
    const [hash] = await mine(1, deriveOutput(single.descriptor).address);
    const reward = decodeTransaction((await node.rpc('getblock', hash, 2)).tx[0].hex, regtest);
    const spend = (confirmations, rest) =>
      fund(single, [], 'all', { requiredCoins: [coinIn(reward, place, { confirmations })], ...rest });
    await mine(98);
    expect(refusalCode(() => spend(99))).toBe('immature-coin');
    await expect(send(signed(spend(99, { allowImmature: true })))).rejects.toThrow(/premature/);
    await mine(1);
    await expectRate(await send(signed(spend(100))), 2);
  });

  test('a replacement by a heavier path is refused where the node refuses it', async () => {
    const wallet = testWallet('tr($A,multi_a(3,$B,$C,$D))');
    const [light, heavy] = ['A', 'BCD'].map((names) => [...names].map(testMaster));
    const by = (keys) => ({ assets: { keys: keys.map(({ publicKey }) => publicKey) } });
    const old = fund(wallet, await coinsOf(wallet, 900_000n), 50_000n, { ...by(light), feeRate: feeRate(50) });
    await send(signed(old, light));
    const at = (rate, rest) => signed(bump(wallet, old.psbt, rate, { ...by(heavy), ...rest }), heavy);
    expect(refusalCode(() => at(45))).toBe('old-rate-unknown');
    await expect(send(at(45, { allowLowerRate: true }))).rejects.toThrow(/replacement-failed|insufficient/);
    await replaces(at(51));
  });

  test.each(['sh(wpkh($A))', 'tr($A)'])(
    '%s is bumped by the least step, with an added coin, and cancelled',
    async (template) => {
      const wallet = testWallet(template);
      const [first, second] = await coinsOf(wallet, 50_000n, 90_000n);
      const old = fund(wallet, [first], 30_000n, { feeRate: feeRate(100) });
      await send(signed(old, wallet));
      const nudged = signed(bump(wallet, old.psbt, 100.001), wallet);
      await replaces(nudged);
      const own = coinIn(nudged, changeOf(wallet), { confirmations: undefined, previousTransaction: undefined });
      const grown = signed(bump(wallet, nudged, 250, { spentCoins: [first], coins: [own, second] }), wallet);
      await replaces(grown);
      const cancel = signed(bump(wallet, grown, 300, { spentCoins: [first, second], cancel: true }), wallet);
      expect([grown.inputs.length, cancel.outputs.length]).toEqual([2, 1]);
      await expectRate(await send(cancel), 300);
    },
  );

  test("a replacement pays for the old one's child, and may add an unconfirmed coin", async () => {
    const [first, second] = await coinsOf(single, 50_000n, 90_000n);
    const old = signed(fund(single, [first], 30_000n));
    const child = fund(single, [coinIn(old, changeOf(single))], 'all', { feeRate: feeRate(170) });
    const other = fund(single, [second], 1000n, { change: changeOf(single, 8), feeRate: feeRate(200) });
    for (const tx of [old, signed(child), signed(other)]) await send(tx);
    const ancestors = { weight: other.weight, fee: other.fee, count: 1 };
    const coins = [coinIn(signed(other), changeOf(single, 8), { ancestors })];
    const at = (rate, descendantFee) => signed(bump(single, old, rate, { spentCoins: [first], coins, descendantFee }));
    await expect(send(at(10))).rejects.toThrow(/insufficient fee/);
    await send(at(10, child.fee));
    expect(at(190, child.fee).inputs).toHaveLength(2);
    await send(at(190, child.fee));
    expect(await node.rpc('getrawmempool')).toHaveLength(2);
  });

  test('a replacement adds no coin whose parent would hold it below the old rate', async () => {
    const [first, second, third] = await coinsOf(single, 50_000n, 90_000n, 40_000n);
    const old = signed(fund(single, [first], 30_000n));
    const child = fund(single, [coinIn(old, changeOf(single))], 'all', { feeRate: feeRate(170) });
    const slow = fund(single, [second], 1000n, { change: changeOf(single, 9), feeRate: feeRate(10) });
    for (const tx of [old, signed(child), signed(slow)]) await send(tx);
    const ancestors = { weight: slow.weight, fee: slow.fee, count: 1 };
    const pending = coinIn(signed(slow), changeOf(single, 9), { ancestors });
    const at = (coins) => bump(single, old, 10, { spentCoins: [first], coins, descendantFee: child.fee + 2000n });
    const outcome = await (async () => send(signed(at([pending]))))().catch((error) => error.code ?? error.message);
    expect(outcome).toBe('insufficient-funds');
    await send(signed(at([pending, third])));
  });

  test("a payment and a child bring a stranger's parent up to the rate, from Core's own list", async () => {
    const wallet = testWallet('wpkh($Watched)');
    const { descriptor } = wallet;
    await node.rpc('createwallet', 'watch', true, true);
    await node.wallet('watch')('importdescriptors', [
      { desc: formatDescriptor(descriptor), timestamp: 'now', range: 9 },
    ]);
    const grandparent = signed(fund(stranger, await coinsOf(stranger, 900_000n), 1000n), stranger);
    const payments = [{ to: deriveOutput(descriptor, 2).address, amount: 200_000n }];
    const parent = signed(fund(stranger, [coinIn(grandparent, changeOf(stranger))], 0n, { payments }), stranger);
    for (const tx of [grandparent, parent]) await send(tx);
    await node.rpc('syncwithvalidationinterfacequeue');
    const { unsafe } = readCoinList(JSON.stringify(await node.wallet('watch')('listunspent', 0)), descriptor);
    const child = fundChild({ parent, coins: unsafe, change: changeOf(wallet), feeRate: feeRate(20) }, regtest);
    await expectRate(await send(signed(child, wallet)), 20);
    const payment = fund(wallet, [], 50_000n, { requiredCoins: unsafe, feeRate: feeRate(50) });
    await expectRate(await send(signed(payment, wallet)), 50);
    await expectRate(await send(signed(bump(wallet, payment.psbt, 60, { spentCoins: unsafe }), wallet)), 60);
  });

  test.each([2, 3])(
    'a free parent of version %i is carried by a child of its anchor, which is then replaced',
    async (txVersion) => {
      const payments = [
        { to: payee, amount: 9000n },
        { to: p2aScript(), amount: 0n },
      ];
      const held = await coinsOf(stranger, 90_000n);
      const coins = await coinsOf(single, 50_000n);
      const parent = signed(fund(stranger, held, 0n, { payments, txVersion, feeRate: feeRate(0) }), stranger);
      const child = fundChild(
        { parent, ancestors: { fee: 0n }, coins, change: changeOf(single), feeRate: feeRate(12) },
        regtest,
      );
      expect((await node.rpc('submitpackage', [parent, signed(child)].map(hex))).package_msg).toBe('success');
      await expectRate(await send(signed(child)), 12);
      await expectRate(await send(signed(bump(single, signed(child), 25, { spentCoins: child.coins }))), 25);
    },
  );

  test('version 3, a fee from the payment, shuffled inputs, a lock time and large data are relayed at 0.5 sat/vB', async () => {
    const coins = await coinsOf(single, 50_000n, 40_000n, 30_000n);
    const data = (size) => ({ to: nullDataScript(new Uint8Array(size)), amount: 0n });
    const payments = [{ to: payee, amount: 100_000n, paysFee: true }, data(300), data(20)];
    const antiFeeSniping = { height: await node.rpc('getblockcount') };
    const request = { payments, feeRate: feeRate(0.5), txVersion: 3, shuffleInputs: true, antiFeeSniping };
    const parent = signed(fund(single, coins, 0n, request));
    await expectRate(await send(parent), 0.5);
    const requiredCoins = [coinIn(parent, changeOf(single))];
    await send(signed(fund(single, [], 'all', { requiredCoins })));
    const wrong = fund(single, [], 'all', { requiredCoins, txVersion: 2, allowNonstandard: true, feeRate: feeRate(9) });
    await expect(send(signed(wrong))).rejects.toThrow(/TRUC/);
  });

  test('a payment to a bare multisig is bumped, and sped up by a child, at the size that the node counts', async () => {
    const spentCoins = await coinsOf(single, 90_000n);
    const old = signed(fund(single, spentCoins, 0n, { payments: [toBareMultisig], feeRate: feeRate(10) }));
    await send(old);
    const bumped = bump(single, old, 11, { spentCoins });
    const parent = signed(bumped);
    const request = { parent, ancestors: { fee: bumped.fee }, coins: [coinIn(parent, changeOf(single))] };
    const child = fundChild({ ...request, change: changeOf(single), feeRate: feeRate(30) }, regtest);
    // The checks in an input are known only by an upper bound.
    await expectRate(await send(parent), 11, 1.06);
    await expectRate(await send(signed(child)), 30, 1.06);
  });

  test('the node refuses the small transaction that funding warns of', async () => {
    const funding = fund(single, await coinsOf(single, 9000n), 0n, { payments: [{ to: p2aScript(), amount: 'all' }] });
    expect(funding.warnings.join()).toMatch(/under 65 bytes/);
    await expect(send(signed(funding))).rejects.toThrow(/tx-size-small/);
  });

  test('a signed offer is taken up', async () => {
    const [sold] = await coinsOf(stranger, 10_000n);
    const base = offer(stranger, sold, 60_000n);
    const funding = fund(single, await coinsOf(single, 90_000n), 10_000n, { base, feeRate: feeRate(7) });
    await expectRate(await send(signed(funding)), 7);
  });

  test('a custom script is spent at its stated weight', async () => {
    const witnessScript = Uint8Array.of(OP.SHA256, 32, ...sha256(testBytes('secret')), OP.EQUAL);
    const nonWitnessUtxo = await pay({ to: p2wshScript(sha256(witnessScript)), amount: 40_000n });
    const input = { txid: bank.txid, vout: 0, nonWitnessUtxo, witnessScript };
    const request = { base: createPsbt({ inputs: [input] }, regtest), inputWeights: { 0: 74 }, feeRate: feeRate(7) };
    const funding = fund(single, await coinsOf(single, 9000n), 30_000n, request);
    const { psbt } = finalizePsbt(signPsbt(funding.psbt, single).psbt);
    const inputs = psbt.inputs.with(0, { ...input, finalWitness: [testBytes('secret'), witnessScript] });
    await expectRate(await send(extractTransaction({ ...psbt, inputs })), 7);
  });
});
