import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { BECH32, BECH32M, bytesToWords, encodeBech32 } from '../../src/address/bech32.ts';
import { bitcoin, regtest, signet } from '../../src/bitcoin/index.ts';
import { concatBytes, feeRate, toHex } from '../../src/bytes/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { deriveOutput } from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { derivePath, formatWif, formatXprv, formatXpub, PrivateKey } from '../../src/keys/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import { finalizePsbt, readSecrets, signPsbt, updateInput } from '../../src/psbt/index.ts';
import {
  parseSilentPaymentAddress,
  scanSilentPayments,
  silentPaymentAddress,
  silentPaymentCoin,
  silentPaymentKeys,
  withSilentPayments,
} from '../../src/silent-payments/index.ts';
import { fundPsbt } from '../../src/wallet/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testMaster } from '../support/seeded.ts';
import { completed } from '../support/wallet.ts';
import { A, address, change, coinOf, descriptorOf, found, network, pay, payee } from './support.ts';

const master = testMaster('payee');
const code = concatBytes(payee.scanKey.publicKey, payee.spendPublicKey);
const written = (prefix, version, bytes, checksum = BECH32M) =>
  encodeBech32({ prefix, words: [version, ...bytesToWords(bytes)], checksum });

describe('addresses', () => {
  test.each([
    ['in upper case', address.toUpperCase(), 0],
    ['of a later version, with more data', written('tsp', 30, concatBytes(code, testBytes('more'))), 30],
    ['with the prefix that some wallets use on regtest', written('sprt', 0, code), 0],
  ])('are read %s', (_, text, version) => {
    expect(parseSilentPaymentAddress(text, regtest)).toEqual({
      ...{ text: text.toLowerCase(), version },
      ...{ scanKey: payee.scanKey.publicKey, spendKey: payee.spendPublicKey },
    });
  });

  test.each([
    [written('tsp', 31, code), signet, 'unsupported-address'],
    [written('tsp', 0, concatBytes(code, Uint8Array.of(0))), signet, 'invalid-address'],
    [written('tsp', 1, code.subarray(1)), signet, 'invalid-address'],
    [written('tsp', 0, code.with(33, 4)), signet, 'invalid-address'],
    [written('tsp', 0, code, BECH32), signet, 'bad-checksum'],
    [`T${address.slice(1)}`, signet, 'mixed-case'],
    [written('sprt', 0, code), signet, 'wrong-network'],
    [address, bitcoin, 'wrong-network'],
    [written('sp', 0, code), liquid, 'wrong-network'],
  ])('case %# is refused', (text, on, expected) => {
    expect(refusalCode(() => parseSilentPaymentAddress(text, on))).toBe(expected);
  });

  test('are decoded, alone or in a URI, and a slip is named', async () => {
    const expected = {
      kind: 'address',
      type: 'silent-payment',
      address,
      network: 'testnet',
      spendKey: toHex(payee.spendPublicKey),
    };
    expect(await decodeData(address)).toMatchObject(expected);
    expect(await decodeData(`bitcoin:?amount=0.001&sp=${address}`)).toMatchObject({ ...expected, amount: '100000' });
    await expect(decodeData(address.replace('tsp1qq', 'tsp1qp'))).rejects.toMatchObject({ code: 'bad-checksum' });
  });
});

describe('keys', () => {
  const account = derivePath(master, "m/352'/1'/0'");
  const [scan, spend] = ["m/1'/0", "m/0'/0"].map((path) => derivePath(account, path));
  const [scanWif, spendWif] = [scan, spend].map(({ privateKey }) => formatWif(privateKey, network));
  const spscan = written('tspscan', 0, concatBytes(scan.privateKey.reveal(), spend.publicKey));
  const spspend = written('tspspend', 0, concatBytes(scan.privateKey.reveal(), spend.privateKey.reveal()));
  const xprv = formatXprv(account, network);

  test.each([
    [`sp(${spscan})`, false],
    [withChecksum(`sp([deadbeef/352h/1h/0h]${spscan})`), false],
    [spspend, true],
    [`sp(${scanWif},${toHex(spend.publicKey)})`, false],
    [`sp(${scanWif},${spendWif})`, true],
    [`sp(${xprv}/1h/0,${formatXpub(derivePath(account, "m/0'"), network)}/0)`, false],
    [`sp([deadbeef/352h/1h/0h]${xprv}/1h/0,[deadbeef/352h/1h/0h]${xprv}/0h/0)`, true],
  ])('form %# gives the address of the master key', (text, spends) => {
    for (const keys of [text, readSecrets(text, network)].map((source) => silentPaymentKeys(source, network))) {
      expect([silentPaymentAddress(keys), keys.spendKey?.publicKey]).toEqual([
        address,
        spends ? spend.publicKey : undefined,
      ]);
    }
  });

  test.each([
    ['sp()', 'invalid-descriptor'],
    [`sp(${xprv})`, 'invalid-descriptor'],
    [`sh(sp(${spscan}))`, 'invalid-descriptor'],
    [`sp(${toHex(scan.publicKey)},${spendWif})`, 'no-scan-key'],
    [`sp(${xprv}/*,${spendWif})`, 'invalid-descriptor'],
    [`sp(${scanWif},${toHex(spend.publicKey).slice(2)})`, 'x-only-key'],
    [
      `sp(${formatWif(new PrivateKey(scan.privateKey.reveal(), { compressed: false }), network)},${spendWif})`,
      'uncompressed-key',
    ],
    [`sp(${spscan.replace('tspscan1q', 'tspscan1p')})`, 'bad-checksum'],
    [`sp(${written('spscan', 0, concatBytes(scan.privateKey.reveal(), spend.publicKey))})`, 'wrong-network'],
  ])('bad form %# is refused without being quoted', (text, expected) => {
    const error = refusal(() => silentPaymentKeys(text, network));
    expect(error.code).toBe(expected);
    expect(JSON.stringify(error)).not.toMatch(/\w{30}/);
  });

  test('may have a MuSig2 key to spend with, and then only watch', () => {
    const musig = `musig(${toHex(A.publicKey)},${toHex(spend.publicKey)})`;
    const { spendKey, spendPublicKey } = silentPaymentKeys(`sp(${scanWif},${musig})`, network);
    expect([spendKey, spendPublicKey.subarray(1)]).toEqual([
      undefined,
      deriveOutput(descriptorOf(`rawtr(${musig})`)).script.subarray(2),
    ]);
  });

  test('show no secret', () => {
    const { network: _, ...shown } = payee;
    for (const key of [payee.scanKey, payee.spendKey]) {
      const secret = key.reveal();
      expect(inspect(shown, { depth: 9, breakLength: Infinity, compact: true })).not.toContain(
        secret.subarray(0, 8).join(', '),
      );
      expect(JSON.stringify(shown)).not.toContain(JSON.stringify(secret));
    }
  });
});

describe('a payment', () => {
  const coin = coinOf('wpkh($A)');
  const payments = [undefined, 5].map((label) => ({ to: silentPaymentAddress(payee, label), amount: 30_000n }));
  const tx = completed(pay([coin], { payments }).psbt, A);
  const coins = found(tx, [coin], [5]);
  const spending = (options) =>
    fundPsbt(
      {
        coins,
        payments: [{ to: deriveOutput(change.descriptor).address, amount: 'all' }],
        feeRate: feeRate(1),
        ...options,
      },
      network,
    ).psbt;

  test('is found in a block that holds what it spends, and not passed over where that is unknown', () => {
    const spent = ({ txid }) =>
      txid === coin.previousTransaction.inputs[0].txid ? { script: Uint8Array.of(0x51) } : undefined;
    expect(
      scanSilentPayments({ header: {}, transactions: [coin.previousTransaction, tx] }, payee, { spent, labels: [5] }),
    ).toEqual(coins);
    expect(refusalCode(() => scanSilentPayments(tx, payee))).toBe('missing-prevout');
  });

  test('is not found beside an input of a later segwit version', () => {
    const wider = { ...tx, inputs: [...tx.inputs, { ...tx.inputs[0], vout: 9 }] };
    const beside = (script) =>
      scanSilentPayments(wider, payee, {
        labels: [5],
        spent: ({ vout }) => (vout === 9 ? { script } : coin.previousTransaction.outputs[0]),
      });
    expect([0x51, 0x52].map((version) => beside(Uint8Array.of(version, 2, 0, 0)).length)).toEqual([2, 0]);
  });

  test('is found without any operation that may take variable time', () => {
    const used = [];
    const watched =
      (name) =>
      (...args) => {
        used.push(name);
        return nobleCurve[name](...args);
      };
    const names = ['tweakPoint', 'tweakPublicPoints', 'multiplyPoint'];
    const curve = { ...nobleCurve, ...Object.fromEntries(names.map((name) => [name, watched(name)])) };
    const keys = silentPaymentKeys(master, { ...network, curve });
    used.length = 0;
    expect(silentPaymentAddress(keys, 5)).toBe(payments[1].to);
    expect(found(tx, [coin], [5], keys).map(({ tweak }) => tweak)).toEqual(coins.map(({ tweak }) => tweak));
    expect(used).toEqual(['multiplyPoint']);
  });

  test('is spent with the master key or the spend key, also from a stored receipt', () => {
    const restored = coins.map(({ txid, vout, amount, tweak }) =>
      silentPaymentCoin({ txid, vout, amount, tweak }, payee),
    );
    expect(completed(spending({ coins: restored }), payee.spendKey)).toEqual(completed(spending(), master));
    const { psbt, complete } = finalizePsbt(signPsbt(spending(), master).psbt);
    expect([complete, psbt.version, psbt.inputs.map(({ unknown }) => unknown)]).toEqual([
      true,
      2,
      [undefined, undefined],
    ]);
    expect(signPsbt(spending(), [A, payee.scanKey]).signedInputs).toEqual([]);
  });

  test('pays another silent payment, with change to its own label', () => {
    const other = silentPaymentKeys(testMaster('other'), network);
    const psbt = spending({
      payments: [{ to: silentPaymentAddress(other), amount: 40_000n }],
      change: silentPaymentAddress(payee, 0),
    });
    const next = completed(psbt, master);
    expect(scanSilentPayments(next, other, { spent: [tx] })).toMatchObject([{ amount: 40_000n, label: undefined }]);
    expect(scanSilentPayments(next, payee, { spent: [tx] })).toMatchObject([{ label: 0 }]);
  });

  test('is not signed for with a wrong tweak', () => {
    const psbt = updateInput(spending(), 1, { unknown: [{ key: Uint8Array.of(0x20), value: testBytes('tweak') }] });
    expect(refusal(() => signPsbt(psbt, master))).toMatchObject({ code: 'wrong-silent-tweak', details: { input: 1 } });
  });

  test("to a mainnet wallet's key is not signed for on a test network", () => {
    const real = { ...silentPaymentKeys(master, withSilentPayments(bitcoin)), network };
    expect(refusalCode(() => signPsbt(spending({ coins: [silentPaymentCoin(coins[0], real)] }), master))).toBe(
      'mainnet-path',
    );
  });
});
