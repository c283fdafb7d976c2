import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { concatBytes, EMPTY } from '../../src/bytes/bytes.ts';
import { hash160, sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import { updateTransactionInput } from '../../src/chain/transaction.ts';
import { verifyInput, verifyInputs } from '../../src/interpreter/index.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../src/keys/ecdsa.ts';
import { signSchnorr } from '../../src/keys/schnorr.ts';
import { multisigScript, p2pkhScript } from '../../src/script/templates.ts';
import { taprootOutput } from '../../src/taproot/output.ts';
import { testBytes, testKey } from '../support/seeded.ts';
import { asm, COIN, spendOf } from './spends.ts';

const [alice, bob, carol, stranger] = ['alice', 'bob', 'carol', 'stranger'].map(testKey);
const full = (key) => toHex(key.publicKey);
const xOnly = (key) => full(key).slice(2);

function failure(kind, script, fields, options) {
  const { tx, spent } = spendOf(kind, typeof script === 'string' ? asm(script) : script, bitcoin, fields);
  return verifyInput(tx, 0, spent, bitcoin, options).error;
}

test('a failure has the script, the opcode and the stack as the opcode found it', () => {
  const script = asm('<aabb> DROP 7 EQUALVERIFY 1');
  expect(failure('wsh', script, { stack: [Uint8Array.of(9)] })).toEqual({
    code: 'EQUALVERIFY',
    message: 'Two items that must be equal differ.',
    cause: 'It found 09, and needs 07.',
    breaks: 'consensus',
    input: 0,
    at: {
      role: 'witnessScript',
      script,
      position: 3,
      offset: 5,
      opcode: 'OP_EQUALVERIFY',
      stack: [Uint8Array.of(9), Uint8Array.of(7)],
    },
  });
});

describe('the cause of a timelock failure', () => {
  test.each([
    ['144 CSV', { input: { sequence: 10 } }, 'It needs sequence 144, has 10.'],
    ['144 CSV', { input: { sequence: 0x400090 } }, 'It needs sequence 144, has 4194448 (73728 seconds).'],
    ['144 CSV', {}, 'It needs sequence 144, has 0xfffffffd (no relative lock).'],
    ['144 CSV', { version: 1, input: { sequence: 144 } }, 'needs transaction version 2'],
    ['900 CLTV', { locktime: 899 }, 'It needs lock time 900, has 899.'],
    ['900 CLTV', { locktime: 1_700_000_000 }, 'It needs lock time 900 (a height), has 1700000000 (a time).'],
    ['900 CLTV', { locktime: 900, input: { sequence: 0xffff_ffff } }, 'switches the lock time off'],
  ])('%s with %j', (script, fields, cause) => {
    expect(failure('wsh', script, fields)).toMatchObject({
      code: 'UNSATISFIED_LOCKTIME',
      cause: expect.stringContaining(cause),
    });
  });
});

describe.each([
  ['sh', full],
  ['wsh', full],
  ['tr', xOnly],
])('the cause of a signature failure in %s', (kind, show) => {
  const script = `${show(alice)} CHECKSIGVERIFY ${show(bob)} CHECKSIG`;
  const causeFor = (stack) => failure(kind, script, { stack }).cause;

  test('swapped signatures', () => {
    expect(causeFor(({ sign }) => [sign(alice), sign(bob)])).toBe(
      `This signature is for another key: ${show(bob)}, not ${show(alice)}.`,
    );
  });

  test("a stranger's signature", () => {
    expect(causeFor(({ sign }) => [sign(stranger), sign(alice)])).toContain(
      `another key than ${show(bob)}, or for another transaction`,
    );
  });

  test('a missing signature', () => {
    expect(causeFor(({ sign }) => [EMPTY, sign(alice)])).toBe(`There is no signature for key ${show(bob)}.`);
  });

  test('a wrong sighash byte', () => {
    const mislabelled = ({ sign }) => [sign(bob), concatBytes(sign(alice, 0x83).slice(0, -1), Uint8Array.of(1))];
    expect(causeFor(mislabelled)).toBe('The signature is for sighash type SINGLE|ANYONECANPAY, and is marked ALL.');
  });

  test('the hash of another kind of spend', () => {
    const confused = ({ sign, sighasher }) => {
      if (kind === 'tr') return [sign(bob), signSchnorr(sighasher.taproot(0, 0), alice).bytes];
      const digest = sighasher[kind === 'sh' ? 'segwitV0' : 'legacy'](0, asm(script), 1);
      return [sign(bob), encodeEcdsaSignature(signEcdsa(digest, alice))];
    };
    expect(causeFor(confused)).toContain(
      { sh: 'as for segwit', wsh: 'as for a legacy', tr: 'as for the key path' }[kind],
    );
  });
});

describe('other causes', () => {
  const multisig = multisigScript(
    2,
    [alice, bob, carol].map(({ publicKey }) => publicKey),
  );

  test.each([
    [[carol, alice], 'The signatures must be in the order of the keys, and are for keys 2, 0.'],
    [[bob, bob], 'Two signatures are from the same key.'],
    [[alice, stranger], 'Signature 1 fits none of the keys'],
    [[alice, undefined], 'It needs 2 signatures, and has 1.'],
  ])('a multisig, case %#', (signers, cause) => {
    const stack = ({ sign }) => [EMPTY, ...signers.map((key) => (key ? sign(key) : EMPTY))];
    expect(failure('wsh', multisig, { stack }).cause).toContain(cause);
  });

  test('too few signatures for OP_CHECKSIGADD', () => {
    const script = `${xOnly(alice)} CHECKSIG ${xOnly(bob)} CHECKSIGADD 2 NUMEQUAL`;
    expect(failure('tr', script, { stack: ({ sign }) => [EMPTY, sign(alice)] }).cause).toBe(
      'It needs exactly 2 signatures, and has 1.',
    );
  });

  test('a key or a preimage with another hash', () => {
    const stack = ({ sign }) => [sign(bob), bob.publicKey];
    expect(failure('bare', p2pkhScript(hash160(alice.publicKey)), { stack }).cause).toMatch(
      /^This spend is by another key/,
    );
    const lock = `SHA256 ${toHex(sha256(testBytes(1)))} EQUAL`;
    expect(failure('wsh', lock, { stack: [testBytes(2)] }).cause).toContain(
      `The preimage hashes to ${toHex(sha256(testBytes(2)))}`,
    );
  });

  test('a false is traced to the check that gave it, and to no other', () => {
    expect(failure('wsh', '1 2 GREATERTHAN 1 BOOLAND').cause).toBe('At opcode 2: 1 is not above 2.');
    expect(failure('wsh', '1 2 GREATERTHAN DROP 0').cause).toBeUndefined();
  });

  test('the key path signed with the untweaked key', () => {
    const { script } = taprootOutput(alice.publicKey.slice(1), undefined, bitcoin);
    const { tx } = spendOf('bare', script, bitcoin);
    const spent = [{ script, value: COIN }];
    const { bytes } = signSchnorr(bitcoin.chain.sighasher(tx, spent, bitcoin).taproot(0, 0), alice);
    const errorFor = (signature) =>
      verifyInput(updateTransactionInput(tx, 0, { witness: [signature] }), 0, spent, bitcoin).error;
    expect(errorFor(bytes)).toMatchObject({
      code: 'SCHNORR_SIG',
      at: { role: 'keyPath' },
      cause: expect.stringContaining('tweaked key'),
    });
    expect(errorFor(concatBytes(bytes, Uint8Array.of(0))).code).toBe('SCHNORR_SIG_HASHTYPE');
  });

  test('a control block with the wrong parity', () => {
    const { tx, spent } = spendOf('tr', asm('1'), bitcoin);
    tx.inputs[0].witness[1][0] ^= 1;
    expect(verifyInput(tx, 0, spent, bitcoin).error.cause).toBe("The control block's parity bit is wrong.");
  });

  test('finding causes costs a bounded number of signature checks', () => {
    let checks = 0;
    const curve = { ...bitcoin.curve, verifySchnorr: () => checks++ < 0 };
    const { tx, spent } = spendOf('tr', asm(`${xOnly(alice)} CHECKSIG`), bitcoin, { stack: [new Uint8Array(64)] });
    const wide = { ...tx, inputs: Array(300).fill(tx.inputs[0]) };
    verifyInputs(wide, Array(300).fill(spent[0]), { ...bitcoin, curve }, { rules: 'consensus' });
    expect(checks).toBeGreaterThan(300);
    expect(checks).toBeLessThanOrEqual(300 + 200);
  });
});

describe('the trace', () => {
  const traced = (kind, script, fields) => {
    const { tx, spent } = spendOf(kind, asm(script), bitcoin, fields);
    return verifyInput(tx, 0, spent, bitcoin, { trace: true, rules: 'consensus' });
  };

  test('is absent unless asked for', () => {
    const { tx, spent } = spendOf('wsh', asm('1'), bitcoin);
    expect(verifyInput(tx, 0, spent, bitcoin)).toStrictEqual({ index: 0, verdict: 'valid' });
  });

  test('holds the whole state after each step of each script', () => {
    const { trace } = traced('sh', 'IF 0 IF 2 ENDIF ELSE 3 TOALTSTACK ENDIF ADD', { stack: [Uint8Array.of(5), EMPTY] });
    expect(trace.map(({ role }) => role)).toEqual(['scriptSig', 'scriptPubKey', 'redeemScript']);
    expect(trace[2].stack.map(toHex)).toEqual(['05', '']);
    expect(
      trace[2].steps.map(
        ({ outcome, depth, stack, altStack }) => `${outcome} ${depth} ${stack.map(toHex)}|${altStack.map(toHex)}`,
      ),
    ).toEqual([
      'ran 0 05|',
      'skipped 1 05|',
      'skipped 1 05|',
      'skipped 2 05|',
      'skipped 1 05|',
      'ran 0 05|',
      'ran 1 05,03|',
      'ran 1 05|03',
      'ran 0 05|03',
      'failed 0 05|03',
    ]);
  });

  test('stops at its size limit, and the verdict does not', () => {
    const { verdict, trace } = traced('tr', `${'DUP '.repeat(900)} ${'DROP '.repeat(900)}`, {
      stack: [new Uint8Array(520).fill(1)],
    });
    expect([verdict, trace[1].truncated]).toEqual(['valid', true]);
    expect(trace[1].steps.length).toBeLessThan(900);
  });
});
