import { describe, expect, test } from 'vitest';
import { regtest } from '../../../src/bitcoin/networks.ts';
import { toHex } from '../../../src/bytes/text.ts';
import {
  branchCount,
  deriveAddresses,
  deriveOutput,
  descriptorWarnings,
  formatDescriptor,
  isRanged,
  joinBranches,
  normalizeDescriptor,
  parseDescriptor,
  parseNamedDescriptor,
  parseSecretDescriptor,
  planSpend,
  selectBranch,
  toWalletPolicy,
} from '../../../src/descriptor/index.ts';
import { derivePath } from '../../../src/keys/bip32.ts';
import { aggregateKeys, deriveMusigKey } from '../../../src/keys/musig/aggregate.ts';
import { liquidRegtest } from '../../../src/liquid/networks.ts';
import { compilePolicy } from '../../../src/policy/compile.ts';
import { liftDescriptor } from '../../../src/policy/lift.ts';
import { formatPolicy } from '../../../src/policy/policy.ts';
import { describeDescriptor } from '../../../src/rehearsal/describe.ts';
import { rehearse } from '../../../src/rehearsal/rehearse.ts';
import { hexKey } from '../../support/descriptors.ts';
import { refusal, refusalCode } from '../../support/errors.ts';
import { accounts, MUSIG_SHAPES, musigDescriptor } from '../../support/musig.ts';

const [a, b, c] = accounts;
const bare = (descriptor, secrets) => formatDescriptor(descriptor, { checksum: false, secrets });
const scriptAt = (descriptor, index, options) => toHex(deriveOutput(descriptor, index, options).script);
const rawtr = ({ publicKey }) => `5120${toHex(publicKey.subarray(1))}`;

test.each(MUSIG_SHAPES)('%s reads back, and its branches join again', (text) => {
  const descriptor = musigDescriptor(text);
  expect(parseDescriptor(formatDescriptor(descriptor), regtest)).toEqual(descriptor);
  expect(isRanged(descriptor)).toBe(text.includes('*'));
  const branches = Array.from({ length: branchCount(descriptor) }, (_, branch) => selectBranch(descriptor, branch));
  expect(branches).toHaveLength(text.includes('<') ? 2 : 1);
  for (const [branch, each] of branches.entries()) {
    const listed = [...deriveAddresses(descriptor, { branch, to: 9 })];
    expect(toHex(listed[9].script)).toBe(scriptAt(parseDescriptor(bare(each), regtest), 9));
  }
  if (branches.length > 1) expect(bare(joinBranches(branches))).toBe(bare(descriptor));
});

test('steps inside come before aggregation and steps outside after it, in any order of the keys', () => {
  const sum = (...nodes) =>
    aggregateKeys(
      nodes.map(({ publicKey }) => publicKey),
      { sort: true },
    );
  for (const keys of ['A,B', 'B,A']) {
    expect(scriptAt(musigDescriptor(`rawtr(musig(${keys})/<2;3>/*)`), 8, { branch: 1 })).toBe(
      rawtr(deriveMusigKey(sum(a.node, b.node), [3, 8])),
    );
  }
  expect(scriptAt(musigDescriptor('rawtr(musig(A/<2;3>/*,B/1))'), 8, { branch: 1 })).toBe(
    rawtr(sum(derivePath(a.node, [3, 8]), derivePath(b.node, [1]))),
  );
});

test('branches that only a forbidden form could join stay apart', () => {
  expect(
    joinBranches(['tr(musig(A/0,B)/*)', 'tr(musig(A/1,B)/*)'].map((text) => musigDescriptor(text))),
  ).toBeUndefined();
});

test('private keys are set apart, and hardened steps of participants need them', () => {
  const text = `tr(musig(${a.xprv}/1h,${b.xpub})/0/*,pk(musig(${c.xprv}/*h,${hexKey('x')})))`;
  const { descriptor, secrets } = parseSecretDescriptor(text, regtest);
  expect(bare(descriptor, secrets)).toBe(text);
  expect(JSON.stringify(descriptor.root) + bare(descriptor)).not.toMatch(/prv|privateKey/);
  expect(refusalCode(() => deriveOutput(descriptor))).toBe('hardened-needs-private-key');
  const watchOnly = parseDescriptor(bare(normalizeDescriptor(descriptor)), regtest);
  expect(scriptAt(watchOnly, 4, { secrets: secrets.slice(1) })).toBe(scriptAt(descriptor, 4, { secrets }));
});

test.each([
  ['tr(musig())', 'missing-key'],
  ['tr(musig(A,))', 'missing-key'],
  ['tr(musig(A,musig(B,C)))', 'invalid-musig'],
  ['tr([00000000]musig(A,B))', 'invalid-musig'],
  ['tr(musig(A,H))', 'x-only-key'],
  ['tr(musig(A,B)/)', 'invalid-path'],
  ['tr(musig(A,B)/*/0)', 'invalid-path'],
  ["tr(musig(A,B)/<0;1'>)", 'invalid-musig'],
  ['tr(musig(A/<0;1>,B)/0/*)', 'invalid-musig'],
  ['tr(musig(A/<0;1>,B/<0;1;2>))', 'invalid-multipath'],
  ['tr(musig(A,B)/<0;1>,pk(C/<0;1;2>))', 'invalid-multipath'],
  ['wsh(and_v(v:pk(musig(A,B)),older(1)))', 'invalid-musig'],
  [`tr(musig(${Array(1001).fill(hexKey('x'))}))`, 'limit-exceeded'],
])('refusal %#', (text, code) => expect(refusalCode(() => musigDescriptor(text))).toBe(code));

test('one aggregate twice in a script is a repeated key, however it is ordered', () => {
  expect(refusal(() => musigDescriptor('tr(H,and_v(v:pk(musig(A,B)),pk(musig(B,A))))')).details.unsafe).toBe(true);
  expect(codesOf('tr(H,multi_a(2,musig(A,B),musig(B,A)))')).toEqual(['repeated-key']);
  function codesOf(text) {
    return descriptorWarnings(musigDescriptor(text)).map(({ code }) => code);
  }
});

test('a wallet policy needs the path outside', () => {
  expect(toWalletPolicy(musigDescriptor('tr(musig(B,A)/<0;1>/*,pk(A/<0;1>/*))')).template).toBe(
    'tr(musig(@0,@1)/**,pk(@1/**))',
  );
  const rules = ['tr(musig(A/<0;1>/*,B/<0;1>/*))', 'tr(musig(A,B)/0/*)', 'tr(musig(A,A)/<0;1>/*)'].map(
    (text) => refusal(() => toWalletPolicy(musigDescriptor(text))).details.rule,
  );
  expect(rules).toEqual(['musig-form', 'placeholder-path', 'musig-form']);
});

describe('means all of its participants', () => {
  const descriptor = musigDescriptor('tr(musig(A,B)/<0;1>/*,and_v(v:pk(musig(B,C)/<0;1>/*),older(144)))');

  test('in a description', () => {
    const { keys, paths } = describeDescriptor(descriptor);
    expect(keys.map(({ name }) => name)).toEqual([a, b, c].map(({ fingerprint }) => fingerprint));
    expect(paths.map((path) => path.keys)).toEqual(
      [
        [a, b],
        [b, c],
      ].map((pair) => pair.map(({ fingerprint }) => fingerprint)),
    );
    expect(formatPolicy(liftDescriptor(parseNamedDescriptor('tr(musig(X,Y,X)/0/*,pk(Z))', regtest)))).toBe(
      'or(and(pk(X),pk(Y)),pk(Z))',
    );
  });

  test('in a plan', () => {
    const plan = (...held) =>
      planSpend(deriveOutput(descriptor), { keys: held.map(({ fingerprint }) => fingerprint), age: 144 });
    expect([plan(a), plan(b), plan(a, c)]).toEqual([undefined, undefined, undefined]);
    expect([plan(a, b).leaf, plan(b, c).leaf]).toEqual(['key', 0]);
    expect(plan(b, c).needs.keys.map(({ publicKey }) => publicKey)).toEqual([b.node.publicKey, c.node.publicKey]);
  });

  test.each([...MUSIG_SHAPES.map((text) => [text, regtest]), ['tr(musig(A,B)/0/*,pk(musig(B,C)/0/*))', liquidRegtest]])(
    'in a rehearsal of %s',
    async (text, network) => {
      const { verdict, paths } = await rehearse(musigDescriptor(text, network));
      expect([verdict, ...new Set(paths.map(({ shortHanded }) => shortHanded))]).toEqual(['valid', 'refused']);
      expect(
        paths.map(({ spend, leaf }) => (spend.tx.inputs[0].witness.length === 1) === (leaf === 'key')),
      ).not.toContain(false);
    },
  );
});

describe('the compiler', () => {
  const compiled = (policy, keys) => compilePolicy(policy, regtest, { musig: true, keys });

  test.each([
    ['and(pk(A),pk(B))', 'tr(musig(A,B))'],
    ['thresh(3,pk(A),pk(B),pk(C))', 'tr(musig(A,B,C))'],
    ['or(and(pk(A),and(pk(B),pk(C))),and(pk(D),older(9)))', 'tr(musig(A,B,C),and_v(v:pk(D),older(9)))'],
    ['or(pk(C),and(pk(A),pk(B)))', 'tr(musig(A,B),pk(C))'],
    ['or(99@pk(C),and(pk(A),pk(B)))', 'tr(C,and_v(v:pk(A),pk(B)))'],
  ])('gives %s the key path of %s', async (policy, expected) => {
    const { descriptor } = compiled(policy);
    expect(bare(descriptor)).toBe(expected);
    expect((await rehearse(descriptor)).verdict).toBe('valid');
  });

  test.each(['thresh(2,pk(A),pk(B),pk(C))', 'and(pk(A),and(pk(B),older(9)))'])('leaves %s as it was', (policy) => {
    expect(bare(compiled(policy).descriptor)).toBe(bare(compilePolicy(policy, regtest).descriptor));
  });

  test('aggregates only when asked', () => {
    expect(bare(compilePolicy('and(pk(A),pk(B))', regtest).descriptor)).not.toContain('musig');
  });

  test.each([
    ['/<0;1>/*', '/<0;1>/*', 'tr(musig(A,B)/<0;1>/*)'],
    ['/0/*', '/1/*', 'tr(musig(A/0/*,B/1/*))'],
    ['/0/5', '/0/5', 'tr(musig(A/0/5,B/0/5))'],
  ])('moves a shared range after the aggregate: %s and %s', (first, second, expected) => {
    expect(bare(compiled('and(pk(X),pk(Y))', { X: a.key + first, Y: b.key + second }).descriptor)).toBe(
      bare(musigDescriptor(expected)),
    );
  });

  test('keeps a name beside a key, and refuses an x-only key', () => {
    expect(bare(compiled('and(pk(X),pk(Y))', { X: hexKey('x') }).descriptor)).toBe(`tr(musig(${hexKey('x')},Y))`);
    expect(refusalCode(() => compiled('and(pk(X),pk(Y))', { X: hexKey('x').slice(2) }))).toBe('x-only-key');
  });
});
