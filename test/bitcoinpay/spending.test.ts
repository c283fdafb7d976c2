import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { doubleBlake2b } from '../../src/bitcoinpay/hash.ts';
import { bitcoinpay } from '../../src/bitcoinpay/index.ts';
import { fromHex, sha256, toHex } from '../../src/bytes/index.ts';
import { createSighasher, updateTransactionInput } from '../../src/chain/index.ts';
import { deriveOutput, descriptorType, parseDescriptorKey } from '../../src/descriptor/index.ts';
import { verifyInput, verifyTransaction } from '../../src/interpreter/index.ts';
import { mapMiniscript, parseMiniscript } from '../../src/miniscript/index.ts';
import { decodePsbt, encodePsbt, finalizePsbt, inferInputDescriptor, signPsbt } from '../../src/psbt/index.ts';
import { nullDataScript, p2shScript, p2wpkhScript, pushScript, scriptPushes } from '../../src/script/index.ts';
import { COIN, outcomeOf, PAYEE, signedPayment, testPayment } from '../support/chains.ts';
import { refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';
import { completed } from '../support/wallet.ts';

const pay = (value, script = PAYEE) => ({ value, script });
const outcome = (script, options) => outcomeOf(script, bitcoinpay, options);

describe('a signature', () => {
  const { tx, spent } = signedPayment(bitcoinpay, { expiry: 900 });

  test('covers the expiry, and not the timestamp', () => {
    const verdict = (change) => verifyTransaction({ ...tx, ...change }, spent, bitcoinpay).verdict;
    expect([{}, { timestamp: 1 }, { expiry: 901 }].map(verdict)).toEqual(['valid', 'valid', 'invalid']);
  });

  // The digests are those that upstream's CalcSignatureHash gives.
  test.each([
    [0x01, '9acc8a9a85ce54fcf74208dfcacc69b498cd7d067f9fea5e00fecde0986026d1'],
    [0x02, 'a683d51b74cc6762cb010cf291ad867f0d79bb77834bfa8dd06216a15dab4ac4'],
    [0x03, 'fee132d895aabb564d9bd904e672343a2f3e912172046ffab8690cb39800a217'],
    [0x81, '49c6ccf56d0e7541e6cb926304bd4bca35c7751af89efa0a58b9884f3681050b'],
    [0x82, '46acb3582fa609814270288c03dff3c48aa854fec70dc5bb55b95cb2e7b3ab33'],
    [0x83, '58677e905cb419cba1712210dde0911d949913327f00506e7ce70c3fff202b30'],
  ])('of type %i has the digest that nodes compute', (type, digest) => {
    const inputs = [0, 1, 2].map((vout) => ({ ...tx.inputs[0], txid: testBytes('coin'), vout, sequence: 7 }));
    const sighasher = createSighasher({ ...tx, inputs, outputs: [pay(1n), pay(2n), pay(3n)] }, [], bitcoinpay);
    sighasher.legacy(0, PAYEE, 1);
    expect(toHex(sighasher.legacy(1, PAYEE, type))).toBe(digest);
  });

  test('of SIGHASH_SINGLE without its output cannot be made, and does not pass', () => {
    const [signature, key] = scriptPushes(tx.inputs[0].scriptSig);
    const scriptSig = pushScript([signature.with(-1, 3), key]);
    const bare = { ...updateTransactionInput(tx, 0, { scriptSig }), outputs: [] };
    expect(refusalCode(() => createSighasher(bare, [], bitcoinpay).legacy(0, PAYEE, 3))).toBe(
      'sighash-single-no-output',
    );
    expect(verifyInput(bare, 0, spent, bitcoinpay).error).toMatchObject({
      code: 'EVAL_FALSE',
      cause: expect.stringMatching(/SINGLE/),
    });
    const check = `<${toHex(signature.with(-1, 3))}>`;
    expect(outcome(`${check} <${toHex(key)}> OP_CHECKSIG OP_NOT`)).toBe('valid');
    expect(outcome(`${check} OP_1 <${toHex(key)}> OP_1 OP_CHECKMULTISIG OP_NOT`)).toBe('SIG_HASHTYPE');
  });
});

test.each([
  ['multi(1,$A,$B)', 1],
  ['sh(sortedmulti(2,$A,$B,$C))', 3],
])('%s is spent through a PSBT without the unused item', (template, pushes) => {
  const { psbt, wallet, spent } = testPayment(bitcoinpay, { expiry: 900 }, template);
  const copy = decodePsbt(encodePsbt(psbt), bitcoinpay);
  const tx = completed(copy, wallet);
  const { scriptSig } = tx.inputs[0];
  expect([tx.expiry, scriptPushes(scriptSig).length]).toEqual([900, pushes]);
  const once = finalizePsbt(signPsbt(copy, wallet).psbt).psbt;
  expect(finalizePsbt(once).psbt.inputs[0].finalScriptSig).toEqual(scriptSig);
  const padded = updateTransactionInput(tx, 0, { scriptSig: Uint8Array.of(0, ...scriptSig) });
  expect(verifyInput(padded, 0, spent, bitcoinpay, { rules: 'consensus' }).error.code).toBe('CLEANSTACK');
});

describe('scripts', () => {
  const zeros = (size) => `<${'00'.repeat(size)}>`;
  const word = fromHex('aabb');

  test.each([
    ['<aa> <bb> OP_CAT', 'aabb'],
    ['<aabbccdd> OP_3 OP_1 OP_SUBSTR', 'bbcc'],
    ['<aabbcc> OP_2 OP_LEFT', 'aabb'],
    ['<aabbcc> OP_2 OP_RIGHT', 'cc'],
    ['OP_0 OP_1NEGATE OP_LEFT', ''],
    ['<20> OP_INVERT', 'a1'],
    ['<7c> <3f> OP_AND', '3c'],
    ['<70> <33> OP_OR', '73'],
    ['<70> <33> OP_XOR', '43'],
    ['OP_1 OP_2 OP_ROTR', '00000040'],
    ['<00000060> OP_2 OP_ROTL', 'ffffffff'],
    ['OP_1 <1f> OP_LSHIFT', '0000008080'],
    ['OP_1 <20> OP_LSHIFT', ''],
    ['<c1> OP_1 OP_RSHIFT', 'a1'],
    ['<000001> <110001> OP_MUL', '000011'],
    ['<c1> OP_2 OP_DIV', 'a0'],
    ['<f9> <32> OP_MOD', '95'],
    ['<20> OP_2MUL OP_2DIV OP_SSTX', '20'],
    ['<aabb> OP_BLAKE256', toHex(doubleBlake2b(word))],
    ['<aabb> OP_HASH256', toHex(doubleBlake2b(word))],
    ['<aabb> OP_SHA256', toHex(sha256(word))],
    ['OP_0 <aabb> OP_CHECKSIG', ''],
  ])('%s', (script, result) => {
    expect(outcome(`${script} ${result ? `<${result}>` : 'OP_0'} OP_EQUAL`)).toBe('valid');
  });

  test.each([
    ['OP_1 OP_0 OP_DIV', 'UNKNOWN_ERROR'],
    ['OP_1 <20> OP_ROTL', 'UNKNOWN_ERROR'],
    ['<aabb> OP_3 OP_LEFT', 'UNKNOWN_ERROR'],
    ['<aabb> OP_1 OP_2 OP_SUBSTR', 'UNKNOWN_ERROR'],
    ['OP_1 OP_0 OP_IF OP_CODESEPARATOR OP_ENDIF', 'DISABLED_OPCODE'],
    ['OP_1 OP_1', 'CLEANSTACK'],
    ['OP_0 OP_0 OP_1 OP_CHECKSIGALT', 'EVAL_FALSE'],
  ])('%s gives %s', (script, code) => expect(outcome(script)).toBe(code));

  test.each([
    ['PUSH_SIZE', 2048, (size) => `${zeros(size)} OP_DROP OP_1`],
    ['UNKNOWN_ERROR', 2048, (size) => `${zeros(size - 1)} <aa> OP_CAT`],
    ['OP_COUNT', 255, (count) => `${'OP_NOP '.repeat(count)}OP_1`],
  ])('%s starts past %i', (code, limit, script) => {
    expect([outcome(script(limit)), outcome(script(limit + 1))]).toEqual(['valid', code]);
  });

  test('OP_SHA256 is mined, and not relayed', () => {
    expect(outcome('OP_1 OP_SHA256', { rules: 'standard' })).toBe('DISCOURAGE_UPGRADABLE_NOPS');
  });

  test('a stake tag never lets a redeem script go unjudged', () => {
    const spending = (redeem, tag = []) => {
      const inputs = [{ txid: testBytes('coin'), vout: 0, sequence: 0, witness: [], scriptSig: pushScript([redeem]) }];
      return outcome(Uint8Array.of(...tag, ...p2shScript(bitcoinpay.chain.hash160(redeem))), { inputs });
    };
    expect(spending(fromHex('510063ba68'))).toBe('P2SH_STAKE_OPCODES');
    expect(spending(fromHex('6a6a'), [0xba])).toBe('tagged-script-hash');
  });
});

describe('relay', () => {
  const rest = pay(COIN - 50_000n);
  const data = (size) => pay(0n, nullDataScript(new Uint8Array(size)));

  test.each([
    ['the least output', [rest, pay(5970n)], undefined],
    ['dust', [rest, pay(5969n)], 'dust'],
    ['four outputs of 256 bytes of data', [rest, ...Array(4).fill(data(256))], undefined],
    ['five data outputs', [rest, ...Array(5).fill(data(2))], 'multi-op-return'],
    ['257 bytes of data', [rest, data(257)], 'scriptpubkey'],
    ['two pushes of data', [rest, pay(0n, fromHex('6a5151'))], 'scriptpubkey'],
    ['a witness program', [pay(rest.value, p2wpkhScript(new Uint8Array(20)))], 'scriptpubkey'],
    ['an Ed25519 key hash', [pay(rest.value, fromHex(`76a914${'07'.repeat(20)}8851be`))], undefined],
    ['a low fee', [pay(COIN - 1000n)], 'min relay fee not met'],
    ['more than a transaction holds', [rest, pay(0n, new Uint8Array(393_216).fill(0x4e))], 'bad-txns-oversize'],
  ])('%s', (_, outputs, code) => {
    const { tx, spent } = signedPayment(bitcoinpay, { outputs });
    expect(verifyTransaction(tx, spent, bitcoinpay).error?.code).toBe(code);
  });

  test('a coinbase is known by its index alone', () => {
    const coinbase = updateTransactionInput(signedPayment(bitcoinpay).tx, 0, { vout: 0xffff_ffff, scriptSig: PAYEE });
    expect(verifyTransaction(coinbase, [undefined], bitcoinpay, { rules: 'consensus' }).error.code).toBe('coinbase');
  });
});

test.each([
  ['pkh($A)', 'pkh'],
  ['sh(pkh($A))', 'sh'],
])('%s is inferred from a PSBT by the key hash of this chain', (template, type) => {
  const { psbt, spent } = testPayment(bitcoinpay, {}, template);
  const inferred = inferInputDescriptor(psbt, 0);
  expect(descriptorType(inferred)).toBe(type);
  expect(deriveOutput(inferred).script).toEqual(spent[0].script);
});

test.each(['or_d(pk(1),pkh(2))', `and_v(v:pk(1),sha256(${'11'.repeat(32)}))`, 'and_v(v:pk(1),multi(1,2))'])(
  'a descriptor that is built around %s gives no script, since its opcodes mean other things here',
  (text) => {
    const key = (name) => parseDescriptorKey(toHex(bitcoin.curve.publicKey(testBytes(name), true)), bitcoinpay);
    const inner = { kind: 'miniscript', miniscript: mapMiniscript(parseMiniscript(text, 'legacy'), { key }) };
    for (const root of [inner, { kind: 'sh', inner }]) {
      expect(refusalCode(() => deriveOutput({ network: bitcoinpay, root }))).toBe('wrong-context');
      expect(deriveOutput({ network: bitcoin, root }).scriptCode.length).toBeGreaterThan(34);
    }
  },
);
