import { describe, expect, test } from 'vitest';
import { bitcoin, mutinynet } from '../../src/bitcoin/networks.ts';
import { EMPTY } from '../../src/bytes/bytes.ts';
import { toHex } from '../../src/bytes/text.ts';
import { withRelayPolicy } from '../../src/chain/relay-policy.ts';
import { createTransaction } from '../../src/chain/transaction.ts';
import {
  assertValid,
  templateHash,
  verifyInput,
  verifyInputs,
  verifyTransaction,
} from '../../src/interpreter/index.ts';
import { liquidRegtest } from '../../src/liquid/networks.ts';
import { elementsCases } from '../liquid/script/rule-cases.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { policyCases } from './policy-cases.ts';
import { asm, COIN, OPEN_SCRIPT, outputsFor, spendOf } from './spends.ts';

const core29 = withRelayPolicy(bitcoin, 'core-29');

// test/nodes/verify.test.ts holds the expected codes of these cases against the nodes themselves.
describe.each([
  ['Bitcoin', bitcoin, policyCases(bitcoin)],
  ['Bitcoin under core-29', core29, policyCases(core29)],
  ['Liquid', liquidRegtest, [...policyCases(liquidRegtest), ...elementsCases(liquidRegtest)]],
])('the limits on %s', (_, network, cases) => {
  test.each(cases)('%s: %s', (_name, code, make) => {
    const { tx, spent } = make();
    const { error } = verifyTransaction(tx, spent, network);
    expect(error?.code).toBe(code);
    const inBlock = verifyTransaction(tx, spent, network, { rules: 'consensus' });
    expect(inBlock.error).toEqual(error?.breaks === 'consensus' ? error : undefined);
  });
});

const open = (fields) => spendOf('wsh', asm('1'), bitcoin, fields);
const judged = ({ tx, spent }, options, network = bitcoin) => verifyTransaction(tx, spent, network, options);

describe('whole transactions', () => {
  test('a fault against consensus is named before one against relay policy', () => {
    const { error } = judged(spendOf('wsh', asm('NOP1 0'), bitcoin, { version: 9 }));
    expect([error.code, error.breaks]).toEqual(['EVAL_FALSE', 'consensus']);
  });

  test('a coin cannot be spent twice, and spent amounts have a range', () => {
    const { tx, spent } = open();
    const twice = { tx: { ...tx, inputs: [...tx.inputs, ...tx.inputs] }, spent: [...spent, ...spent] };
    expect(judged(twice).error).toMatchObject({ code: 'bad-txns-inputs-duplicate', input: 1 });
    for (const value of [-1n, 2_100_000_000_000_001n]) {
      expect(judged({ tx, spent: [{ ...spent[0], value }] }).error.code).toBe('bad-txns-inputvalues-outofrange');
    }
  });

  test('a coinbase is undetermined in a block and never relayed', () => {
    const input = { txid: new Uint8Array(32), vout: 0xffff_ffff, scriptSig: asm('500') };
    const tx = createTransaction({ inputs: [input], outputs: outputsFor(bitcoin) }, bitcoin);
    const coinbase = { tx, spent: [undefined] };
    expect(judged(coinbase, { rules: 'consensus' })).toMatchObject({
      verdict: 'undetermined',
      error: { code: 'coinbase' },
    });
    expect(judged(coinbase)).toMatchObject({ verdict: 'invalid', error: { code: 'coinbase', breaks: 'standard' } });
  });

  test.each([
    ['bad-txns-oversize', { outputs: [{ value: 0n, script: new Uint8Array(1_000_000) }] }],
    ['bad-blk-weight', { stack: [new Uint8Array(4_000_000)] }],
    ['bad-blk-sigops', { outputs: [{ value: 0n, script: new Uint8Array(1001).fill(0xae) }] }],
  ])('what fits no block is refused without running its scripts: %s', (code, fields) => {
    const { error, inputs } = judged(open(fields), { rules: 'consensus' });
    expect([error.code, inputs[0].verdict]).toEqual([code, 'undetermined']);
  });

  test('a missing prevout leaves the verdict open, unless something else is certain', () => {
    const { tx } = open();
    expect(judged({ tx, spent: [undefined] })).toMatchObject({
      verdict: 'undetermined',
      error: { code: 'missing-prevout' },
    });
    expect(judged({ tx: { ...tx, version: 0 }, spent: [undefined] }).verdict).toBe('invalid');
  });

  test('a taproot signature needs every prevout, unless it is ANYONECANPAY', () => {
    const key = testKey('a');
    const script = asm(`${toHex(key.publicKey.slice(1))} CHECKSIG`);
    const verdictWithStranger = (type) => {
      const { tx, spent } = spendOf('tr', script, bitcoin, { stack: ({ sign }) => [sign(key, type)] });
      const joined = { ...tx, inputs: [...tx.inputs, { ...tx.inputs[0], vout: 1 }] };
      return verifyInput(joined, 0, [...spent, undefined], bitcoin).verdict;
    };
    expect([0x01, 0x81].map(verdictWithStranger)).toEqual(['undetermined', 'valid']);
  });

  test('verifyInputs judges the chosen inputs, and leaves amounts alone', () => {
    const [good, bad] = [open(), spendOf('wsh', asm('0'), bitcoin)];
    const tx = { ...good.tx, inputs: [...good.tx.inputs, ...bad.tx.inputs], outputs: [] };
    const spent = [...good.spent, ...bad.spent];
    expect(verifyInputs(tx, spent, bitcoin).map(({ verdict }) => verdict)).toEqual(['valid', 'invalid']);
    expect(verifyInputs(tx, spent, bitcoin, { inputs: [1] })).toMatchObject([{ index: 1, error: { input: 1 } }]);
  });

  test('progress is reported input by input', () => {
    const { tx, spent } = open();
    const seen = [];
    const twice = { tx: { ...tx, inputs: [...tx.inputs, ...tx.inputs] }, spent: [...spent, ...spent] };
    judged(twice, { onProgress: (done, total) => seen.push(`${done}/${total}`) });
    expect(seen).toEqual(['1/2', '2/2']);
  });

  test('unusable arguments are refused', () => {
    const { tx, spent } = open();
    expect(refusalCode(() => verifyTransaction(tx, [], bitcoin))).toBe('wrong-prevout-count');
    expect(refusalCode(() => verifyInput(tx, 1, spent, bitcoin))).toBe('no-such-index');
    expect(refusalCode(() => judged({ tx, spent }, { flags: ['WITNES'] }))).toBe('unknown-flag');
    expect(refusalCode(() => judged({ tx, spent }, { flags: ['SIMPLICITY'] }))).toBe('unknown-flag');
    expect(refusalCode(() => judged({ tx, spent }, { rules: 'policy' }))).toBe('unknown-rules');
  });

  test('assertValid turns the other two verdicts into refusals', () => {
    const { tx, spent } = open();
    expect(assertValid(judged({ tx, spent }))).toBeUndefined();
    expect(refusalCode(() => assertValid(judged({ tx, spent: [undefined] })))).toBe('undetermined-transaction');
    expect(refusal(() => assertValid(judged(spendOf('wsh', asm('1 RETURN'), bitcoin)))).toJSON()).toMatchObject({
      code: 'invalid-transaction',
      message: 'Input 0, witnessScript, opcode 1 (OP_RETURN): The script reaches OP_RETURN. [OP_RETURN]',
      refused: true,
      input: 0,
    });
  });
});

describe('BIP 119', () => {
  const committed = templateHash(open().tx, 0, bitcoin);
  const script = asm(`<${toHex(committed)}> CTV`);
  const other = { outputs: [{ script: OPEN_SCRIPT, value: COIN / 2n }] };

  test.each(['bare', 'wsh', 'tr'])('binds a %s output where it is active', (kind) => {
    expect(judged(spendOf(kind, script, mutinynet), {}, mutinynet).verdict).toBe('valid');
    expect(judged(spendOf(kind, script, mutinynet, other), {}, mutinynet).error.code).toBe('TEMPLATE_MISMATCH');
  });

  test('elsewhere it binds nothing, and is not relayed', () => {
    const spend = spendOf('wsh', script, bitcoin, other);
    expect(judged(spend, { rules: 'consensus' }).verdict).toBe('valid');
    expect(judged(spend).error.code).toBe('DISCOURAGE_UPGRADABLE_NOPS');
    expect(judged(spend, { flags: ['witness', 'SCRIPT_VERIFY_CHECKTEMPLATEVERIFY'] }).error.breaks).toBe('flags');
  });
});

test('a chain without taproot sees an unknown witness program', () => {
  const network = { ...bitcoin, chain: { ...bitcoin.chain, taproot: undefined } };
  const { tx, spent } = spendOf('tr', asm('0'), bitcoin, { stack: [EMPTY, testBytes(1)] });
  expect(verifyInput(tx, 0, spent, network, { rules: 'consensus' }).verdict).toBe('valid');
  expect(verifyInput(tx, 0, spent, network).error.code).toBe('DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM');
});
