import { expect, test } from 'vitest';
import { sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import { parseMiniscript, satisfyMiniscript } from '../../src/miniscript/index.ts';

const PREIMAGE = new Uint8Array(32).fill(7);
const H = toHex(sha256(PREIMAGE));

/** Stand-ins that spell who made them: a signature is its key's name, padded with dots. */
function satisfy(text, { signers = {}, context = 'segwitV0', allowMalleable, ...rest }) {
  const miniscript = parseMiniscript(text, context, { allowUnsafe: true, templates: true });
  const spelled = (name, size) => new TextEncoder().encode(name.padEnd(size, '.'));
  const signature = (key) => signers[key] && spelled(key, signers[key]);
  return satisfyMiniscript(
    miniscript,
    { signature, publicKey: (key) => spelled(`key${key}`, 33), ...rest },
    { allowMalleable },
  );
}

function witness(text, assets) {
  const name = (item) =>
    item.length > 32 ? new TextDecoder().decode(item).replace(/\./g, '') : toHex(item.subarray(0, 1));
  return satisfy(text, assets)?.witness.map(name);
}

const always = () => true;
const all = { A: 71, B: 71, C: 71 };

test('items are listed from the bottom of the stack up', () => {
  expect(witness('and_v(v:pkh(A),pk(B))', { signers: all })).toEqual(['B', 'A', 'keyA']);
  expect(witness('or_d(pkh(A),or_i(pk(B),pk(C)))', { signers: { B: 71 } })).toEqual(['B', '01', '', 'keyA']);
});

test('among equal signatures, multi takes the first keys and multi_a the last, as Core does', () => {
  expect(witness('multi(2,A,B,C)', { signers: all })).toEqual(['', 'A', 'B']);
  expect(witness('multi_a(2,A,B,C)', { signers: all, context: 'tapscript' })).toEqual(['C', 'B', '']);
  expect(witness('thresh(2,pk(A),s:pk(B),s:pk(C))', { signers: all })).toEqual(['C', 'B', '']);
});

test('shorter signatures win', () => {
  expect(witness('multi(2,A,B,C)', { signers: { A: 72, B: 71, C: 70 } })).toEqual(['', 'B', 'C']);
  expect(witness('or_b(pk(A),s:pk(B))', { signers: { A: 72, B: 71 } })).toEqual(['B', '']);
});

test('a branch without a signature must be taken when it is open, even if it is larger', () => {
  const hashes = `and_v(v:sha256(${H}),and_v(v:sha256(${H}),sha256(${H})))`;
  const assets = { signers: all, preimage: () => PREIMAGE };
  expect(witness(`and_v(v:pk(A),or_d(pk(B),${hashes}))`, assets)).toEqual(['07', '07', '07', '', 'A']);
  expect(witness(`and_v(v:pk(A),or_d(pk(B),${hashes}))`, { ...assets, allowMalleable: true })).toEqual(['B', 'A']);
});

test.each([
  ['two open branches without a signature', 'and_v(v:pk(A),or_i(older(1),after(1)))', ['', 'A']],
  ['no signature at all', 'older(1)', []],
  ['a hash lock that must fail', `or_d(sha256(${H}),pk(A))`, ['A', '00']],
])('%s gives a witness only on request', (_, text, expected) => {
  const assets = { signers: all, older: always, after: always };
  expect(witness(text, assets)).toBeUndefined();
  expect(witness(text, { ...assets, allowMalleable: true })).toEqual(expected);
});

test('a hash lock whose preimage is all zeros is failed with other bytes', () => {
  const text = `or_d(sha256(${toHex(sha256(new Uint8Array(32)))}),pk(A))`;
  expect(witness(text, { signers: all, allowMalleable: true })).toEqual(['A', '01']);
});

test('a preimage of another size, or an empty signature, is of no use', () => {
  expect(witness(`and_v(v:pk(A),sha256(${H}))`, { signers: all, preimage: () => new Uint8Array(31) })).toBeUndefined();
  expect(witness('pk(A)', { signature: () => new Uint8Array(0) })).toBeUndefined();
});

test('the result names only what its own path relies on', () => {
  const text = `andor(pk(A),older(5),and_v(txtmpl(${H}),and_v(v:sha256(${H}),and_v(v:after(9),pk(B)))))`;
  const assets = { older: always, after: always, template: always, preimage: () => PREIMAGE };
  expect(satisfy(text, { ...assets, signers: all })).toMatchObject({ keys: ['A'], older: [5], after: [], hashes: [] });
  expect(satisfy(text, { ...assets, signers: { B: 71 } })).toMatchObject({
    keys: ['B'],
    older: [],
    after: [9],
    hashes: [{ kind: 'sha256', hash: sha256(PREIMAGE) }],
    templates: [sha256(PREIMAGE)],
  });
});

test.each([
  [(keys) => `multi_a(50,${keys})`],
  [(keys) => `thresh(50,${keys.map((key, index) => `${index ? 's:' : ''}pk(${key})`)})`],
])('50 of 100 takes exactly 50 signatures', (write) => {
  const keys = Array.from({ length: 100 }, (_, index) => `K${index}`);
  const signedBy = (count) => ({
    context: 'tapscript',
    signers: Object.fromEntries(keys.slice(0, count).map((key) => [key, 64])),
  });
  const { witness: items, keys: signers } = satisfy(write(keys), signedBy(80));
  expect([items.length, signers.length]).toEqual([100, 50]);
  expect(satisfy(write(keys), signedBy(49))).toBeUndefined();
});
