import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { attempt } from '../../src/bytes/error.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import {
  branchCount,
  deriveAddresses,
  deriveOutput,
  deriveOutputs,
  descriptorType,
  formatDescriptor,
  inferDescriptor,
  isRanged,
  joinBranches,
  locateScripts,
  normalizeDescriptor,
  parseDescriptor,
  parseSecretDescriptor,
  selectBranch,
} from '../../src/descriptor/index.ts';
import { derivePath, keyFingerprint, masterKeyFromSeed } from '../../src/keys/bip32.ts';
import { seedFromMnemonic } from '../../src/keys/bip39.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { spareTest } from '../../src/keys/curve-test.ts';
import { formatXprv } from '../../src/keys/extended-key-text.ts';
import { formatOrigin } from '../../src/keys/path.ts';
import { descriptorShapes, fillShape, hexKey, testAccount } from '../support/descriptors.ts';
import { refusalCode } from '../support/errors.ts';
import { holds } from '../support/seeded.ts';

const [alice, bob] = ['alice', 'bob'].map((label) => testAccount(label));
const parse = (text, options) => parseDescriptor(text, bitcoin, options);
const bare = (descriptor) => formatDescriptor(descriptor, { checksum: false });
const master = formatXprv(masterKeyFromSeed(seedFromMnemonic(`${'abandon '.repeat(11)}about`)), bitcoin);

describe('outputs', () => {
  test.each([
    [`wpkh(${master}/84h/0h/0h/<0;1>/*)`, 0, 'bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu'],
    [`wpkh(${master}/84h/0h/0h/<0;1>/*)`, 1, 'bc1q8c6fshw2dlwun7ekn9qwf37cu2rn755upcp6el'],
    [`tr(${master}/86h/0h/0h/<0;1>/*)`, 0, 'bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr'],
  ])(
    'the addresses of BIP 84 and 86, from the public descriptor and its watch-only form %#',
    (text, branch, address) => {
      const descriptor = parse(text);
      expect(deriveOutput(descriptor, 0, { branch }).address).toBe(address);
      expect(deriveOutput(parse(formatDescriptor(normalizeDescriptor(descriptor))), 0, { branch }).address).toBe(
        address,
      );
    },
  );

  test('a nested one has each of its scripts', () => {
    const output = deriveOutput(parse(`sh(wsh(pk(${hexKey('a')})))`));
    expect(toHex(output.witnessScript)).toBe(`21${hexKey('a')}ac`);
    expect(toHex(output.redeemScript)).toBe(`0020${toHex(sha256(output.witnessScript))}`);
    expect(output).toMatchObject({ scriptCode: output.witnessScript, segwit: true });
  });

  test('a key keeps the origin that it was given, and is given none that it lacks', () => {
    const { keys } = deriveOutput(parse(`wsh(multi(1,[d34db33f/7/9h]${alice.xpub}/<3;4>/*,${bob.xpub}/*))`), 5, {
      branch: 1,
    });
    expect(keys.map(({ origin }) => formatOrigin(origin))).toEqual([
      'd34db33f/7/9h/4/5',
      `${toHex(keyFingerprint(bob.node.publicKey))}/5`,
    ]);
  });

  test('a taproot key lists each leaf that holds it once', () => {
    const [a, b] = [hexKey('a'), hexKey('b')];
    const { keys, taproot } = deriveOutput(parse(`tr(${a},{pk(${b}),{pk(${b}),multi_a(1,${a},${b})}})`));
    const [first, , third] = taproot.leaves.map(({ hash }) => hash);
    expect(keys.map(({ leafHashes }) => leafHashes)).toEqual([[third], [first, third]]);
  });

  test('a hardened wildcard needs the private key, also after it was once given', () => {
    const { descriptor, secrets } = parseSecretDescriptor(`pk(${alice.xprv}/*h)`, bitcoin);
    expect(deriveOutput(descriptor, 3, { secrets }).keys[0].publicKey).toEqual(derivePath(alice.node, '3h').publicKey);
    expect(refusalCode(() => deriveOutput(descriptor, 3))).toBe('hardened-needs-private-key');
  });

  test.each([
    ['out-of-range', -1, 0],
    ['out-of-range', 2 ** 31, 0],
    ['out-of-range', 0.5, 0],
    ['no-such-branch', 0, 2],
    ['no-such-branch', 0, -1],
  ])('%s: index %d of branch %d', (code, index, branch) => {
    expect(refusalCode(() => deriveOutput(parse(`wpkh(${alice.key}/<0;1>/*)`), index, { branch }))).toBe(code);
  });

  test('combo() has no single output', () => {
    const combo = parse(`combo(${hexKey('a')})`);
    expect(refusalCode(() => deriveOutput(combo))).toBe('several-outputs');
    expect([...deriveAddresses(combo, { to: 0 })].map(({ address }) => address?.[0])).toEqual([
      undefined,
      '1',
      'b',
      '3',
    ]);
  });
});

describe('ranges', () => {
  const text = `wsh(sortedmulti(1,${alice.key}/<0;1>/*,${bob.key}/<0;1>/*))`;

  test('agree with plain BIP 32 across batches, on either curve', () => {
    for (const network of [bitcoin, { ...bitcoin, curve: nobleCurve }]) {
      const outputs = [...deriveOutputs(parseDescriptor(text, network), { from: 5, to: 35, branch: 1 })];
      const expected = outputs.map((_, at) => derivePath(bob.node, [1, 5 + at]).publicKey);
      expect(outputs.map(({ keys }) => keys[1].publicKey)).toEqual(expected);
      const addresses = [...deriveAddresses(parse(text), { from: 5, to: 35, branch: 1 })];
      expect(addresses.map(({ address }) => address)).toEqual(outputs.map(({ address }) => address));
    }
  });

  test('derive each parent once', () => {
    let additions = 0;
    const tweakPoint = (...args) => ++additions && bitcoin.curve.tweakPoint(...args);
    const descriptor = parseDescriptor(text, { ...bitcoin, curve: spareTest({ ...bitcoin.curve, tweakPoint }) });
    expect([...deriveAddresses(descriptor, { to: 19 })]).toHaveLength(20);
    deriveOutput(descriptor, 77);
    expect(additions).toBe(2 + 2 * 21);
  });

  test('end at the last unhardened index', () => {
    expect([...deriveAddresses(parse(text), { from: 2 ** 31 - 2 })].map(({ index }) => index)).toEqual([
      2 ** 31 - 2,
      2 ** 31 - 1,
    ]);
  });
});

test('scripts are located by search, and beyond it by a hint', () => {
  const descriptor = parse(`wpkh(${alice.key}/<0;1>/*)`);
  const [near, far] = [7, 5000].map((index) => deriveOutput(descriptor, index, { branch: 1 }).script);
  const places = (hints) => {
    const found = locateScripts([near, far], [{ descriptor }], { range: { from: 0, to: 9 }, hints });
    return [near, far].map((script) => found.get(toHex(script)));
  };
  expect(places([])).toMatchObject([{ branch: 1, index: 7 }, undefined]);
  expect(places([5000])[1]).toMatchObject({ branch: 1, index: 5000 });
});

describe('joining branches', () => {
  const multi = (a, b) => parse(`wsh(multi(1,${alice.key}/${a}/*,${bob.key}/${b}/*))`);

  test('undoes selecting them', () => {
    expect(bare(joinBranches([multi(0, 2), multi(1, 3)]))).toBe(bare(multi('<0;1>', '<2;3>')));
    expect(bare(joinBranches([multi(0, 2), multi(1, 2)]))).toBe(bare(multi('<0;1>', 2)));
  });

  test('gives nothing for descriptors that differ in any other way', () => {
    expect(joinBranches([multi('0/0', 0), multi('1/1', 1)])).toBeUndefined();
    expect(joinBranches([multi(0, 0), parse(bare(multi(1, 1)).replace('multi(1', 'multi(2'))])).toBeUndefined();
    expect(joinBranches([multi(0, 0), multi(0, 0)])).toBeUndefined();
  });
});

describe('inference', () => {
  test('finds a descriptor of the same type, script and origins for any output', () => {
    const origins = ({ keys }) => keys.map(({ origin }) => formatOrigin(origin)).sort();
    holds(
      fc.property(descriptorShapes, (shape) => {
        const descriptor = attempt(() => parse(fillShape(shape, (at) => `${alice.key}/${at}/*`)));
        fc.pre(!(descriptor instanceof Error));
        const output = deriveOutput(descriptor, 4);
        // A PSBT input has the leaves with their control blocks, and not the tree.
        const inferred = inferDescriptor({ ...output, taproot: { ...output.taproot, tree: undefined } }, bitcoin);
        expect(descriptorType(inferred)).toBe(descriptorType(descriptor));
        expect(deriveOutput(inferred).script).toEqual(output.script);
        expect(origins(deriveOutput(inferred))).toEqual(origins(output));
      }),
      80,
    );
  });

  test('says less rather than something wrong', () => {
    const typeFrom = (known, options) => descriptorType(inferDescriptor(known, bitcoin, options));
    const tree = deriveOutput(parse(fillShape('tr(K,{pk(K),pk(K)})')));
    const { internalKey, leaves } = tree.taproot;
    expect(typeFrom({ script: tree.script, taproot: { internalKey } })).toBe('rawtr');
    expect(typeFrom({ script: tree.script, taproot: { internalKey, leaves: leaves.slice(1) } })).toBe('rawtr');
    const hashed = deriveOutput(parse(fillShape('wsh(and_v(v:pkh(K),pk(K)))')));
    expect(typeFrom({ ...hashed, keys: [] })).toBe('addr');
    expect(typeFrom({ ...hashed, witnessScript: Uint8Array.of(0x51) })).toBe('addr');
    const unsafe = deriveOutput(parse('wsh(older(5))', { allowUnsafe: true }));
    expect([typeFrom(unsafe), typeFrom(unsafe, { allowUnsafe: true })]).toEqual(['addr', 'wsh']);
    expect(typeFrom({ script: Uint8Array.of(0x6a) })).toBe('raw');
  });
});

test('a chain without segwit or taproot has none of their outputs', () => {
  const network = { ...bitcoin, chain: { ...bitcoin.chain, segwit: false, taproot: undefined } };
  const codeOf = (shape) => refusalCode(() => parseDescriptor(fillShape(shape), network));
  for (const shape of ['wpkh(K)', 'wsh(pk(K))', 'sh(wpkh(K))', 'sh(wsh(pk(K)))']) {
    expect(codeOf(shape)).toBe('no-segwit');
    expect(refusalCode(() => deriveOutput({ ...parse(fillShape(shape)), network }))).toBe('no-segwit');
  }
  expect(['tr(K)', 'rawtr(K)'].map(codeOf)).toEqual(['no-taproot', 'no-taproot']);
  expect([...deriveAddresses(parseDescriptor(fillShape('combo(K)'), network), { to: 0 })]).toHaveLength(2);
});

describe("a chain's dialect", () => {
  const descriptors = {
    prefix: 'xy',
    readWrapper(expression, reader) {
      if (expression.name !== 'hide') return undefined;
      const blinding = {
        key: reader.key(expression.args[0]).key,
        blindingKey: (_, derived) => derived,
        format: (inner, key) => `hide(${bare({ network: bitcoin, root: { kind: 'pk', key } }).slice(3, -1)},${inner})`,
      };
      return { ...reader.descriptor(expression.args[1]), blinding };
    },
  };
  const network = { ...bitcoin, chain: { ...bitcoin.chain, descriptors } };

  test('adds a prefix that is kept as typed', () => {
    for (const text of [`xysh(wpkh(${hexKey('a')}))`, `sh(wpkh(${hexKey('a')}))`])
      expect(bare(parseDescriptor(text, network))).toBe(text);
    expect(refusalCode(() => parse(`xywpkh(${hexKey('a')})`))).toBe('unknown-descriptor');
  });

  test("adds a wrapper whose key is derived with the others, and is no signer's", () => {
    const descriptor = parseDescriptor(`hide(${bob.xpub}/<0;1>/*,xywpkh(${hexKey('a')}))`, network);
    expect([isRanged(descriptor), branchCount(descriptor)]).toEqual([true, 2]);
    expect(bare(selectBranch(descriptor, 1))).toBe(`hide(${bob.xpub}/1/*,xywpkh(${hexKey('a')}))`);
    const { blindingKey, keys } = deriveOutput(descriptor, 6, { branch: 1 });
    expect([blindingKey, keys.length]).toEqual([derivePath(bob.node, [1, 6]).publicKey, 1]);
  });
});
