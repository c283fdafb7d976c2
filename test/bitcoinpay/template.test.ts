import { expect, test } from 'vitest';
import {
  bitcoinpay,
  bitcoinpayMixnet,
  bitcoinpayPrivnet,
  bitcoinpayTestnet,
  blockWeight,
  createBlockTemplate,
  hasValidScriptCommitment,
} from '../../src/bitcoinpay/index.ts';
import { sha256, toHex } from '../../src/bytes/index.ts';
import { createTransaction, encodeBlock, transactionId } from '../../src/chain/index.ts';
import { OP } from '../../src/script/index.ts';
import { PAYEE } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';

const pay = (value, opcode = OP._1) => ({ value, script: Uint8Array.of(opcode) });
const outputs = [pay(9000n), pay(8000n), pay(7000n, OP._0)];
const funding = createTransaction({ inputs: [{ txid: testBytes('coin'), vout: 0 }], outputs }, bitcoinpay);
function spend(from, vout, value, fields = {}) {
  const inputs = [{ txid: transactionId(from, bitcoinpay), vout, sequence: 0 }];
  return { ...createTransaction({ inputs, outputs: [pay(value)] }, bitcoinpay), ...fields };
}
const [parent, other] = [spend(funding, 0, 8900n), spend(funding, 1, 7700n)];
const child = spend(parent, 0, 8700n);

const REQUEST = {
  parents: ['a', 'b', 'c'].map(testBytes),
  height: 500,
  blues: 700,
  time: 1_600_000_000,
  difficulty: 0x1d00ffff,
  to: PAYEE,
  transactions: [child, other, parent],
  previousTransactions: [funding],
};
const template = (change, network = bitcoinpay) => createBlockTemplate({ ...REQUEST, ...change }, network);

// Each value is the SHA-256 of the block that upstream's coinbase, subsidy, merkle and encoding functions make.
test.each([
  ['37ab1ff8cf3bcca3db7d088ed1dadfaea8897716fad2ced791c5865623a76edb', bitcoinpay, {}],
  [
    'c34c776b56cc3ab32d4cd3f23432f8f21de5db9842e1c1f44e709b081bc4c92c',
    bitcoinpay,
    { blues: 61_440, height: 16, extraNonce: -(2n ** 62n), powType: 1 },
  ],
  [
    '31075478fb33aa24f696e881d5dd52adb61850412d30411e398b89f08b02b54b',
    bitcoinpayTestnet,
    { blues: 4_200_000, extraNonce: 77n, powType: 6 },
  ],
  [
    '12793391a10888b49aedc36840485564d2c4fce44c5771e55a1634a6eefc575f',
    // The private network takes this block's algorithm only below height 50, and here that rule is set aside.
    { ...bitcoinpayPrivnet, mining: { ...bitcoinpayPrivnet.mining, algorithms: undefined } },
    { blues: 128, transactions: [] },
  ],
  ['4a6c20bb7c8dd7ffcbc1874d8a0d31278c6f641f72eac2720d1596b6c21ba803', bitcoinpayMixnet, { blues: 1_669_065 }],
  ['9a7dc33f1eccc68d65b23199dba778cd11275a0d0d938de5cde78db38c49c52c', bitcoinpayMixnet, { blues: 1_669_066 }],
])('the block is %s', (digest, network, change) => {
  expect(toHex(sha256(encodeBlock(template(change, network).block, network)))).toBe(digest);
});

test('a child follows its parent, and the fees are listed and not paid', () => {
  const { block, fees, sigops, skipped } = template();
  expect(block.transactions.slice(1)).toEqual([parent, child, other]);
  expect({ fees, sigops, skipped }).toEqual({ fees: [-600n, 100n, 200n, 300n], sigops: [2, 0, 0, 0], skipped: [] });
  expect(block.transactions[0].outputs.map(({ value }) => value)).toEqual([2_807_624_397n, 311_958_267n]);
  expect(hasValidScriptCommitment(block)).toBe(true);
});

test.each([
  ['missing-inputs', parent],
  ['missing-inputs', spend(funding, 0, 1n)],
  ['missing-inputs', spend(other, 0, 1n)],
  ['already-confirmed', funding],
  ['coinbase', template().block.transactions[0]],
  ['expired', spend(funding, 1, 1n, { expiry: 500 })],
  [undefined, spend(funding, 1, 1n, { expiry: 501, locktime: 499 })],
  ['non-final', spend(funding, 1, 1n, { locktime: 500 })],
  ['non-final', spend(funding, 1, 1n, { locktime: 1_600_000_000 })],
  ['bad-txns-in-belowout', spend(funding, 1, 8001n)],
  ['EVAL_FALSE', spend(funding, 2, 1n)],
])('a candidate is left out as %s: %#', (code, tx) => {
  const { block, skipped } = template({ transactions: [parent, tx] });
  expect(skipped.map((each) => [each.index, each.code])).toEqual(code ? [[1, code]] : []);
  expect(block.transactions).toHaveLength(code ? 2 : 3);
});

test('a block is filled to its last byte and signature check, and no further', () => {
  const checking = { ...other, outputs: [pay(1n, OP.CHECKSIG)] };
  const transactions = [parent, checking];
  const size = blockWeight(template({ transactions }).block);
  const codes = (limits) =>
    template({ transactions }, { ...bitcoinpay, limits: { ...bitcoinpay.limits, ...limits } }).skipped.map(
      ({ code }) => code,
    );
  expect([{ blockSize: size, sigops: 3 }, { blockSize: size - 1 }, { sigops: 2 }].map(codes)).toEqual([
    [],
    ['block-full'],
    ['block-full'],
  ]);
});

test.each([
  ['invalid-parents', { parents: [] }],
  ['invalid-parents', { parents: ['a', 'a'].map(testBytes) }],
  ['invalid-parents', { parents: [new Uint8Array(31)] }],
  ['out-of-range', { blues: -1 }],
  ['out-of-range', { height: 1.5 }],
  ['out-of-range', { extraNonce: 2n ** 63n }],
  ['unknown-pow-type', { powType: 7 }],
  ['wrong-network', { to: 'TmbiiNaaWLmTkXbupLZnrSLDxHNb813kYob' }],
])('a request is refused as %s: %#', (code, change) => expect(refusalCode(() => template(change))).toBe(code));

test('needs no lists for a block with only its coinbase', () => {
  const { transactions: _, previousTransactions: __, ...tip } = REQUEST;
  const bare = createBlockTemplate(tip, bitcoinpay);
  expect(bare).toEqual(template({ transactions: [], previousTransactions: [] }));
  expect(bare.block.transactions).toHaveLength(1);
  expect(template({ previousTransactions: undefined }).skipped.map(({ code }) => code)).toEqual(
    Array(3).fill('missing-inputs'),
  );
});

// The algorithms with a share above zero in upstream's params.
test.each([
  [bitcoinpay, 1, [0, 1, 2, 6]],
  [bitcoinpayMixnet, 1, [0, 1, 2, 6]],
  [bitcoinpayTestnet, 1, [1, 6]],
  [bitcoinpayPrivnet, 49, [0, 1, 2, 3, 4, 5, 6]],
  [bitcoinpayPrivnet, 50, [1, 3, 4, 6]],
  [bitcoinpayPrivnet, 99, [1, 3, 4, 6]],
  [bitcoinpayPrivnet, 100, [3, 6]],
])('a template is made only for an algorithm that the network takes at its height: %#', (network, height, taken) => {
  for (let powType = 0; powType < 7; powType++) {
    const make = () => template({ height, powType, transactions: [] }, network);
    if (taken.includes(powType)) expect(make().block.header.pow.type).toBe(powType);
    else expect(refusalCode(make)).toBe('pow-not-available');
  }
});

test('an output that a confirmed transaction spends is not spent again', () => {
  for (const previousTransactions of [
    [funding, parent],
    [parent, funding],
  ]) {
    const { block, skipped } = template({ transactions: [spend(funding, 0, 1n), child, other], previousTransactions });
    expect(skipped).toMatchObject([{ index: 0, code: 'missing-inputs' }]);
    expect(block.transactions.slice(1)).toEqual([child, other]);
  }
});
