import { describe, expect, test } from 'vitest';
import { bitcoin, mutinynet } from '../../src/bitcoin/index.ts';
import { feeForWeight, feeRate, toHex } from '../../src/bytes/index.ts';
import { parseDescriptor } from '../../src/descriptor/index.ts';
import { parseNamedDescriptor } from '../../src/descriptor/parse.ts';
import { bitcoinVerification } from '../../src/extend/index.ts';
import { verifyTransaction } from '../../src/interpreter/index.ts';
import { PrivateKey } from '../../src/keys/index.ts';
import { OP } from '../../src/script/index.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/index.ts';
import { rehearse } from '../../src/wallet/index.ts';
import { testBytes } from '../support/seeded.ts';

const hash = toHex(testBytes('hash'));
const play = (text, options = {}, network = bitcoin) => rehearse(parseNamedDescriptor(text, network, options), options);
const rows = ({ paths }) =>
  paths.map(({ path, verdict, early, shortHanded }) => [path.keys.join(''), verdict, early, shortHanded]);

describe('rehearsal', () => {
  test('spends each choice of signers, and shows each lock and signer to be needed', async () => {
    const rehearsal = await play('wsh(or_d(multi(2,A,B,C),and_v(v:pk(H),older(1000))))', { feeRate: feeRate(3) });
    expect(rehearsal).toMatchObject({ verdict: 'valid', exhaustive: true, pathCount: 4n });
    expect(rows(rehearsal)).toEqual([
      ['AB', 'valid', undefined, 'refused'],
      ['AC', 'valid', undefined, 'refused'],
      ['BC', 'valid', undefined, 'refused'],
      ['H', 'valid', 'refused', 'refused'],
    ]);
    const { tx, prevouts, fee, weight } = rehearsal.paths[3].spend;
    expect([tx.inputs[0].sequence, verifyTransaction(tx, prevouts, bitcoin).verdict]).toEqual([1000, 'valid']);
    expect([prevouts[0].value - tx.outputs[0].value, fee]).toEqual([fee, feeForWeight(weight, feeRate(3))]);
  });

  test.each([
    ['pk(A)', 1],
    ['pkh(A)', 1],
    ['sh(wpkh(A))', 1],
    ['sh(sortedmulti(1,A,B))', 2],
    ['rawtr(A)', 1],
    ['sh(wsh(and_v(v:pkh(A),and_v(v:older(4194305),after(1700000000)))))', 1],
    [`wsh(andor(pk(A),hash160(${hash.slice(24)}),and_v(v:pk(B),sha256(${hash}))))`, 2],
    ['wsh(thresh(3,pk(A),s:pk(B),s:pk(C),sln:older(1)))', 4],
    [`tr(${toHex(UNSPENDABLE_KEY)},{sortedmulti_a(2,A,B,C),and_v(v:pk(D),after(1))})`, 4],
  ])('%s has %i valid path(s)', async (text, count) => {
    const { paths } = await play(text);
    expect(paths.map(({ verdict, shortHanded }) => [verdict, shortHanded])).toEqual(
      Array(count).fill(['valid', 'refused']),
    );
  });

  test('every leaf runs, also one that the key path or another leaf makes needless', async () => {
    const { paths } = await play('tr(A,{pk(A),{pk(B),and_v(v:pk(B),older(9))}})');
    expect(paths.map(({ leaf, verdict }) => [leaf, verdict])).toEqual(['key', 0, 1, 2].map((leaf) => [leaf, 'valid']));
    expect(paths.map(({ spend }) => spend.tx.inputs[0].witness.at(-1).length)).toEqual([64, 65, 97, 97]);
  });

  test('an uncompressed key gets a stand-in of its size, in each script of combo()', async () => {
    const { publicKey } = new PrivateKey(testBytes('key'), { compressed: false });
    const { paths } = await rehearse(parseDescriptor(`combo(${toHex(publicKey)})`, bitcoin));
    expect(paths.map(({ verdict, spend }) => [verdict, spend.prevouts[0].script.length])).toEqual([
      ['valid', 67],
      ['valid', 25],
    ]);
  });

  test('too many paths are covered branch by branch, and that is said', async () => {
    const keys = Array.from({ length: 30 }, (_, index) => `K${index}`);
    const rehearsal = await play(`tr(I,multi_a(15,${keys}))`);
    expect(rehearsal).toMatchObject({ verdict: 'valid', exhaustive: false, pathCount: 155_117_521n });
    expect(new Set(rehearsal.paths.flatMap(({ path }) => path.keys))).toEqual(new Set(['I', ...keys]));
  });

  test('a template is rehearsed with the hash of its own transaction', async () => {
    const rehearsal = await play(`wsh(and_v(txtmpl(${hash}),and_v(v:pk(A),older(5))))`, {}, mutinynet);
    expect(rows(rehearsal)).toEqual([['A', 'valid', 'refused', 'refused']]);
  });

  test('a path that mixes lock units is invalid', async () => {
    const rehearsal = await play('wsh(or_d(pk(A),and_v(v:pk(B),and_v(v:after(1),after(1700000000)))))', {
      allowUnsafe: true,
    });
    expect([rehearsal.verdict, ...rehearsal.paths.map(({ verdict }) => verdict)]).toEqual([
      'invalid',
      'valid',
      'invalid',
    ]);
  });

  test('the verdict is the interpreter’s: it turns with a curve that verifies nothing', async () => {
    const curve = { ...bitcoin.curve, verifyEcdsa: () => false };
    expect((await play('wpkh(A)', {}, { ...bitcoin, curve })).verdict).toBe('invalid');
  });

  /** Bitcoin with an interpreter that has these opcodes wrong. */
  function faulty(wrong) {
    const { script } = bitcoinVerification;
    const tables = {
      handlers: { ...script.handlers, ...wrong },
      tapscriptHandlers: { ...script.tapscriptHandlers, ...wrong },
    };
    const verification = { ...bitcoinVerification, script: { ...script, ...tables } };
    return { ...bitcoin, chain: { ...bitcoin.chain, verification } };
  }

  // Accepted also shows that nothing else is wrong with the trial's transaction.
  test.each([
    'wsh(and_v(v:pk(A),older(9)))',
    'sh(wsh(and_v(v:multi(2,A,B),older(4194309))))',
    'wsh(and_v(v:pkh(A),after(1700000000)))',
    `tr(${toHex(UNSPENDABLE_KEY)},and_v(v:multi_a(2,A,B),after(500)))`,
  ])('the early trial of %s is accepted where locks are not enforced', async (text) => {
    const network = faulty({ [OP.CHECKSEQUENCEVERIFY]: () => {}, [OP.CHECKLOCKTIMEVERIFY]: () => {} });
    const { verdict, paths } = await play(text, {}, network);
    expect([verdict, paths[0].early, paths[0].shortHanded]).toEqual(['invalid', 'accepted', 'refused']);
  });

  test.each(['pkh(A)', 'sh(wpkh(A))', 'wsh(and_v(v:older(9),pk(A)))', `tr(${toHex(UNSPENDABLE_KEY)},pk(A))`])(
    'the short-handed trial of %s is accepted where signatures are not checked',
    async (text) => {
      const network = faulty({ [OP.CHECKSIG]: ({ stack }) => stack.splice(-2, 2, Uint8Array.of(1)) });
      const { verdict, paths } = await play(text, {}, network);
      expect([verdict, paths[0].shortHanded]).toEqual(['invalid', 'accepted']);
    },
  );

  test('an address has nothing to rehearse', async () => {
    await expect(rehearse(parseDescriptor('addr(bc1pfeessrawgf)', bitcoin))).rejects.toMatchObject({
      code: 'unsolvable-descriptor',
    });
  });
});
