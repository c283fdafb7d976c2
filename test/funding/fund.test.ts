import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { addressOf } from '../../src/address/index.ts';
import { bitcoin, regtest } from '../../src/bitcoin/index.ts';
import { feeForWeight, feeRate, fromHex } from '../../src/bytes/index.ts';
import { transactionId, transactionWeight } from '../../src/chain/index.ts';
import { deriveOutput, parseSecretDescriptor } from '../../src/descriptor/index.ts';
import { psbtFee } from '../../src/psbt/index.ts';
import {
  nullDataScript,
  p2aScript,
  p2pkhScript,
  p2wpkhScript,
  SEQUENCE_FINAL,
  witnessProgramScript,
} from '../../src/script/index.ts';
import { bumpFee, fundPsbt } from '../../src/wallet/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds, testBytes, testMaster, testRandom } from '../support/seeded.ts';
import { completed, testCoin, testWallet } from '../support/wallet.ts';

const hash = testBytes('payee').subarray(0, 20);
const payee = addressOf(p2wpkhScript(hash), regtest);
const single = testWallet('wpkh($A)');
const coinsOf = ({ descriptor }, ...amounts) => amounts.map((amount, index) => testCoin(descriptor, amount, { index }));
const total = (amounts) => amounts.reduce((sum, amount) => sum + amount, 0n);

function fund(wallet, coins, amount, rest) {
  const change = { descriptor: wallet.descriptor, branch: 1, index: 7 };
  const defaults = { coins, payments: [{ to: payee, amount }], feeRate: feeRate(2), change, changePosition: 'last' };
  return fundPsbt({ ...defaults, ...rest }, regtest);
}

describe('funding', () => {
  test('value is conserved, the rate is met, nothing is dust, and the result is valid', () => {
    const wallets = [
      'wpkh($A)',
      'pkh($A)',
      'sh(wpkh($A))',
      'tr($A)',
      'wsh(sortedmulti(2,$A,$B,$C))',
      'sh(multi(1,$A,$B))',
    ].map((template) => testWallet(template));
    const amounts = fc.oneof(fc.bigInt(546n, 3000n), fc.bigInt(546n, 200_000n));
    const coins = fc.array(fc.tuple(fc.constantFrom(...wallets), amounts), { minLength: 1, maxLength: 6 });
    const payments = fc.array(fc.record({ to: fc.constantFrom(payee, p2pkhScript(hash)), amount: amounts }), {
      minLength: 1,
      maxLength: 3,
    });
    let funded = 0;
    holds(
      fc.property(coins, payments, fc.bigInt(1000n, 30_000n), fc.boolean(), (held, paid, satPerKvb, sweeps) => {
        const request = {
          coins: held.map(([{ descriptor }, amount], index) => testCoin(descriptor, amount, { index })),
          payments: sweeps ? paid.with(0, { ...paid[0], amount: 'all' }) : paid,
          feeRate: { satPerKvb },
          change: { descriptor: held[0][0].descriptor, branch: 1 },
          random: testRandom(satPerKvb),
        };
        let funding: ReturnType<typeof fundPsbt>;
        try {
          funding = fundPsbt(request, regtest);
        } catch (error) {
          // Spending everything with no change must not have been possible either.
          const fixed = total(request.payments.map(({ amount }) => (amount === 'all' ? 546n : amount)));
          const dearest = feeForWeight(4 * (10 + 34 * paid.length + 200 * held.length), request.feeRate);
          expect(error.code).toMatch(/insufficient-funds|dust-payment/);
          return void expect(total(held.map(([, amount]) => amount))).toBeLessThan(fixed + dearest);
        }
        funded++;
        const tx = completed(funding.psbt, ['A', 'B'].map(testMaster));
        const others = tx.outputs.filter((_, index) => !funding.changeOutputs.includes(index));
        expect(total(funding.coins.map(({ amount }) => amount))).toBe(
          total(tx.outputs.map(({ value }) => value)) + funding.fee,
        );
        expect(others.map(({ value }) => value).slice(1)).toEqual(paid.map(({ amount }) => amount).slice(1));
        expect(sweeps ? funding.coins.length : others[0].value).toBe(sweeps ? held.length : paid[0].amount);
        expect(transactionWeight(tx, regtest)).toBeLessThanOrEqual(funding.weight);
        const least = feeForWeight(funding.weight, request.feeRate);
        const slack = sweeps || funding.changeOutputs.length > 0 ? 0n : feeForWeight(4 * 44, request.feeRate) + 546n;
        expect(funding.fee >= least && funding.fee <= least + slack).toBe(true);
        expect(
          tx.outputs.filter((output) => output.value < regtest.chain.dustThreshold(output, regtest.dustRate)),
        ).toEqual([]);
      }),
      250,
    );
    expect(funded).toBeGreaterThan(80);
  });

  test('the last satoshi can be sent, and one more is refused with what is missing', () => {
    const coins = coinsOf(single, 50_000n, 30_000n);
    const most = fund(single, coins, 'all', { feeRate: feeRate(7.3) }).psbt.outputs[0].amount;
    expect(fund(single, coins, most, { feeRate: feeRate(7.3) }).changeOutputs).toEqual([]);
    expect(refusal(() => fund(single, coins, most + 1n, { feeRate: feeRate(7.3) }))).toMatchObject({
      code: 'insufficient-funds',
      details: { missing: 1n },
    });
  });

  test('change is described for signers, and its position is random unless fixed', () => {
    const coins = coinsOf(single, 50_000n);
    expect(fund(single, coins, 1000n).psbt.outputs[1].derivations[0].path).toEqual([1, 7]);
    const positions = [0, 1, 2, 3, 4, 5, 6, 7].map(
      (seed) => fund(single, coins, 1000n, { changePosition: undefined, random: testRandom(seed) }).changeOutputs[0],
    );
    expect(new Set(positions)).toEqual(new Set([0, 1]));
  });

  test('a coin that costs more than it brings is left, unless it is required', () => {
    const [tiny, large] = coinsOf(single, 600n, 90_000n);
    expect(fund(single, [tiny, large], 80_000n, { feeRate: feeRate(20) }).coins).toEqual([large]);
    expect(fund(single, [tiny, large], 80_000n, { feeRate: feeRate(20), requiredCoins: [tiny] }).coins).toEqual([
      tiny,
      large,
    ]);
  });

  test('OP_RETURN takes no amount, and a long one draws a warning', () => {
    const data = (size) => ({ payments: [{ to: nullDataScript(new Uint8Array(size)), amount: 0n }] });
    const funding = fund(single, coinsOf(single, 9000n), 0n, data(80));
    expect([completed(funding.psbt, single).outputs[0].value, funding.warnings]).toEqual([0n, []]);
    expect(fund(single, coinsOf(single, 9000n), 0n, data(81)).warnings).toEqual([expect.stringMatching(/83 bytes/)]);
  });

  test('all is every coin, or only those that are named', () => {
    const coins = coinsOf(single, 50_000n, 30_000n, 20_000n);
    expect(fund(single, coins, 'all').coins).toEqual(coins);
    for (const requiredCoins of [[coins[1]], [coins[2], coins[0]]]) {
      const { coins: spent, psbt, fee, warnings } = fund(single, coins, 'all', { requiredCoins });
      expect([spent, warnings]).toEqual([requiredCoins, []]);
      expect(psbt.outputs[0].amount + fee).toBe(total(requiredCoins.map(({ amount }) => amount)));
    }
  });

  test.each([
    [[witnessProgramScript(2, testBytes('program'))], [/Anyone can spend output 0/]],
    [[payee, witnessProgramScript(1, hash)], [/Anyone can spend output 1/]],
    [[p2aScript()], [/Anyone can spend output 0/]],
    [[payee, p2pkhScript(hash), payee.toUpperCase(), payee], [/Output 0 is repeated/]],
    [[payee, p2pkhScript(hash)], []],
  ])('a payee that no key guards, or a repeated payment, draws a warning (%#)', (payees, expected) => {
    const payments = payees.map((to) => ({ to, amount: 2000n }));
    const { warnings } = fund(single, coinsOf(single, 50_000n), 0n, { payments });
    expect(warnings).toEqual(expected.map((pattern) => expect.stringMatching(pattern)));
  });

  test.each(['multi(1,$A,$B)', 'wpkh($A)', 'sh(multi(1,$A,$B,$C))'])(
    '%s pays for the signature checks of a bare multisig output',
    (template) => {
      const wallet = testWallet(template);
      const payments = [{ to: deriveOutput(testWallet('multi(1,$P)').descriptor).script, amount: 2000n }];
      const { psbt } = fund(wallet, coinsOf(wallet, 50_000n), 0n, { payments, feeRate: regtest.minRelayRate });
      expect(completed(psbt, wallet).outputs).toHaveLength(2);
    },
  );

  test('a rate that extracting would refuse draws a warning before anyone signs', () => {
    const at = (rate) => fund(single, coinsOf(single, 9_000_000n), 5_000_000n, { feeRate: feeRate(rate) });
    expect([at(1000).warnings, at(1001).warnings]).toEqual([[], [expect.stringMatching(/above 1000 sat\/vB/)]]);
    expect(refusalCode(() => completed(at(1001).psbt, single))).toBe('fee-too-high');
  });

  test('a coin from before segwit without its transaction draws a warning', () => {
    const legacy = testWallet('pkh($A)');
    const coin = testCoin(legacy.descriptor, 9000n, { previousTransaction: undefined });
    expect(fund(legacy, [coin], 1000n).warnings).toEqual([expect.stringMatching(/previous transaction/)]);
  });

  const [coin] = coinsOf(single, 50_000n);
  const to = (target, amount = 1000n) => ({ payments: [{ to: target, amount }] });
  test.each([
    ['dust-payment', to(payee, 293n)],
    ['dust-payment', to(p2pkhScript(hash), 545n)],
    ['not-bigint', to(payee, 1000)],
    ['invalid-amount', to(payee, -1n)],
    ['wrong-network', to(addressOf(p2wpkhScript(hash), bitcoin))],
    ['wrong-network', { change: { descriptor: testWallet('wpkh($A)', bitcoin).descriptor } }],
    ['unspendable-address', to(witnessProgramScript(1, fromHex(`${'00'.repeat(31)}05`)))],
    ['no-assets', { payments: [{ to: payee, amount: 1000n, asset: testBytes('asset') }] }],
    ['invalid-payment', { payments: [] }],
    ['invalid-payment', { payments: [0, 1].map(() => ({ to: payee, amount: 'all' })) }],
    ['no-change-address', { change: undefined }],
    ['duplicate-coin', { coins: [coin, coin] }],
    ['utxo-mismatch', { coins: [{ ...coin, amount: 40_000n }] }],
    ['utxo-mismatch', { coins: [{ ...coin, index: 1 }] }],
    ['insufficient-funds', { coins: [] }],
    ['invalid-fee-rate', { feeRate: 2 }],
  ])('%s (%#)', (code, change) => {
    expect(refusalCode(() => fund(single, [coin], 1000n, change))).toBe(code);
  });

  test('a transaction too heavy to relay is refused', () => {
    const many = Array.from({ length: 1500 }, (_, vout) => ({ ...coin, vout, previousTransaction: undefined }));
    expect(refusalCode(() => fund(single, many, 'all'))).toBe('transaction-too-large');
  });
});

describe('funding along a plan', () => {
  const vault = testWallet('wsh(or_d(multi(2,$A,$B),and_v(v:pk($H),older(100))))');
  const heir = testMaster('H');
  const aged = (amount, confirmations) => testCoin(vault.descriptor, amount, { confirmations });

  test("uses the path's weight and sequence, and only coins that are old enough", () => {
    const coins = [aged(90_000n, 99), aged(20_000n, 100), aged(30_000n, 5000)];
    const funding = fund(vault, coins, 40_000n, { assets: { keys: [heir.publicKey] } });
    expect(completed(funding.psbt, heir).inputs.map(({ sequence }) => sequence)).toEqual([100, 100]);
    expect(funding.weight).toBeLessThan(fund(vault, coins.slice(1), 40_000n).weight);
    const short = refusal(() => fund(vault, coins, 60_000n, { assets: { keys: [heir.publicKey] } }));
    expect(short.details.hint).toMatch(/1 more coin/);
    expect(refusalCode(() => fund(vault, coins.slice(0, 1), 1000n, { assets: { keys: [heir.publicKey] } }))).toBe(
      'no-spending-path',
    );
  });

  test('sending all says which coins stay behind', () => {
    const assets = { keys: [heir.publicKey] };
    const { warnings } = fund(vault, [aged(90_000n, 99), aged(20_000n, 100)], 'all', { assets });
    expect(warnings).toEqual([expect.stringMatching(/^Not all is sent: 1 coin/)]);
  });

  test.each([{ locktime: 600 }, { assets: { keys: () => true, height: 700 } }])(
    'a final sequence closes a path with an absolute lock (%#)',
    (rest) => {
      const locked = testWallet('wsh(and_v(v:pk($A),after(500)))');
      const coins = [testCoin(locked.descriptor, 9000n, { sequence: SEQUENCE_FINAL })];
      expect(refusalCode(() => fund(locked, coins, 1000n, rest))).toBe('no-spending-path');
    },
  );

  test.each([0, 2])('sets the lock time in PSBT version %i, and refuses a wallet that must wait', (psbtVersion) => {
    const locked = testWallet('wsh(and_v(v:pk($A),after(500)))');
    const coins = coinsOf(locked, 9000n);
    const assets = { keys: () => true, height: 700 };
    expect(completed(fund(locked, coins, 1000n, { assets, psbtVersion }).psbt, locked).locktime).toBe(500);
    expect(completed(fund(locked, coins, 1000n, { locktime: 600, psbtVersion }).psbt, locked).locktime).toBe(600);
    expect(refusalCode(() => fund(locked, coins, 1000n))).toBe('no-spending-path');
    expect(refusalCode(() => fund(locked, coins, 1000n, { assets, locktime: 1_900_000_000 }))).toBe(
      'locktime-conflict',
    );
  });
});

describe('fee bumping', () => {
  const [first, second] = coinsOf(single, 50_000n, 20_000n);
  const bump = (psbt, rate, rest) =>
    bumpFee(psbt, { range: { from: 0, to: 9 }, descriptors: [single.descriptor], feeRate: feeRate(rate), ...rest });

  test('takes the fee from the change, and keeps the rest as it was', () => {
    const unknown = [{ key: Uint8Array.of(0xf0), value: Uint8Array.of(1) }];
    const old = { ...fund(single, [first], 30_000n, { changePosition: 0, locktime: 9 }).psbt, unknown };
    const { psbt, fee, weight } = bump(old, 10);
    expect(fee).toBe(feeForWeight(weight, feeRate(10)));
    expect(psbt.outputs.map(({ amount }) => amount)).toEqual([20_000n - fee, 30_000n]);
    expect([psbt.unknown, completed(psbt, single).locktime]).toEqual([unknown, 9]);
  });

  test('a slightly higher rate still pays for its own relay', () => {
    const old = fund(single, [first], 30_000n);
    expect(bump(old.psbt, 2.1).fee).toBe(old.fee + feeForWeight(old.weight, regtest.minRelayRate));
    expect(refusalCode(() => bump(old.psbt, 2))).toBe('fee-rate-too-low');
  });

  test('adds a confirmed coin when the change is not enough', () => {
    const old = fund(single, [first], 49_000n).psbt;
    expect(bump(old, 30, { coins: [first, second] }).coins.map(({ amount }) => amount)).toEqual([50_000n, 20_000n]);
    expect(refusalCode(() => bump(old, 30, { coins: [{ ...second, confirmations: 0 }] }))).toBe('insufficient-funds');
  });

  test('shrinks a payment only when it is named', () => {
    const old = fund(single, [first], 'all').psbt;
    expect(refusalCode(() => bump(old, 9))).toBe('no-change-address');
    const { psbt, fee } = bump(old, 9, { feeFrom: 0 });
    expect([psbtFee(psbt), psbt.outputs[0].amount]).toEqual([fee, 50_000n - fee]);
  });

  test("never adds the old transaction's own change, whatever a list says of it", () => {
    const old = fund(single, [first], 49_000n).psbt;
    const own = { ...second, txid: transactionId(completed(old, single), regtest), previousTransaction: undefined };
    expect(refusalCode(() => bump(old, 30, { coins: [own] }))).toBe('insufficient-funds');
  });

  test('own outputs keep their key origins, whichever output pays', () => {
    const old = fund(single, [first], 30_000n).psbt;
    for (const feeFrom of [undefined, 0, 1]) {
      expect(bump(old, 9, { feeFrom }).psbt.outputs[1].derivations).toEqual(old.outputs[1].derivations);
    }
  });

  test.each([
    [1, 5000, 0, SEQUENCE_FINAL - 2, 0],
    [2, 5000, 7, 5000, 7],
    [1, SEQUENCE_FINAL - 1, 7, SEQUENCE_FINAL - 1, 7],
    [2, SEQUENCE_FINAL, 400_000_000, SEQUENCE_FINAL - 2, 0],
  ])(
    'version %i, sequence %i, lock time %i: no lock comes into force',
    (txVersion, sequence, locktime, ...expected) => {
      const old = {
        ...fund(single, [{ ...first, sequence }], 49_000n, { locktime, allowDisabledLocktime: true }).psbt,
        txVersion,
      };
      const tx = completed(bump(old, 30, { coins: [second] }).psbt, single);
      expect([tx.inputs[0].sequence, tx.locktime]).toEqual(expected);
    },
  );

  test('the only output is never given up to the fee', () => {
    const { address } = deriveOutput(single.descriptor, 1, { branch: 1 });
    const old = fund(single, [testCoin(single.descriptor, 1200n)], 0n, { payments: [{ to: address, amount: 'all' }] });
    expect(bump(old.psbt, 4).psbt.outputs).toHaveLength(1);
    expect(refusalCode(() => bump(old.psbt, 10))).toBe('insufficient-funds');
  });

  test('a hardened wildcard is bumped with its secrets', () => {
    const { descriptor, secrets } = parseSecretDescriptor(single.text.replace('/*', '/*h'), regtest);
    const coins = [{ ...first, descriptor, secrets, previousTransaction: undefined }];
    const old = fund({ descriptor }, coins, 1000n, { change: { descriptor, secrets, branch: 1 } });
    expect(bump(old.psbt, 4, { descriptors: [descriptor], secrets }).fee).toBe(2n * old.fee);
  });

  test("refuses another wallet's input", () => {
    const descriptors = [testWallet('wpkh($B)').descriptor];
    expect(refusalCode(() => bump(fund(single, [first], 1000n).psbt, 9, { descriptors }))).toBe('foreign-input');
  });
});
