import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { ledgerWalletId, parseDescriptor } from '../../src/descriptor/index.ts';
import { ledgerFaults } from '../../src/descriptor/ledger-limits.ts';
import { measureTemplate } from '../../src/descriptor/ledger-template.ts';
import { parseNamedDescriptor } from '../../src/descriptor/parse.ts';
import { describeDescriptor } from '../../src/rehearsal/describe.ts';
import { tapwrightJson } from '../support/cli.ts';
import { fillShape, hexKey, testAccount } from '../support/descriptors.ts';

const named = (shape) =>
  parseNamedDescriptor(
    fillShape(shape, (at) => `k${at}`),
    bitcoin,
    { allowUnsafe: true },
  );
const keys = (count) => Array(count).fill('K').join();
const tree = (depth) => (depth > 0 ? `{pk(K),${tree(depth - 1)}}` : 'pk(K)');
const nested = (depth) => (depth > 0 ? `and_v(v:pk(K),${nested(depth - 1)})` : 'pk(K)');
const { key, xpub } = testAccount('a');
const pairs = (count, text = key) => Array.from({ length: count }, (_, at) => `${text}/<${2 * at};${2 * at + 1}>/*`);
const faultsOf = (text) => ledgerFaults(parseDescriptor(text, bitcoin)).join();

// The sizes are those that the app's own parse_descriptor_template returns.
test.each([
  ['wpkh(@0/**)', 28],
  ['wsh(or_i(0,pk(@0/**)))', 60],
  ['wsh(and_n(pk(@0/**),older(1)))', 64],
  [`wsh(t:or_c(pk(@0/**),v:hash160(${'10'.repeat(20)})))`, 104],
  ['wsh(thresh(2,pk(@0/**),s:pk(@1/<2;3>/*),sln:after(10)))', 156],
  ['tr(musig(@0,@1,@2)/**,{pk(@3/**),multi_a(1,@0/**,@1/**)})', 140],
])('%s takes %i bytes', (template, memory) => expect(measureTemplate(template).memory).toBe(memory));

test.each([
  ['9 levels in the tree', `tr(K,${tree(8)})`, `tr(K,${tree(9)})`],
  ['15 keys,', `wsh(sortedmulti(2,${keys(15)}))`, `wsh(sortedmulti(2,${keys(16)}))`],
  ['5 keys in one musig', `tr(musig(${keys(5)}))`, `tr(musig(${keys(6)}))`],
  ['10 nested fragments', `wsh(${nested(8)})`, `wsh(${nested(9)})`],
  [
    '16 levels of brackets',
    `tr(K,${tree(8).replace(/pk\(K\)\}/, 'and_v(v:pk(K),pk(K))}')})`,
    `tr(K,${tree(8).replace(/pk\(K\)\}/, `${nested(7)}}`)})`,
  ],
  [
    '512 characters',
    `wsh(thresh(6,pk(K)${',aj:sha256(H)'.repeat(5)}))`,
    `wsh(thresh(8,pk(K)${',aj:sha256(H)'.repeat(7)}))`,
  ],
  [
    '896 bytes of memory',
    `wsh(thresh(16,pk(K)${',sln:after(9)'.repeat(15)}))`,
    `wsh(thresh(18,pk(K)${',sln:after(9)'.repeat(17)}))`,
  ],
  ['no Miniscript', 'sh(wsh(multi(1,K,K)))', 'sh(wsh(and_v(v:pk(K),pk(K))))'],
  ['no Miniscript', 'sh(wpkh(K))', 'sh(pkh(K))'],
  ['older()', 'wsh(and_v(v:pk(K),older(4259839)))', 'wsh(and_v(v:pk(K),older(65536)))'],
  ['older()', 'wsh(and_v(v:pk(K),older(65535)))', 'wsh(and_v(v:pk(K),older(4194304)))'],
  ['needs no signature', 'wsh(or_d(pk(K),pk(K)))', 'wsh(or_d(pk(K),older(1)))'],
])('the limit "%s" is kept on one side and broken on the other', (fault, within, beyond) => {
  expect(ledgerFaults(named(within)).join()).not.toContain(fault);
  expect(ledgerFaults(named(beyond)).join()).toContain(fault);
});

test('keys are judged by their origins and their uses', () => {
  expect(faultsOf(`wsh(multi(1,${pairs(8)}))`)).toBe('');
  expect(faultsOf(`wsh(multi(1,${pairs(9)}))`)).toContain('8 key expressions of one signer');
  expect(faultsOf(`wsh(multi(1,${testAccount('b').key}/<0;1>/*,${pairs(16, xpub)}))`)).toContain(
    '16 keys in one multisig',
  );
  expect(faultsOf(`wpkh([00000001${'/1'.repeat(9)}]${xpub}/<0;1>/*)`)).toContain('8 steps');
  expect(faultsOf(`wpkh([00000001${'/1000000000h'.repeat(4)}]${xpub}/<0;1>/*)`)).toContain('159 characters');
  expect(faultsOf(`wpkh(${xpub}/<0;1>/*)`)).toContain('no key has one');
  expect(faultsOf(`sh(pkh(${hexKey('a')}))`)).toBe('');
});

test('a report has the wallet id and the serialized policy, or the reason against them', () => {
  const { walletPolicy } = describeDescriptor(parseDescriptor(`wsh(pk(${key}/<0;1>/*))`, bitcoin), { name: 'Vault' });
  const hashOf = (text) => toHex(sha256(Buffer.from(text)));
  const serialized = `02055661756c740e${hashOf('wsh(pk(@0/**))')}01${hashOf(`\0${walletPolicy.keys[0]}`)}`;
  expect(walletPolicy.ledger).toEqual({ name: 'Vault', serialized, id: toHex(sha256(fromHex(serialized))) });

  const standard = describeDescriptor(
    parseDescriptor(`wpkh(${testAccount('a', { path: '84h/0h/0h' }).key}/<0;1>/*)`, bitcoin),
    { name: 'Vault' },
  );
  expect(standard.walletPolicy.ledger).toMatchObject({ name: '', id: toHex(ledgerWalletId(standard.walletPolicy)) });

  const refused = describeDescriptor(parseDescriptor(`sh(wsh(pk(${key}/<0;1>/*)))`, bitcoin));
  expect([refused.walletPolicy.ledger, refused.warnings]).toEqual([
    undefined,
    [expect.stringContaining('A Ledger cannot')],
  ]);
});

test('compile warns while the keys are still names', async () => {
  const policy = (count) => `thresh(2,${Array.from({ length: count }, (_, at) => `pk(k${at})`)})`;
  const warningsOf = async (count) =>
    (await tapwrightJson(['compile', policy(count), '--context', 'wsh'])).json.warnings ?? [];
  expect([await warningsOf(15), await warningsOf(16)]).toEqual([[], [expect.stringContaining('at most 15 keys')]]);
});

test("a Ledger's own key must be the very xpub that its origin derives", () => {
  const origin = key.slice(0, key.indexOf(']'));
  const [shorter, longer] = [origin.slice(0, origin.lastIndexOf('/')), `${origin}/0h`];
  for (const wrong of [shorter, longer, `${shorter}/77h`]) {
    const misplaced = `${wrong}]${xpub}/<0;1>/*`;
    expect(faultsOf(`wpkh(${misplaced})`)).toContain('no origin fits');
    expect(faultsOf(`wsh(multi(1,${misplaced},${testAccount('b').key}/<0;1>/*))`)).toBe('');
  }
});
