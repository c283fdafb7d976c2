import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/index.ts';
import { fromHex, toHex } from '../../../src/bytes/index.ts';
import { findNetwork } from '../../../src/decode/networks.ts';
import { runScript, verifyTransaction } from '../../../src/interpreter/index.ts';
import { liquid } from '../../../src/liquid/index.ts';
import { formatAsm } from '../../../src/script/index.ts';
import { refusal } from '../../support/errors.ts';
import { CASES, LIQUID_CASES, realKey } from './cases.ts';

const run = (script, stack, options) => runScript(script, bitcoin, { stack, ...options });
const H = '897c81ac37ae36f7bc5b91356cfb0138bfacb3c1';
const P2PKH = `76a914${H}88ac`;

describe('verdicts', () => {
  test.each([
    ['Bitcoin', bitcoin, CASES],
    ['Liquid', liquid, [...CASES, ...LIQUID_CASES]],
  ])('on %s are those of the transaction that is returned', (_, network, cases) => {
    for (const [script, options, code] of cases) {
      const { verdict, error, tx, spent } = runScript(script, network, options);
      const label = `${script} ${JSON.stringify(options)}`;
      expect([verdict, error?.code], label).toEqual([code ? 'invalid' : 'valid', code]);
      expect(verifyTransaction(tx, [spent], network).error?.code, label).toBe(code);
    }
  });

  test.each(['stratis', 'bitcoinpay'])('a stand-in signs on %s', async (name) => {
    const network = await findNetwork({ network: name });
    const script = 'OP_DUP OP_HASH160 hash160(<A>) OP_EQUALVERIFY OP_CHECKSIG';
    expect(runScript(script, network, { stack: 'sig(A) <A>' }).error).toBeUndefined();
    expect(runScript(script, network, { stack: 'sig(B) <A>' }).verdict).toBe('invalid');
  });

  test('an unusual bare output passes with a warning, and other relay rules hold', () => {
    expect(run('1', '', { context: 'legacy' })).toMatchObject({
      verdict: 'valid',
      warnings: [expect.stringMatching(/not relay/)],
    });
    expect(run('1', '', { context: 'legacy', rules: 'consensus' }).warnings).toEqual([]);
    expect(run('OP_NOP1 1', '', { context: 'legacy' }).error).toMatchObject({ breaks: 'standard' });
  });

  test('OP_SUCCESS is pointed out', () => {
    const { verdict, warnings } = run('OP_CAT', '', { context: 'tapscript', rules: 'consensus' });
    expect([verdict, warnings]).toEqual(['valid', [expect.stringMatching(/OP_SUCCESS/)]]);
  });

  test('a failure names its place, the keys, and a stranger', () => {
    const { error, trace } = run('<Alice> OP_CHECKSIGVERIFY <Bob> OP_CHECKSIG', 'sig(Alice) sig(Bob)', { trace: true });
    expect(error).toMatchObject({
      cause: 'This signature is for another key: <Bob>, not <Alice>.',
      at: { position: 1, offset: 34 },
    });
    expect(trace.map(({ role, steps }) => [role, steps.length])).toEqual([['witnessScript', 2]]);
    expect(run('<Alice> OP_CHECKSIG', 'sig(alice)').warnings).toEqual([
      expect.stringMatching(/are not in the script: alice/),
    ]);
  });

  test.each([
    ['144 OP_CSV', '', {}, /sequence/],
    ['144 OP_CLTV', '', {}, /lock time/],
    ['1 <A> 1 OP_CHECKMULTISIG', 'sig(A)', {}, /start the stack with 0/],
    ['0 0 <A> OP_CHECKSIGADD', '', {}, /for the tapscript/],
    [`${realKey('a').slice(2)} OP_CHECKSIG`, '0', {}, /for the tapscript/],
    ['<A> OP_CHECKSIG', '300602010102010101', {}, /only for the transaction/],
    ['OP_CODESEPARATOR <A> OP_CHECKSIG', 'sig(A)', {}, /@N/],
    ['OP_NOP '.repeat(521), '', { context: 'p2sh' }, /521 bytes/],
  ])('hint %#', (script, stack, options, hint) => expect(run(script, stack, options).hint).toMatch(hint));

  test("a stand-in replaces only the key that is named, and never in the caller's bytes", () => {
    const [a, b] = [realKey('a'), realKey('b')];
    const given = fromHex(`5121${a}21${b}52ae`);
    const { verdict, script, standIns, warnings } = run(given, `0 sig(${b.slice(0, 8)})`);
    expect(standIns.flatMap(({ replaces }) => (replaces ? toHex(replaces) : []))).toEqual([b]);
    expect([verdict, toHex(script)]).toEqual(['valid', `5121${a}21${toHex(standIns[0].bytes)}52ae`]);
    expect([toHex(given), warnings]).toEqual([`5121${a}21${b}52ae`, [expect.stringContaining(b.slice(0, 8))]]);
  });
});

describe('reading', () => {
  test.each([
    [`OP_DUP OP_HASH160 ${H} OP_EQUALVERIFY OP_CHECKSIG`, P2PKH],
    [`DUP HASH160 0x14 0x${H} EQUALVERIFY CHECKSIG`, P2PKH],
    [`[OP_DUP OP_HASH160 0x${H} OP_EQUALVERIFY OP_CHECKSIG]`, P2PKH],
    [`OP_DUP\r\nOP_HASH160 # it's a (hash\r\nOP_PUSHBYTES_20 ${H}\r\nOP_EQUALVERIFY // so\nOP_CHECKSIG`, P2PKH],
    [`"op_dup op_hash160 OP_DATA_20 0x${H} op_equalverify op_checksig",`, P2PKH],
    [`\`\`\`\ndup hash160 <${H}> equalverify checksig\n\`\`\``, P2PKH],
    [`0x${P2PKH.toUpperCase()}\n`, P2PKH],
    [`${P2PKH.slice(0, 21)}\n${P2PKH.slice(21)}`, P2PKH],
    [P2PKH.replace(/../g, '$& '), P2PKH],
    ['51', '51'],
    ['[51]', '0133'],
    ['[]', ''],
    ['10 12 ADD', '5a5c93'],
    ['10 1ADD', '5a8b'],
    ['0 -1 16 17 1000 -1000 4294967295', '004f60011102e80302e88305ffffffff00'],
    ['4294967296 0090 <1000> 0x1000 OP_PUSHBYTES_2 1000 <144>', '054294967296020090021000021000021000029000'],
    ['+4294967296 OP_PUSHNUM_2 OP_PUSHNUM_NEG1', '050000000001524f'],
    ["0x4c 0x01 0x07 'a b' '' 0x raw(ff)", '4c0107036120620000ff'],
    ['OP_PUSHDATA1 <> [1 OP_EQUAL] OP_DROP', '4c0002518775'],
    ['3006020101020101[ALL|ANYONECANPAY] OP_DROP', '0930060201010201018175'],
    ["sha256('abc')", '20ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad'],
  ])('the script %j', (text, hex) => expect(toHex(run(text).script)).toBe(hex));

  test('doubt is noted, and can be settled', () => {
    expect(run('9000 OP_CSV 144').warnings).toEqual(['Read as decimal: 9000. For hex, write <9000>.']);
    const { script, warnings } = run('9000 OP_CSV 144', '', { digits: 'hex' });
    expect([toHex(script), warnings]).toEqual(['029000b2029000', []]);
    expect(run('0x01 0x02 OP_DROP').warnings).toEqual([expect.stringMatching(/one push/)]);
  });

  test("the library's own ASM reads back for every opcode", () => {
    for (let opcode = 0; opcode < 256; opcode++) {
      const script = Uint8Array.of(0x61, opcode, 0x10, 0x00);
      expect(toHex(run(formatAsm(script)).script)).toBe(toHex(script));
    }
  });

  test.each([
    ['0 1 17 -1 OP_TRUE OP_0 <> <empty> 00', ['', '01', '11', '81', '01', '', '', '', '00']],
    ['[\n "",\n "10", "1000"\n]', ['', '10', '1000']],
    ['0x01, 0x02', ['01', '02']],
    ['OP_0 OP_PUSHBYTES_2 1000', ['', '1000']],
  ])('the stack %j', (text, items) => expect(run('1', text).stack.map(toHex)).toEqual(items));

  test.each([
    ['1\n  OP_CHEKSIG', '', 'invalid-asm', /script, line 2, column 3: OP_CHEKSIG is not an opcode/],
    ['Alice OP_CHECKSIG', '', 'invalid-asm', /not an opcode/],
    ['OP_ADD64', '', 'invalid-asm', /on bitcoin/],
    [P2PKH.slice(1), '', 'invalid-asm', /odd/],
    [`<${realKey('a').slice(3)}> OP_CHECKSIG`, '', 'invalid-asm', /odd/],
    ['1 [error]', '', 'invalid-asm', /left out/],
    ['1 <A', '', 'invalid-asm', /never closed/],
    ['1 ]', '', 'invalid-asm', /closes nothing/],
    ['1 "', '', 'invalid-asm', /not an opcode/],
    ['OP_PUSHBYTES_2', '', 'invalid-asm', /no data/],
    ['OP_PUSHBYTES_2 aa', '', 'wrong-length', /column 1/],
    ['sig(A) <A> OP_CHECKSIG', '', 'invalid-asm', /starting stack/],
    ['['.repeat(99), '', 'limit-exceeded', /brackets/],
    ['1', '1 OP_DUP', 'invalid-asm', /stack, line 1, column 3/],
    ['1', 'sig()', 'invalid-asm', /1 to 3/],
    ['1', 'sig(A,MOST)', 'invalid-sighash-type', /column 1/],
    ['1', 'sig(A,@0)', 'invalid-stand-in', /OP_CODESEPARATOR/],
    ['1', 'sig(02abcdef)', 'invalid-stand-in', /No key/],
    ['1', 'sig(A) '.repeat(2001), 'limit-exceeded', /signatures/],
    [`02${'00'.repeat(32)} OP_CHECKSIG`, 'sig(02000000)', 'invalid-stand-in', /not a valid public key/],
    [`OP_SHA256 ${H} OP_EQUAL`, `secret(${H})`, 'invalid-stand-in', /of its length/],
    [`OP_HASH160 ${H} OP_EQUAL`, `secret(${H}) key(${H})`, 'invalid-stand-in', /both/],
  ])('refusal %#', (script, stack, code, message) => {
    expect(refusal(() => run(script, stack))).toMatchObject({ code, message: expect.stringMatching(message) });
  });

  test('a refusal quotes no preimage, and bad options are refused', () => {
    expect(JSON.stringify(refusal(() => run('1', `${H}a`)))).not.toContain(H.slice(0, 8));
    expect(refusal(() => run('1', '', { context: 'toString' })).code).toBe('unknown-context');
    expect(refusal(() => run('1', '', { sequence: -1 })).code).toBe('out-of-range');
  });
});
