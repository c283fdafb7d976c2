import { testnet } from 'tapwright/bitcoin';
import { attempt, toHex } from 'tapwright/bytes';
import { deriveOutput, parseDescriptor } from 'tapwright/descriptor';
import { exportWallet } from 'tapwright/wallet';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { design } from '../src/engine/design/design.ts';
import { exportDesign } from '../src/engine/design/export.ts';
import { recoverySheet } from '../src/engine/design/sheet.ts';
import { keep } from '../src/engine/keep.ts';
import { keepFields, keptFields } from '../src/ui/kept.ts';
import { EXAMPLES } from '../src/views/design/examples.ts';
import { device } from './signers.ts';
import { designing, example, inspecting, problemIn } from './support.ts';

const [a, b, c] = [1, 2, 3].map(device);
const keys = { A: a.key, B: b.key, C: c.key };
const TWO_OF_THREE = 'thresh(2,pk(A),pk(B),pk(C))';
const SORTED = 'wsh(sortedmulti(2,A,B,C))';
const exporting = (text, more, options) => ({ design: designing(text, more), name: '', isNew: false, ...options });

describe('an xpub without steps', () => {
  const stepped = Object.fromEntries(Object.entries(keys).map(([name, key]) => [name, `${key}/<0;1>/*`]));

  test.each([TWO_OF_THREE, SORTED, 'multi_a(2,A,B,C)'])('gets them in %s, and the page says so', async (text) => {
    const [bare, whole] = [await design(designing(text, { keys })), await design(designing(text, { keys: stepped }))];
    expect(bare.products).toEqual(whole.products);
    expect(new Set(bare.products.addresses.flat()).size).toBe(10);
    expect(bare.products.walletPolicy.template).toContain('@2/**');
    expect(bare.warnings).toEqual([...whole.warnings, expect.stringMatching(/^\/<0;1>\/\* was added .* A, B, C,/)]);
  });

  test('gets them in the text of a policy, as a Vpub, and before /**', async () => {
    const given = { B: `[${b.fingerprint}/48h/1h/0h/2h]${b.vpub('m/48h/1h/0h/2h')}`, C: `${c.key}/**` };
    const { products, warnings } = await design(designing(`thresh(2,pk(${a.key}),pk(B),pk(C))`, { keys: given }));
    expect(products).toEqual((await design(designing(TWO_OF_THREE, { keys }))).products);
    expect(warnings).toEqual([expect.stringContaining(`xpub of ${a.fingerprint}, B, so`)]);
  });

  test('stays as written in a finished descriptor', async () => {
    const { products, warnings } = await design(designing(`wpkh(${a.key})`));
    expect([products.addresses.flat().length, warnings]).toEqual([1, [expect.stringContaining('read as written')]]);
  });

  test('is pointed out if it has no origin', async () => {
    const { warnings } = await design(designing('pk(A)', { keys: { A: a.xpub('m/86h/1h/0h') } }));
    expect(warnings[1]).toMatch(/^The xpub of A has no origin/);
  });
});

describe('what devices make of it', () => {
  const single = (at) => toHex(deriveOutput(parseDescriptor(`pk(${a.key}/${at})`, testnet)).keys[0].publicKey);

  test.each([
    ['one branch', { A: `${a.key}/0/*`, B: `${b.key}/0/*`, C: `${c.key}/0/*` }, /^Key A must be followed/],
    ['single keys', { A: single(1), B: single(2), C: single(3) }, /^Key A is a single key/],
    ['one single key', { ...keys, C: single(3) }, /^Key C is a single key/],
  ])('a policy with %s has no wallet policy, and the reason names a signer', async (_, given, reason) => {
    const { products } = await design(designing(TWO_OF_THREE, { keys: given }));
    expect(products.walletPolicy.reason).toMatch(reason);
    const { exports } = await exportDesign(exporting(TWO_OF_THREE, { keys: given }));
    expect(exports.find(({ target }) => target === 'ledger').problem.message).toContain(products.walletPolicy.reason);
  });

  test.each(EXAMPLES)('nothing is said against the keys that the page puts into $title', async ({ text }) => {
    const { warnings, ledgerObjections } = await design(designing(text));
    expect([warnings, ledgerObjections]).toEqual([[], []]);
  });

  test("Ledger's objections are shown, also before the keys are given", async () => {
    const many = (length) => `wsh(multi(2,${Array.from({ length }, (_, at) => `K${at}`)}))`;
    const objections = async (length) =>
      (await design(designing(many(length), { choice: { network: 'bitcoin' } }))).ledgerObjections;
    expect([await objections(15), await objections(16)]).toEqual([
      [],
      [expect.stringMatching(/at most 15 keys, and this has 16/)],
    ]);
  });
});

describe('bare Miniscript', () => {
  test.each([
    ['or_d(pk(A),and_v(v:pkh(B),older(144)))', 'wsh', 'wsh', false],
    ['or_d(pk(A),and_v(v:pkh(B),older(144)))', 'tr', 'tr', false],
    ['# Mine\nthresh(2, pk(A), # first\n s:pk(B), s:pk(C))', 'wsh', 'wsh', false],
    ['t:or_c(pk(A),v:pk(B))', 'tr', 'tr', false],
    ['multi(2,A,B,C)', 'tr', 'wsh', true],
    ['multi_a(2,A,B,C)', 'wsh', 'tr', true],
    [`and_v(v:pk(musig(${a.key},${b.key})/<0;1>/*),older(6))`, 'wsh', 'tr', true],
  ])('%s with %s chosen stands in %s, and is kept as Miniscript', async (text, context, type, isContextFixed) => {
    const request = designing(text, { context, keys });
    const shown = await design(request);
    expect(shown).toMatchObject({ form: 'miniscript', type, isContextFixed });
    expect(shown.products.walletPolicy.template).toMatch(new RegExp(`^${type}\\(`));
    const again = await design({ ...request, text: (await keep(request)).fields.text });
    expect([again.form, again.products]).toEqual(['miniscript', shown.products]);
  });

  test('in taproot it gives the wallet that the compiler gives', async () => {
    const products = async (text) => (await design(designing(text, { keys }))).products;
    expect(await products('multi_a(2,A,B,C)')).toEqual(await products(TWO_OF_THREE));
  });

  test.each([`multi(1,${a.key}/0/*)`, `vault: wpkh(${a.key}/0/*)`, 'pkh(A)'])('%s stays a descriptor', async (text) => {
    expect((await design(designing(text))).form).toBe('descriptor');
  });

  test.each(['tr', 'wsh'])('an error is placed in it under %s', async (context) => {
    const text = 'and_v(v:pk(A),\n  older(0))';
    const { range } = await problemIn(design, designing(text, { context }));
    expect(text.slice(range.from, range.to)).toBe('older(0)');
  });
});

describe('scripts', () => {
  test('each leaf is listed with names for its keys', async () => {
    const { scripts, products } = await design(designing('tr(A,{and_v(v:pkh(B),older(6)),multi_a(1,C,D)})'));
    expect(scripts.map(({ title, miniscript, asm }) => [title, miniscript, asm.replaceAll('OP_', '')])).toEqual([
      [
        'Leaf 0',
        'and_v(v:pkh(B),older(6))',
        'DUP HASH160 <HASH160(B)> EQUALVERIFY CHECKSIGVERIFY 6 CHECKSEQUENCEVERIFY',
      ],
      ['Leaf 1', 'multi_a(1,C,D)', '<C> CHECKSIG <D> CHECKSIGADD 1 NUMEQUAL'],
    ]);
    const { leaves } = deriveOutput(parseDescriptor(products.descriptor, testnet)).taproot;
    expect(scripts.map(({ hex }) => hex)).toEqual(leaves.map(({ script }) => toHex(script)));
  });

  test('on the main network, no script with a sample key can be copied', async () => {
    const { scripts } = await design(designing('pk(A)', { context: 'wsh', choice: { network: 'bitcoin' } }));
    expect(scripts).toEqual([
      { title: 'Witness script', miniscript: 'pk(A)', asm: '<A> OP_CHECKSIG', hex: undefined, bytes: 35 },
    ]);
  });
});

describe('exports', () => {
  test("each of the command's targets gets the command's file", async () => {
    const { exports } = await exportDesign(exporting(SORTED, { keys }, { name: 'Our vault', isNew: true }));
    const { descriptor } = (await design(designing(SORTED, { keys }))).products;
    const { message } = attempt(() => exportWallet(parseDescriptor(descriptor, testnet), '?'));
    expect(exports.map(({ target }) => target).sort()).toEqual(message.split(': ')[1].match(/\w+/g).sort());
    for (const { target, text } of exports) {
      const options = { name: 'Our vault', timestamp: 'now' };
      expect(text).toBe(exportWallet(parseDescriptor(descriptor, testnet), target, options).text);
    }
    expect(exports.map(({ fileName }) => fileName)).toContain('Our-vault-coldcard.txt');
  });

  test('a policy that a target cannot hold says why, and plain multisig has a way out', async () => {
    const { exports, sorted } = await exportDesign(exporting(TWO_OF_THREE, { keys }));
    expect(exports.flatMap(({ target, problem }) => (problem ? target : []))).toEqual(['sparrow', 'coldcard']);
    expect(sorted).toBe(SORTED);
    expect((await exportDesign(exporting('or(pk(A),and(pk(B),older(6)))', { keys }))).sorted).toBeUndefined();
  });

  test('private keys are left out', async () => {
    const { exports } = await exportDesign(exporting(`wpkh(${a.xprv}/84h/1h/0h/<0;1>/*)`));
    expect(exports[0].text).toContain(a.xpub('m/84h/1h/0h'));
    expect(JSON.stringify(exports)).not.toContain('tprv');
  });
});

describe('the recovery sheet', () => {
  const text = 'or(and(pk(A),pk(B)),and(pk(C),older(144)))';

  test('has the paths, the keys, the descriptor, the addresses and the rehearsal', async () => {
    const { paths, hasDelays, wallet, rehearsal } = await recoverySheet(designing(text, { keys }));
    const { descriptor, addresses } = (await design(designing(text, { keys }))).products;
    expect(paths).toEqual([expect.stringMatching(/: A and B/), expect.stringMatching(/144 blocks.*: C/)]);
    expect([hasDelays, wallet.addresses]).toEqual([true, addresses.map((list) => list.slice(0, 3))]);
    expect(wallet).toMatchObject({ descriptor, codes: [descriptor], hasUnspendableKey: true });
    expect(wallet.keys).toHaveLength(3);
    expect(wallet.keys).toContainEqual({ name: 'C', origin: { fingerprint: c.fingerprint, path: 'm/48h/1h/0h/2h' } });
    expect([rehearsal.verdict, rehearsal.rows.length]).toEqual(['valid', 2]);
  });

  test('has a long descriptor in several codes, which Design reads again', async () => {
    const many = Array.from({ length: 12 }, (_, at) => `${device(at + 1).key}/<0;1>/*`);
    const { wallet } = await recoverySheet(designing(`wsh(multi(12,${many}))`));
    expect(wallet.codes.length).toBeGreaterThan(1);
    const { products } = await design(designing(wallet.codes.toReversed().join('\n')));
    expect(products.descriptor).toBe(wallet.descriptor);
  });

  test('has no private key, and says when there could be no rehearsal', async () => {
    expect(JSON.stringify(await recoverySheet(designing(`wpkh(${a.xprv}/84h/1h/0h/0/*)`)))).not.toContain('tprv');
    const { rehearsal } = await recoverySheet(designing('addr(bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4)'));
    expect(rehearsal).toEqual(expect.any(String));
  });

  test('neither it nor an export takes a sample key for a real one, even pasted back in', async () => {
    const draft = designing(text, { keys: { A: a.key, B: b.key } });
    const { descriptor } = (await design(draft)).products;
    const sample = descriptor.match(/\[\w{8}\]tpub\w+/)[0];
    for (const request of [draft, designing(descriptor), designing(text, { keys: { ...keys, B: sample } })]) {
      const sheet = await recoverySheet(request);
      expect([sheet.wallet, sheet.standIns.length]).toEqual([undefined, 1]);
      expect((await problemIn(exportDesign, { design: request, name: '' })).code).toBe('missing-key');
    }
  });
});

describe('over a reload', () => {
  afterEach(() => vi.unstubAllGlobals());
  const storing = (items, more) =>
    vi.stubGlobal('sessionStorage', {
      getItem: (key) => items[key] ?? null,
      removeItem: (key) => delete items[key],
      setItem: (key, value) => Object.assign(items, { [key]: value }),
      ...more,
    });

  test('what has no public form is not kept, with the reason', async () => {
    for (const request of [designing(example('liquid/wallet.txt')), inspecting(a.xprv)])
      expect(await keep(request)).toEqual({ fields: {}, reason: expect.stringMatching(/ key\.$/) });
  });

  test('version 1 opens, and anything else is passed over', () => {
    const read = (text) => {
      storing({ 'tapwright.design': text });
      return keptFields('design');
    };
    expect(read('{"version":1,"fields":{"text":"pk(A)","key.A":"02ab"}}')).toEqual({ text: 'pk(A)', 'key.A': '02ab' });
    for (const text of ['{', 'null', '{"version":2,"fields":{"text":"x"}}', '{"version":1,"fields":{"text":1}}'])
      expect(read(text)).toEqual({});
  });

  test('older work does not stand in for work that did not fit', () => {
    const items = {};
    storing(items);
    expect([keepFields('design', { text: 'pk(A)' }), keptFields('design')]).toEqual([true, { text: 'pk(A)' }]);
    storing(items, { setItem: () => expect.unreachable('Quota exceeded') });
    expect([keepFields('design', { text: 'pk(B)' }), items]).toEqual([false, {}]);
  });
});
