import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { addressOf, parseAddress } from '../../src/address/index.ts';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { bitcoinpay } from '../../src/bitcoinpay/index.ts';
import { feeRate, formatId, toHex } from '../../src/bytes/index.ts';
import { decodeTransaction, encodeTransaction, transactionId } from '../../src/chain/index.ts';
import { decodeData } from '../../src/decode/index.ts';
import { deriveOutput, parseDescriptor } from '../../src/descriptor/index.ts';
import { verifyTransaction } from '../../src/interpreter/index.ts';
import { liquid } from '../../src/liquid/index.ts';
import { compilePolicy } from '../../src/policy/index.ts';
import { decodePsbt, encodePsbt, extractTransaction, finalizePsbt, signPsbt } from '../../src/psbt/index.ts';
import { p2wpkhScript } from '../../src/script/index.ts';
import { stratis } from '../../src/stratis/index.ts';
import { fundPsbt, rehearse } from '../../src/wallet/index.ts';
import { COIN, PAYEE } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { testKey } from '../support/seeded.ts';
import { testCoin, testWallet } from '../support/wallet.ts';

const NETWORKS = [bitcoin, stratis, liquid, bitcoinpay];

/** One payment from descriptor to verdict, which pauses after each step. */
function* pay(network) {
  const wallet = testWallet('pkh($A)', network);
  yield;
  const coin = testCoin(wallet.descriptor, COIN);
  const payments = [{ to: addressOf(PAYEE, network), amount: 'all' }];
  const funded = encodePsbt(fundPsbt({ coins: [coin], payments, feeRate: feeRate(10) }, network).psbt);
  yield;
  const { psbt } = signPsbt(decodePsbt(funded, network), wallet);
  yield;
  const bytes = encodeTransaction(extractTransaction(finalizePsbt(psbt).psbt), network);
  yield;
  const tx = decodeTransaction(bytes, network);
  const { verdict } = verifyTransaction(tx, coin.previousTransaction.outputs, network);
  return {
    bytes,
    verdict,
    txid: formatId(transactionId(tx, network)),
    address: deriveOutput(wallet.descriptor).address,
  };
}

test('four chains take turns in one process, and none reads the data of another', async () => {
  const runs = NETWORKS.map(pay);
  let steps = [];
  while (!steps[0]?.done) steps = runs.map((run) => run.next());
  const results = steps.map(({ value }) => value);
  expect(results.map(({ verdict }) => verdict)).toEqual(['valid', 'valid', 'valid', 'valid']);

  const decoded = await Promise.all(results.map(({ bytes }) => decodeData(bytes)));
  for (const [index, { bytes, txid, address }] of results.entries()) {
    expect(decoded[index]).toMatchObject({ network: NETWORKS[index].name, txid, hex: toHex(bytes) });
    for (const other of NETWORKS.toSpliced(index, 1)) {
      expect(() => decodeTransaction(bytes, other)).toThrow(/^Transaction/);
      expect(() => parseAddress(address, other)).toThrow(/address/i);
    }
  }
});

describe.each([stratis, bitcoinpay])('$name', (network) => {
  const key = toHex(testKey('A').publicKey);

  test('gives no way to an output that anyone could spend', () => {
    for (const text of [`wpkh(${key})`, `sh(wpkh(${key}))`, `wsh(pk(${key}))`, `sh(wsh(pk(${key})))`]) {
      expect(refusalCode(() => parseDescriptor(text, network))).toBe('no-segwit');
    }
    expect(refusalCode(() => parseDescriptor(`tr(${key})`, network))).toBe('no-taproot');
    expect(refusalCode(() => compilePolicy(`pk(${key})`, network, { context: 'wsh' }))).toBe('no-segwit');
    const coins = [testCoin(testWallet('pkh($A)', network).descriptor, COIN)];
    const payments = [{ to: p2wpkhScript(new Uint8Array(20)), amount: 'all' }];
    expect(refusalCode(() => fundPsbt({ coins, payments, feeRate: feeRate(10) }, network))).toBe('no-segwit');
  });

  test('rehearses a multisig', async () => {
    const { paths } = await rehearse(testWallet('sh(multi(2,$A,$B,$C))', network).descriptor);
    expect(new Set(paths.map(({ verdict }) => verdict))).toEqual(new Set(['valid']));
  });

  test('is written against public interfaces alone', () => {
    const folder = `src/${network.name}`;
    const code = readdirSync(folder).map((name) => readFileSync(`${folder}/${name}`, 'utf8'));
    const imports = [...code.join('').matchAll(/\b(?:from|import|module)\s*\(?\s*'([^']+)'/g)].map(([, name]) => name);
    const { exports, dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
    const isPublic = (name) =>
      /^\.\/[\w-]+\.ts$/.test(name) ||
      `./${/^\.\.\/([\w-]+)\/index\.ts$/.exec(name)?.[1]}` in exports ||
      Object.keys(dependencies).some((each) => name.startsWith(`${each}/`));
    expect(imports).toContain('../chain/index.ts');
    expect(imports.filter((name) => !isPublic(name))).toEqual([]);
  });
});
