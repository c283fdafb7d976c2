import fc from 'fast-check';
import { expect, test } from 'vitest';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { hash160 } from '../../src/bytes/hash.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import {
  analyzeMiniscript,
  decodeMiniscript,
  encodeMiniscript,
  formatMiniscript,
  mapMiniscript,
  miniscriptKeys,
  parseMiniscript,
  satisfyMiniscript,
} from '../../src/miniscript/index.ts';
import { liftMiniscript, policiesEquivalent } from '../../src/policy/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { keyBytesIn, miniscripts } from '../support/miniscript.ts';
import { holds } from '../support/seeded.ts';

const CONTEXTS = ['legacy', 'segwitV0', 'tapscript'];
const unsafe = { allowUnsafe: true };
const [A, B] = ['A', 'B'].map((name) => toHex(keyBytesIn('segwitV0')(name)));
const H = '11'.repeat(32);

const withBytes = (miniscript) => mapMiniscript(miniscript, { key: keyBytesIn(miniscript.context) });

function decodedAgain(miniscript, options) {
  const byHash = new Map(miniscriptKeys(miniscript).map((key) => [toHex(hash160(key)), key]));
  const keyForHash = (hash) => byHash.get(toHex(hash));
  return decodeMiniscript(encodeMiniscript(miniscript), miniscript.context, { keyForHash, ...options });
}

test.each(CONTEXTS)('a script decodes to the same bytes, size and meaning in %s', (context) => {
  holds(
    fc.property(miniscripts(context, { safe: false }).map(withBytes), (miniscript) => {
      const script = encodeMiniscript(miniscript);
      const decoded = decodedAgain(miniscript, unsafe);
      expect(toHex(encodeMiniscript(decoded))).toBe(toHex(script));
      expect(analyzeMiniscript(miniscript).scriptSize).toBe(script.length);
      expect(policiesEquivalent(liftMiniscript(decoded), liftMiniscript(miniscript))).toBe(true);
    }),
  );
});

test.each(CONTEXTS)('a safe script is still safe when decoded in %s', (context) => {
  holds(
    fc.property(miniscripts(context).map(withBytes), (miniscript) => {
      expect(analyzeMiniscript(decodedAgain(miniscript)).worst).toEqual(analyzeMiniscript(miniscript).worst);
    }),
    100,
  );
});

test('a damaged script is refused, or else decodes to exactly its bytes', () => {
  const opcodes = fc.oneof(
    fc.integer({ min: 0, max: 255 }),
    fc.constantFrom(0, 0x51, 0x63, 0x67, 0x68, 0x69, 0x7c, 0x87, 0xac),
  );
  const scripts = fc.constantFrom(...CONTEXTS).chain((context) => miniscripts(context, { safe: false, depth: 2 }));
  holds(
    fc.property(scripts, fc.nat(), fc.nat(2), fc.array(opcodes, { maxLength: 2 }), (miniscript, at, cut, added) => {
      const bytes = [...encodeMiniscript(withBytes(miniscript))];
      // Most bytes are keys, so damage is aimed at the opcodes near the end.
      bytes.splice(Math.max(0, bytes.length - (at % 12)), cut, ...added);
      const decoded = attempt(() => decodeMiniscript(Uint8Array.from(bytes), miniscript.context, unsafe));
      expect(
        decoded instanceof TapwrightError || toHex(encodeMiniscript(decoded)) === toHex(Uint8Array.from(bytes)),
      ).toBe(true);
    }),
    1000,
  );
});

test.each([
  ['the empty script', ''],
  ['a push behind a longer prefix', `4c21${A}ac`],
  ['a padded number', `21${A}ad020100b2`],
  ['a small number pushed as data', `21${A}ad0105b2`],
  ['a VERIFY that could be merged', `21${A}ac6951`],
  ['a preimage size other than 32', `82012188a820${H}87`],
  ['a wrong count of keys', `5121${A}21${B}53ae`],
  ['an x-only key outside tapscript', `20${A.slice(2)}ac`],
  ['an uncompressed key in segwit', `4104${'11'.repeat(64)}ac`],
  ['a cut-off push', `21${A.slice(2)}`],
  ['an IF without its end', `6321${A}ac`],
])('%s is not Miniscript', (_, script) => {
  expect(refusalCode(() => decodeMiniscript(script, 'segwitV0', unsafe))).toBe('not-miniscript');
});

test('a refusal gives the byte at which the script departs', () => {
  expect(refusal(() => decodeMiniscript(`21${A}ac75`, 'segwitV0')).details.offset).toBe(35);
});

test('of the spellings of one script, the decoder picks the one that Core does', () => {
  const parsed = parseMiniscript(`c:and_v(v:older(1),and_v(v:pk(${A}),pk_k(${B})))`, 'segwitV0');
  expect(formatMiniscript(decodedAgain(mapMiniscript(parsed, { key: fromHex })))).toBe(
    `and_v(and_v(v:older(1),v:pk(${A})),pk(${B}))`,
  );
});

test('a key hash that is not resolved stays, and only its branch is unusable', () => {
  const script = encodeMiniscript(parseMiniscript(`or_i(pkh(${A}),pk(${B}))`, 'segwitV0'), fromHex);
  const decoded = decodeMiniscript(script, 'segwitV0', { keyForHash: () => fromHex(B) });
  expect(miniscriptKeys(decoded).map(toHex)).toEqual([toHex(hash160(fromHex(A))), B]);
  expect(satisfyMiniscript(decoded, { signature: () => new Uint8Array(71) }).keys.map(toHex)).toEqual([B]);
});

test('a key of the wrong form is never encoded', () => {
  const encode = (context, key) => encodeMiniscript(parseMiniscript('pk(A)', context), () => fromHex(key));
  expect(refusalCode(() => encode('tapscript', A))).toBe('invalid-public-key');
  expect(refusalCode(() => encode('segwitV0', A.slice(2)))).toBe('invalid-public-key');
  expect(refusalCode(() => encode('segwitV0', '11'.repeat(20)))).toBe('invalid-public-key');
  expect(refusalCode(() => encodeMiniscript(parseMiniscript('pk(A)', 'segwitV0')))).toBe('not-bytes');
  expect(encode('legacy', `04${'11'.repeat(64)}`)).toHaveLength(67);
});

test('a template is its hash, OP_CHECKTEMPLATEVERIFY and OP_DROP, and is read only on request', () => {
  const script = encodeMiniscript(parseMiniscript(`t:txtmpl(${H})`, 'tapscript', { templates: true }));
  expect(toHex(script)).toBe(`20${H}b37551`);
  expect(formatMiniscript(decodeMiniscript(script, 'tapscript', { templates: true }))).toBe(`t:txtmpl(${H})`);
  expect(refusalCode(() => decodeMiniscript(script, 'tapscript', unsafe))).toBe('templates-not-enforced');
});

test.each([
  ['wrappers', `${'n'.repeat(30_000)}:pk(A)`],
  ['a chain to the right', `${'and_v(v:older(1),'.repeat(15_000)}pk(A)${')'.repeat(15_000)}`],
  ['a chain to the left', `${'and_b('.repeat(15_000)}pk(A)${',a:1)'.repeat(15_000)}`],
])('no depth of %s overflows the stack', (_, text) => {
  const miniscript = parseMiniscript(text, 'tapscript');
  expect(formatMiniscript(miniscript) === text).toBe(true);
  const decoded = decodedAgain(withBytes(miniscript));
  expect(satisfyMiniscript(decoded, { signature: () => new Uint8Array(64), older: () => true }).witness).toHaveLength(
    1,
  );
  expect(policiesEquivalent(liftMiniscript(decoded), liftMiniscript(withBytes(miniscript)))).toBe(true);
});
