import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { fromBase58Check, toBase58Check } from '../../src/bytes/base58.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import {
  deriveOutput,
  descriptorChecksum,
  descriptorKeys,
  descriptorWarnings,
  formatDescriptor,
  mapDescriptor,
  parseDescriptor,
  parseDescriptorKey,
  parseNamedDescriptor,
  parseSecretDescriptor,
} from '../../src/descriptor/index.ts';
import { withChecksum } from '../../src/input/descriptor-checksum.ts';
import { formatWif } from '../../src/keys/private-key.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { descriptorShapes, fillShape, hexKey, testAccount, testHash } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds, testKey } from '../support/seeded.ts';

const [alice, bob] = ['alice', 'bob'].map((label) => testAccount(label));
const [A, B] = [hexKey('a'), hexKey('b')];
const wif = formatWif(testKey('a'), bitcoin);
const parse = (text, options) => parseDescriptor(text, bitcoin, options);
const bare = (descriptor) => formatDescriptor(descriptor, { checksum: false });

describe('checksums', () => {
  test('are those of BIP 380', () => expect(descriptorChecksum('raw(deadbeef)')).toBe('89f8spxm'));

  test("cover the text as typed, with h or with '", () => {
    const [withH, withApostrophe] = ['h', "'"].map((marker) => `wpkh([d34db33f/84${marker}]${alice.xpub}/0/*)`);
    for (const text of [withH, withApostrophe])
      expect(formatDescriptor(parse(withChecksum(text)))).toBe(withChecksum(text));
    expect(deriveOutput(parse(withH)).address).toBe(deriveOutput(parse(withApostrophe)).address);
    expect(refusalCode(() => parse(`${withH}#${descriptorChecksum(withApostrophe)}`))).toBe('bad-checksum');
  });

  test('a wrong one is refused without offering the right one', () => {
    expect(JSON.stringify(refusal(() => parse('raw(deadbeef)#89f8spxq')))).not.toContain('89f8spxm');
  });

  test('can be required', () => {
    expect(refusalCode(() => parse('raw(deadbeef)', { requireChecksum: true }))).toBe('missing-checksum');
  });
});

describe('a refusal has a code and points at the fault', () => {
  test.each([
    ['unknown-descriptor', `wpk(${A})`, 'wpk'],
    ['wrong-context', `wsh(wpkh(${A}))`, 'wpkh'],
    ['wrong-context', `tr(${A},multi(1,${B}))`, 'multi'],
    ['wrong-context', `sh(and_v(v:pk(${A}),older(1)))`, 'and_v'],
    ['wrong-arity', `tr(${A},pk(${A}),pk(${B}))`, `pk(${B})`],
    ['wrong-arity', `tr(${A},{pk(${B})})`, `{pk(${B})}`],
    ['invalid-threshold', `wsh(multi(3,${A},${B}))`, '3'],
    ['invalid-key', 'wpkh(Alice)', 'Alice'],
    ['x-only-key', `wpkh(${A.slice(2)})`, A.slice(2)],
    ['invalid-origin', `wpkh([d34db33/1]${A})`, 'd34db33'],
    ['invalid-path', `wpkh(${alice.xpub}/0H/*)`, '0H'],
    ['invalid-path', `wpkh(${alice.xpub}/*/0)`, '*'],
    ['invalid-path', `wpkh(${alice.xpub}/**)`, '**'],
    ['invalid-path', `wpkh(${A}/7)`, '7'],
    ['invalid-multipath', `wpkh(${alice.xpub}/<0;1>/<2;3>)`, '<2;3>'],
    ['invalid-base58', `wpkh(${alice.xpub.slice(0, 50)}0${alice.xpub.slice(51)})`, '0'],
    ['invalid-character', `wsh(multi(1, ${A}))`, ' '],
    [
      'wrong-network',
      `wpkh(${testAccount('t', { network: regtest }).xpub})`,
      testAccount('t', { network: regtest }).xpub,
    ],
    ['no-signature', `wsh(or_d(pk(${A}),older(5)))`, 'older(5)'],
  ])('%s %#', (code, text, fault) => {
    const { code: found, details } = refusal(() => parse(text));
    expect([found, text.slice(details.offset, details.offset + details.length)]).toEqual([code, fault]);
    expect(details.source).toHaveLength(text.length);
  });

  test('a SLIP 132 key is refused with the fix', () => {
    const zpub = toBase58Check(fromHex(`04b24746${toHex(fromBase58Check(alice.xpub).subarray(4))}`));
    expect(refusal(() => parse(`wpkh(${zpub}/0/*)`))).toMatchObject({
      code: 'slip132-key',
      details: { script: 'wpkh' },
    });
  });

  test('a tree is at most 128 deep, however deep the text', () => {
    const nested = (depth) => `tr(${A},${'{'.repeat(depth)}pk(${B})${`,pk(${B})}`.repeat(depth)})`;
    expect(deriveOutput(parse(nested(128))).taproot.leaves[0].depth).toBe(128);
    for (const depth of [129, 20_000]) expect(refusalCode(() => parse(nested(depth)))).toBe('tree-too-deep');
  });
});

describe('repeated keys', () => {
  const both = (a, b) => `wsh(and_v(v:pk(${a}),pk(${b})))`;

  test('are found however they are written', () => {
    const child = toHex(deriveOutput(parse(`pk(${alice.xpub}/0/*)`)).keys[0].publicKey);
    for (const other of [`${alice.key}/0/0`, `${alice.xprv}/0/*`, child]) {
      expect(refusalCode(() => parse(both(`${alice.xpub}/0/*`, other)))).toBe('repeated-key');
    }
  });

  test('hardened keys are compared too, and are not all taken to be one', () => {
    expect(descriptorKeys(parse(both(`${alice.xpub}/1h/*`, `${bob.xpub}/1h/*`)))).toHaveLength(2);
    expect(refusalCode(() => parse(both(`${alice.xpub}/1h/*`, `${alice.xpub}/1'/*`)))).toBe('repeated-key');
  });
});

describe('warnings', () => {
  const codes = (text) => descriptorWarnings(parse(text, { allowUnsafe: true })).map(({ code }) => code);

  test.each([65_536, 65_537, 1 << 20, 0x40_0000, 0x41_0001, 0x7fff_ffff])(
    'older(%i) does not mean what it says',
    (value) => {
      expect(codes(`wsh(and_v(v:pk(${A}),older(${value})))`)).toEqual(['ineffective-lock']);
      expect(codes(`tr(${B},and_v(v:pk(${A}),older(${value})))`)).toEqual(['ineffective-lock']);
    },
  );

  test.each([1, 65_535, 0x40_0001, 0x40_ffff])('older(%i) does', (value) => {
    expect(codes(`wsh(and_v(v:pk(${A}),older(${value})))`)).toEqual([]);
  });

  test.each([
    ['repeated-key', `wsh(multi(2,${A},${A}))`],
    ['repeated-key', `wsh(and_v(v:pk(${alice.xpub}/<0;1>/*),pk(${alice.xpub}/<2;1>/*)))`],
    ['repeated-key', `tr(${B},and_v(v:pk(02${A.slice(2)}),pk(03${A.slice(2)})))`],
    ['no-signature', 'wsh(older(5))'],
    ['unsatisfiable', `tr(${toHex(UNSPENDABLE_KEY)})`],
    ['origin-mismatch', `wpkh([d34db33f/1/2/3/4/5]${alice.xpub})`],
  ])('%s %#', (code, text) => expect(codes(text)).toEqual([code]));
});

describe('private keys', () => {
  const text = `wsh(multi(1,[d34db33f/1h]${alice.xprv}/7h/*,${wif}))`;
  const pieces = [alice.xprv, wif, toHex(alice.node.privateKey.reveal()), toHex(testKey('a').reveal())].flatMap(
    (secret) => secret.slice(4).match(/.{6}/g),
  );
  const expectNoSecret = (value) => {
    const shown = inspect(value, { depth: 20, showHidden: true }) + JSON.stringify(value);
    expect(pieces.filter((piece) => shown.includes(piece))).toEqual([]);
  };

  test('are kept apart, and written only on request', () => {
    const { descriptor, secrets } = parseSecretDescriptor(text, bitcoin);
    expect(bare(descriptor)).toBe(`wsh(multi(1,[d34db33f/1h]${alice.xpub}/7h/*,${A}))`);
    expect(formatDescriptor(descriptor, { secrets })).toBe(withChecksum(text));
    expect(inspect(descriptor.root, { depth: 20 })).not.toMatch(/private/i);
    expectNoSecret([descriptor.root, secrets, deriveOutput(descriptor, 1, { secrets }).keys]);
  });

  test('never show in an error, wherever the text is damaged', () => {
    for (let at = 0; at < text.length; at++) {
      for (const damage of ['', ' ', ',', ')', '(', '/', ']', '0', '#', 'é']) {
        const result = attempt(() => parse(text.slice(0, at) + damage + text.slice(at + 1)));
        if (result instanceof Error) expectNoSecret({ ...result.toJSON(), stack: result.stack });
      }
    }
  });

  test('nor does a mnemonic or a key in hex that is given by mistake', () => {
    const secret = toHex(testKey('a').reveal());
    for (const wrong of ['legal winner thank year wave', 'wpkh(legal winner thank year)', `wpkh(${secret})`, secret]) {
      expect(JSON.stringify(refusal(() => parse(wrong)))).not.toMatch(
        new RegExp(`legal|winner|year|${secret.slice(0, 8)}`),
      );
    }
  });
});

describe('names', () => {
  test('stand for keys until they are mapped, along with hashes', () => {
    const named = parseNamedDescriptor(`tr(Alice,{pk(Bob),and_v(v:pk(Alice),sha256(${testHash(1)}))})`, bitcoin);
    expect(descriptorKeys(named)).toEqual(['Alice', 'Bob', 'Alice']);
    const filled = mapDescriptor(named, {
      key: (name) => parseDescriptorKey({ Alice: A, Bob: B }[name], bitcoin),
      hash: () => fromHex(testHash(2)),
    });
    expect(bare(filled)).toBe(`tr(${A},{pk(${B}),and_v(v:pk(${A}),sha256(${testHash(2)}))})`);
  });
});

describe('generated descriptors', () => {
  const texts = descriptorShapes.map((shape) =>
    fillShape(shape, (at) => (at % 3 ? hexKey(at) : `${alice.key}/${at}/<0;1>/*`)),
  );

  test('are written as they were read', () => {
    holds(
      fc.property(texts, (text) => expect(bare(parse(text, { allowUnsafe: true }))).toBe(text) && true),
      100,
    );
  });

  test('when damaged, give a coded error or still round-trip', () => {
    const edits = fc.tuple(fc.nat(), fc.nat(3), fc.constantFrom('', ..."(){}[]<>;,/*h'#:01+", 'pk(', 'sh('));
    holds(
      fc.property(texts, edits, (text, [place, removed, added]) => {
        const marks = [...text.matchAll(/\W/g)];
        const at = marks[place % marks.length].index + (place % 2);
        const result = attempt(() => parse(text.slice(0, at) + added + text.slice(at + removed)));
        if (result instanceof TapwrightError) expect(result.code).toMatch(/^[a-z0-9-]+$/);
        else expect(bare(parse(formatDescriptor(result)))).toBe(bare(result));
      }),
      500,
    );
  });
});
