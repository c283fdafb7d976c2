import { createHash } from 'node:crypto';
import { bech32, bech32m } from '@scure/base';
import fc from 'fast-check';
import * as secp from 'tiny-secp256k1';
import { describe, expect, test } from 'vitest';
import { closureType } from '../../src/ark/closure.ts';
import {
  arkNetworks,
  createVtxoScript,
  decodeClosure,
  decodeTapscripts,
  decodeVtxoScript,
  defaultVtxoScript,
  encodeClosure,
  encodeTapscripts,
  encodeVtxoScript,
  exitLeaves,
  forfeitLeaves,
  formatArkAddress,
  largestLeaf,
  parseArkAddress,
  readVtxoScript,
  serverObjections,
  smallestExitDelay,
  validateVtxoScript,
  vtxoWarnings,
} from '../../src/ark/index.ts';
import { bitcoin, regtest } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { lockAtHeight, lockAtTime, lockForBlocks, lockForSeconds } from '../../src/script/locktime.ts';
import { decodeControlBlock, verifyControlBlock } from '../../src/taproot/control-block.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds, testKey } from '../support/seeded.ts';
import { A, B, CLOSURES, condition, preimage, S } from './support.ts';

const [a, s] = [A, S].map((key) => toHex(toXOnly(key)));
const KEYS = Array.from({ length: 17 }, (_, at) => toXOnly(testKey(at).publicKey));

const delay = fc.oneof(
  fc.nat(20).map(lockForBlocks),
  fc.nat(0xffff).map(lockForBlocks),
  fc.nat(0xffff).map((steps) => lockForSeconds(512 * steps)),
);
const locktime = fc.oneof(
  fc.integer({ min: 1, max: 499_999_999 }).map(lockAtHeight),
  fc.integer({ min: 500_000_000 }).map(lockAtTime),
);
const conditions = fc.constantFrom(condition, ...['51', '0087', '7c7c87', '55b275', `20${a}87`].map(fromHex));
const closures = fc
  .tuple(
    fc.record(
      { keys: fc.array(fc.constantFrom(...KEYS), { minLength: 1, maxLength: 4 }), checksigAdd: fc.constant(true) },
      { requiredKeys: ['keys'] },
    ),
    fc.oneof(fc.record({ locktime }), fc.record({ delay, condition: conditions }, { requiredKeys: [] })),
  )
  .map(([keys, rest]) => ({ ...keys, ...rest }));

describe('closures', () => {
  test('decode to what was encoded', () => {
    holds(
      fc.property(
        closures,
        (closure) => void expect(decodeClosure(encodeClosure(closure, regtest), regtest)).toEqual(closure),
      ),
    );
  });

  test('a changed script is refused, or decodes to those very bytes', () => {
    const property = fc.property(
      closures,
      fc.nat(),
      fc.nat(2),
      fc.uint8Array({ maxLength: 2 }),
      (closure, place, removed, added) => {
        const bytes = [...encodeClosure(closure, regtest)];
        bytes.splice(place % bytes.length, removed, ...added);
        const decoded = attempt(() => decodeClosure(Uint8Array.from(bytes), regtest));
        if (!(decoded instanceof TapwrightError)) expect([...encodeClosure(decoded, regtest)]).toEqual(bytes);
      },
    );
    holds(property, 1500);
  });

  test.each([
    ['multisig', `20${a}ad20${s}ac`],
    ['multisig', `20${a}ac20${s}ba529c`],
    ['csv-multisig', `00b27520${a}ac`],
    ['csv-multisig', `03ffff00b27520${a}ac`],
    ['cltv-multisig', `60b17520${s}ac`],
    ['condition-multisig', `516920${s}ac`],
    ['condition-csv-multisig', `516903010040b27520${a}ac`],
  ])('%s %s', (type, hex) => expect(closureType(decodeClosure(hex, regtest))).toBe(type));

  test.each([
    ['nothing', '', 'invalid-closure'],
    ['no key', '009c', 'invalid-closure'],
    ['a threshold', `20${a}ac20${s}ba519c`, 'invalid-closure'],
    ['a key off the curve', `20${'00'.repeat(32)}ac`, 'invalid-public-key'],
    ['bytes after the end', `20${a}ac51`, 'invalid-closure'],
    ['a small delay as a push', `0105b27520${a}ac`, 'invalid-closure'],
    ['a padded delay', `022000b27520${a}ac`, 'script-number-not-minimal'],
    ['a negative delay', `4fb27520${a}ac`, 'invalid-lock'],
    ['a delay that enforces nothing', `03000001b27520${a}ac`, 'invalid-lock'],
    ['a disabled delay', `050100008000b27520${a}ac`, 'invalid-lock'],
    ['lock time zero, which the server reads as 176', `00b17520${s}ac`, 'invalid-closure'],
    ['a lock time that the server clamps', `050000008000b17520${s}ac`, 'invalid-closure'],
    ['a condition with a lock time', `516951b17520${s}ac`, 'invalid-closure'],
    ['two conditions', `5169516920${s}ac`, 'invalid-closure'],
    ['OP_SUCCESS in a condition', `506920${s}ac`, 'invalid-closure'],
    ['a long push in a condition', `4c4c${'11'.repeat(76)}6920${s}ac`, 'invalid-closure'],
  ])('%s is refused', (_, hex, code) => expect(refusalCode(() => decodeClosure(hex, regtest))).toBe(code));

  test.each([
    { keys: [] },
    { keys: KEYS, checksigAdd: true },
    { keys: [A], condition: fromHex('516951') },
    { keys: [A], condition: fromHex('05') },
    { keys: [A], delay: lockForBlocks(1), locktime: lockAtHeight(1) },
  ])('what the server could not read back is not written: %#', (closure) => {
    expect(refusalCode(() => encodeClosure(closure, regtest))).toBe('invalid-closure');
  });
});

describe('the tree', () => {
  // Worked out on paper from btcd's AssembleTaprootScriptTree, and hashed with none of the library's code.
  const SHAPES = [
    0,
    [0, 1],
    [[0, 1], 2],
    [
      [0, 1],
      [2, 3],
    ],
    [
      [0, 1],
      [[2, 3], 4],
    ],
    [
      [4, 5],
      [
        [0, 1],
        [2, 3],
      ],
    ],
    [
      [[4, 5], 6],
      [
        [0, 1],
        [2, 3],
      ],
    ],
    [
      [
        [0, 1],
        [2, 3],
      ],
      [
        [4, 5],
        [6, 7],
      ],
    ],
    [
      [
        [0, 1],
        [2, 3],
      ],
      [
        [4, 5],
        [[6, 7], 8],
      ],
    ],
  ];
  const H = Buffer.from('50929b74c1a04954b78b4b6035e97a5e078a5a0f28ec96d547bfee9ace803ac0', 'hex');
  const hash = (...parts) => createHash('sha256').update(Buffer.concat(parts)).digest();
  const tagged = (tag, ...parts) => hash(hash(Buffer.from(tag)), hash(Buffer.from(tag)), ...parts);
  const rootOf = (shape, scripts) =>
    typeof shape === 'number'
      ? tagged('TapLeaf', Buffer.of(0xc0, scripts[shape].length), scripts[shape])
      : tagged('TapBranch', ...shape.map((side) => rootOf(side, scripts)).sort(Buffer.compare));

  test.each(SHAPES.map((shape, at) => [at + 1, shape]))(
    "%i leaves give the address of btcd's shape",
    (count, shape) => {
      const property = fc.property(fc.array(closures, { minLength: count, maxLength: count }), (list) => {
        const vtxo = createVtxoScript(list, regtest);
        const scripts = encodeVtxoScript(vtxo);
        const key = secp.xOnlyPointAddTweak(H, tagged('TapTweak', H, rootOf(shape, scripts))).xOnlyPubkey;
        const words = bech32m.toWords(Buffer.concat([Buffer.of(0), toXOnly(S), key]));
        expect(formatArkAddress(vtxo, S, regtest)).toBe(bech32m.encode('tark', words, false));
        expect(vtxo.leaves.map(({ closure }) => closure)).toEqual(list);
        expect(decodeTapscripts(encodeTapscripts(scripts))).toEqual(scripts);
        for (const { controlBlock, script } of vtxo.leaves) {
          expect(verifyControlBlock(decodeControlBlock(controlBlock), script, key, regtest)).toBe(true);
        }
      });
      holds(property, 12);
    },
  );

  test('roles, the smallest delay and the largest leaf', () => {
    const vtxo = createVtxoScript(CLOSURES, regtest);
    expect([forfeitLeaves, exitLeaves].map((pick) => pick(vtxo).map(({ index }) => index))).toEqual([
      [0, 1, 2, 3, 4],
      [5, 6, 7],
    ]);
    expect(smallestExitDelay(vtxo)).toEqual(lockForBlocks(5));
    expect(smallestExitDelay(createVtxoScript(CLOSURES.slice(0, 2), regtest))).toBeUndefined();
    expect(largestLeaf(vtxo).index).toBe(1);
    // The shorter script wins by its longer proof.
    const uneven = [{ keys: [A, B] }, { keys: [B] }, { keys: [A, S], delay: lockForBlocks(1) }];
    expect(largestLeaf(createVtxoScript(uneven, regtest)).index).toBe(0);
  });

  test('the packed list has the depths that the server writes', () => {
    expect([1, 3].map((count) => toHex(encodeTapscripts(Array(count).fill(fromHex('51')))))).toEqual([
      '00c00151',
      '01c0015102c0015102c00151',
    ]);
  });

  test('a refusal names the leaf', () => {
    expect(refusal(() => decodeVtxoScript([`20${a}ac`, '5'], regtest)).details.leaf).toBe(1);
    expect(
      refusal(() => validateVtxoScript(decodeVtxoScript([`20${s}ac`, `00b17520${s}ac`], regtest), { server: S })),
    ).toMatchObject({
      code: 'invalid-closure',
      message: expect.stringContaining('reads lock times from 1'),
      details: { leaf: 1 },
    });
    expect(refusalCode(() => decodeVtxoScript([], regtest))).toBe('invalid-tree');
    expect(refusalCode(() => decodeVtxoScript(Array(1001).fill('51'), regtest))).toBe('limit-exceeded');
  });
});

describe("the server's terms", () => {
  const exit = (lock) => ({ keys: [A], delay: lock });
  const terms = { server: S, minExitDelay: lockForSeconds(1024) };
  const codes = (findings) => findings.map(({ code, leaf }) => [code, leaf].join(' ').trim());

  test.each([
    [[{ keys: [A, S] }, exit(lockForSeconds(1024))], {}, []],
    [[{ keys: [A, S] }], {}, []],
    [[{ keys: [A, B] }, { keys: [A], condition }], {}, ['missing-server-key 0', 'missing-server-key 1']],
    [[exit(lockForSeconds(2048)), exit(lockForSeconds(512))], {}, ['exit-delay-too-short 1']],
    [
      [exit(lockForBlocks(2000)), { keys: [S], locktime: lockAtHeight(9) }],
      {},
      ['block-lock-not-allowed 0', 'block-lock-not-allowed 1'],
    ],
    [[exit(lockForBlocks(1024)), exit(lockForBlocks(1023))], { allowBlockLocks: true }, ['exit-delay-too-short 1']],
  ])('objections %#', (list, more, expected) => {
    const vtxo = createVtxoScript(list, regtest);
    expect(codes(serverObjections(vtxo, { ...terms, ...more }))).toEqual(expected);
    expect(attempt(() => validateVtxoScript(vtxo, { ...terms, ...more }))?.code).toBe(expected[0]?.split(' ')[0]);
  });

  test.each([
    [CLOSURES, []],
    [
      [{ keys: [A, S] }, { keys: [A, S] }],
      ['no-exit', 'repeated-leaf 1'],
    ],
    [
      [{ keys: [S] }, { keys: [A, S], delay: lockForBlocks(0) }],
      ['exit-needs-server', 'server-alone 0', 'no-delay 1'],
    ],
    [
      [{ ...exit(lockForBlocks(9)), condition: fromHex('51b2') }],
      ['exit-needs-condition', 'no-forfeit', 'forbidden-opcode 0'],
    ],
    [
      [{ keys: [A, S] }, { ...exit(lockForBlocks(9)), condition }, { keys: [A, S], delay: lockForBlocks(9) }],
      ['exit-needs-condition'],
    ],
    [
      [exit(lockForBlocks(9)), ...['740087', 'ab51'].map((hex) => ({ keys: [A, S], condition: fromHex(hex) }))],
      ['unsound-condition 1', 'unsound-condition 2'],
    ],
  ])('warnings %#', (list, expected) =>
    expect(codes(vtxoWarnings(createVtxoScript(list, regtest), S))).toEqual(expected),
  );
});

describe('addresses', () => {
  const vtxo = defaultVtxoScript({ owner: A, server: S, exitDelay: lockForSeconds(512) }, bitcoin);
  const address = formatArkAddress(vtxo, S, bitcoin);
  const spell = (codec, ...parts) => codec.encode('ark', codec.toWords(fromHex(parts.join(''))), false);

  test('each network reads what it writes, in either case', () => {
    expect(arkNetworks.map((network) => formatArkAddress(vtxo, S, network).split('1')[0])).toEqual([
      'ark',
      ...Array(5).fill('tark'),
    ]);
    expect(parseArkAddress(address.toUpperCase(), bitcoin)).toMatchObject({
      text: address,
      serverKey: toXOnly(S),
      script: vtxo.script,
    });
    expect(refusalCode(() => formatArkAddress(vtxo, S, liquid))).toBe('wrong-network');
    expect(refusalCode(() => parseArkAddress(address, regtest))).toBe('wrong-network');
  });

  test.each([
    [address.slice(0, -1), 'bad-checksum'],
    [`ARK${address.slice(3)}`, 'mixed-case'],
    [spell(bech32, '00', s, a), 'bad-checksum'],
    [spell(bech32m, '01', s, a), 'invalid-ark-address'],
    [spell(bech32m, s, a), 'invalid-ark-address'],
    [spell(bech32m, '00', s, '00'.repeat(32)), 'invalid-public-key'],
    [spell(bech32m, '00', 'ff'.repeat(32), a), 'invalid-public-key'],
  ])('%s is refused', (text, code) => expect(refusalCode(() => parseArkAddress(text, bitcoin))).toBe(code));
});

describe("users' lists", () => {
  const vtxo = createVtxoScript([CLOSURES[0], CLOSURES[2], CLOSURES[7]], regtest);
  const hex = encodeVtxoScript(vtxo).map(toHex);
  const packed = encodeTapscripts(encodeVtxoScript(vtxo));
  const policies = [
    'and(pk(A), pk(S))',
    'and(after(50), and(pk(B), pk(S)))',
    `and(sha256(${toHex(sha256(preimage))}),pk(${toHex(B)}),older(17))`,
  ];

  test.each([
    ['lines', `\ufeff# mine\r\n${hex.join('\r\n').toUpperCase()}\r\n\r\n`],
    ['UTF-16', new Uint8Array(Buffer.from(`\ufeff${hex.join('\n')}`, 'utf16le'))],
    ['a JSON list', JSON.stringify(hex, null, 1)],
    ['a JSON object', JSON.stringify({ tapscripts: hex })],
    ['packed and wrapped', toHex(packed).replace(/.{64}/g, '$&\n')],
    ['packed, in binary', packed],
    ['policies', policies.join('\n')],
    ['pieces', [hex[0], policies.slice(1).join('\n')]],
  ])('%s', (_, data) => expect(readVtxoScript(data, regtest, { keys: { A, B, S } }).script).toEqual(vtxo.script));

  test.each([
    ['lines', Array(1001).fill('pk(Nobody)').join('\n')],
    ['a JSON list', JSON.stringify(Array(1001).fill('pk(Nobody)'))],
    ['a packed list', `${'01c00151'.repeat(1001)}ff`],
  ])('too many closures in %s are refused before the rest is read', (_, text) =>
    expect(refusalCode(() => readVtxoScript(text, regtest))).toBe('limit-exceeded'),
  );

  test.each([
    ['', 'empty-input'],
    ['{"other":[]}', 'unrecognised-data'],
    ['or(pk(A),pk(A))', 'invalid-closure'],
    ['and(pk(A),older(1),older(2))', 'invalid-closure'],
    ['and(pk(A),older(65536))', 'invalid-lock'],
    ['older(1)', 'invalid-closure'],
    ['pk(Nobody)', 'missing-key'],
  ])('%j is refused', (text, code) =>
    expect(refusalCode(() => readVtxoScript(text, regtest, { keys: { A } }))).toBe(code),
  );
});
