import { testnet } from 'tapwright/bitcoin';
import { toHex } from 'tapwright/bytes';
import { deriveAddresses, formatDescriptor, parseDescriptor, parseNamedDescriptor } from 'tapwright/descriptor';
import { formatWif, masterKeyFromSeed } from 'tapwright/keys';
import { UNSPENDABLE_KEY } from 'tapwright/taproot';
import { describe, expect, test } from 'vitest';
import { debugScript } from '../src/engine/debug/script.ts';
import { design } from '../src/engine/design/design.ts';
import { exportDesign } from '../src/engine/design/export.ts';
import { recoverySheet } from '../src/engine/design/sheet.ts';
import { keep } from '../src/engine/keep.ts';
import { isPlainText } from '../src/engine/plain-text.ts';
import { share } from '../src/engine/share.ts';
import { parseLink } from '../src/link.ts';
import { EXAMPLES } from '../src/views/design/examples.ts';
import { requestIn } from '../src/views/design/request.ts';
import { device } from './signers.ts';
import { designing } from './support.ts';

const [a, b] = [1, 2].map(device);
const master = masterKeyFromSeed(new Uint8Array(32).fill(7));
const wif = formatWif(master.privateKey, testnet);
const hex = toHex(master.chainCode);
const MNEMONIC = 'legal winner thank year wave sausage worth useful legal winner thank yellow';
const BOTH = 'wsh(multi(2,A,B))';
const warningsOf = async (text, keys, more) => (await design(designing(text, { keys, ...more }))).warnings.join('\n');
const firstAddress = (text) => [...deriveAddresses(parseDescriptor(text, testnet), { to: 0 })][0].address;

describe('keys that mislead', () => {
  const ONE_SEED = /keys of A and B come from one seed/;
  const otherSteps = `${a.key}/<2;3>/*`;

  test.each([
    ['one xpub with other steps', 'and(pk(A),pk(B))', otherSteps, ONE_SEED],
    ['one xpub under another fingerprint', BOTH, otherSteps.replace(a.fingerprint, 'deadbeef'), ONE_SEED],
    ['two accounts of one device', BOTH, a.at('m/48h/1h/1h/2h'), ONE_SEED],
    ['one key in two places of a tree', 'tr(A,pk(B))', a.key, ONE_SEED],
    ['a key that nobody holds', BOTH, `02${toHex(UNSPENDABLE_KEY)}`, /Nobody can sign for B/],
    ['an origin of another script type', BOTH, b.key.replace('/2h]', '/1h]'), /xpub of B is not from the path/],
    ['a hardened step after an xpub', BOTH, `${b.key}/<0;1>/*h`, /gives no address without the private key/],
  ])('%s is pointed out on the page and the sheet', async (_, text, B, warning) => {
    const request = designing(text, { keys: { A: a.key, B } });
    const sheet = await recoverySheet(request);
    for (const { warnings } of [await design(request), sheet]) expect(warnings.join('\n')).toMatch(warning);
    if (text === BOTH) expect(sheet.wallet.hasUnspendableKey).toBe(false);
  });

  test('an export says so too', async () => {
    const { exports } = await exportDesign({
      design: designing(BOTH, { keys: { A: a.key, B: otherSteps } }),
      name: '',
    });
    expect(exports.find(({ target }) => target === 'core').warnings[0]).toMatch(ONE_SEED);
  });

  test("a file's signer may have two keys, but not two fingerprints", async () => {
    const wallet = (second) => `wsh(or_d(pk(${a.key}/<0;1>/*),and_v(v:pk(${second}),older(6))))`;
    expect(await warningsOf(wallet(otherSteps), {})).toBe('');
    expect(await warningsOf(wallet(otherSteps.replace(a.fingerprint, 'deadbeef')), {})).toMatch(/one seed/);
  });

  test('a sheet says when its descriptor cannot give its addresses', async () => {
    expect((await recoverySheet(designing(`wpkh(${a.xprv}/0/*h)`))).warnings.join()).toMatch(/without the private key/);
    expect((await recoverySheet(designing(`wpkh(${a.xprv}/0h/*)`))).warnings).toEqual([]);
  });
});

describe('a private key in a key field', () => {
  test.each([a.xprv, `${a.xprv}/0/*`, wif])('is warned of, and not kept (%#)', async (A) => {
    for (const text of [BOTH, 'and_v(v:pk(A),pk(B))']) {
      const request = designing(text, { keys: { A, B: b.key } });
      expect((await design(request)).warnings.join()).toContain('A private key was given for A.');
      expect(JSON.stringify(await keep(request))).not.toContain(A.slice(0, 50));
    }
  });

  test("with hardened steps gives its account's xpub", async () => {
    const products = async (A) => (await design(designing(BOTH, { keys: { A, B: b.key } }))).products;
    expect(await products(`${a.xprv}/48h/1h/0h/2h/<0;1>/*`)).toEqual(await products(a.key));
  });

  test('in hex cannot be told from an x-only key, and the page says so', async () => {
    expect(await warningsOf('pk(A)', { A: toHex(master.publicKey.slice(1)) })).toMatch(/private key in hex looks/);
  });
});

test('bare Miniscript says so exactly where the point H would give other addresses', async () => {
  for (const A of [`${a.key}/<0;1>/*`, toHex(master.publicKey)]) {
    const { products, warnings } = await design(
      designing('and_v(v:pk(A),older(6))', { keys: { A }, choice: { network: 'testnet' } }),
    );
    const described = firstAddress(`tr(${toHex(UNSPENDABLE_KEY)},and_v(v:pk(${A}),older(6)))`);
    expect(warnings[0].includes('gives other addresses')).toBe(products.addresses[0][0] !== described);
  }
});

describe('a link', () => {
  const again = async (request) => design(requestIn(parseLink(await share(request)).fields));

  test.each([
    [{ text: 'pk(A)', 'key.A': a.key }, `wsh(pk(${a.key}))`],
    [{ text: `and(pk(${a.key}),older(6))` }, `wsh(and_v(v:pk(${a.key}),older(6)))`],
    [{ text: BOTH, 'key.A': a.key, 'key.B': `${b.key}/0/*` }, `wsh(multi(2,${a.key},${b.key}/0/*))`],
  ])('with no version reads a bare xpub as one key, also when shared again (%#)', async (fields, descriptor) => {
    const request = requestIn({ ...fields, context: 'wsh' });
    for (const { products, warnings } of [await design(request), await again(request)]) {
      expect(products.addresses[0][0]).toBe(firstAddress(descriptor));
      expect(warnings[0]).toContain('is read as one key');
    }
  });

  test('of version 2 adds the steps', async () => {
    const { products } = await again(designing(`and(pk(${a.key}),older(6))`, { context: 'wsh' }));
    expect(products.addresses[0][0]).toBe(firstAddress(`wsh(and_v(v:pk(${a.key}/<0;1>/*),older(6)))`));
  });

  test('to bare multisig with names does not open as P2WSH', async () => {
    const text = formatDescriptor(parseNamedDescriptor('multi(1,A,B)', testnet));
    expect((await design(requestIn({ text }))).products.descriptor).toMatch(/^multi\(/);
  });
});

describe('a reload', () => {
  test.each([
    '# Savings of the family, set up on 2026-03-01\nor(pk(Alice), # in the safe\n  and(pk(Bob), older(144)))',
    `# Ours\nand(pk(${a.key}/<0;1>/*),sha256(${hex}))`,
    `thresh(2, pk(Alice), pk(${a.key}/<0;1>/*), ol`,
    'thresh(4,pk(Ann),pk(Bob),pk(Cat),pk(Dan),pk(Eve),pk(Fay),pk(Gus),',
    ...EXAMPLES.flatMap(({ text }) => [text, text.trim().slice(0, -1)]),
  ])('keeps %s as typed', async (text) => {
    const { fields, reason } = await keep(designing(text, { keys: { Alice: `${b.key}/<0;1>/*` } }));
    expect([requestIn(fields).text, reason]).toEqual([text, undefined]);
  });

  const SECRETS = [
    a.xprv,
    wif,
    hex,
    hex.replace(/../g, '$& '),
    wif.replace(/.{4}/g, '$&\n# '),
    Buffer.from(master.chainCode).toString('base64'),
    MNEMONIC,
    MNEMONIC.toUpperCase(),
    MNEMONIC.replace(/\w+/g, (word, at) => `\n# ${at}. ${word.slice(0, 4)},`),
    '的 一 是 在 不 了 有 和 人 这 中 大',
    '1019 2015 1790 2039 1983 1533 2031 1919 1019 2015 1790 2040',
  ];

  test.each(SECRETS)('keeps no secret in a comment, in half-typed text or in a field (%#)', async (secret) => {
    const { fields, reason } = await keep(designing(`pk(A) # ${secret}`));
    expect([fields.text, reason]).toEqual(['pk(A)', expect.stringContaining('comments')]);
    await expect(keep(designing(`or(pk(A),pk(${secret}`))).rejects.toThrow();
    await expect(keep(designing('or(pk(A),', { keys: { A: secret } }))).rejects.toThrow();
    await expect(keep(designing('pk(A)', { feeRate: secret }))).rejects.toThrow();
    for (let typed = Math.ceil(secret.length * 0.6); typed < secret.length; typed++)
      expect(isPlainText(secret.slice(0, typed))).toBe(false);
  });

  test('keeps no half-typed view key, and no labelled passphrase', async () => {
    await expect(keep(designing(`ct(elip151,elwpkh(${a.key}/0/*`))).rejects.toThrow();
    expect((await keep(designing('pk(A) # passphrase: tulip'))).fields.text).toBe('pk(A)');
  });

  test.each([`'${wif}' CHECKSIG`, `${hex} CHECKLOCKTIMEVERIFY`, `SHA256 '${wif}' EQUAL`])(
    'keeps no script whose data only stands where public data would (%#)',
    async (script) => {
      const settings = { context: 'p2wsh', sequence: '', locktime: '', rules: 'standard', choice: {} };
      expect((await debugScript({ script, stack: '', ...settings })).kept.fields.script).toBeUndefined();
    },
  );
});
