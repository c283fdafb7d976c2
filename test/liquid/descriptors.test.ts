import { inspect } from 'node:util';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { joinBranches, selectBranch } from '../../src/descriptor/branches.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { formatDescriptor } from '../../src/descriptor/format.ts';
import { parseDescriptor } from '../../src/descriptor/parse.ts';
import { toExtendedPublicKey } from '../../src/keys/bip32.ts';
import { formatXprv, formatXpub } from '../../src/keys/extended-key-text.ts';
import { PrivateKey } from '../../src/keys/private-key.ts';
import { slip77MasterKey } from '../../src/liquid/blinding-keys/derive.ts';
import { blindingKeyFinder, blindingKeyOf } from '../../src/liquid/blinding-keys/finder.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes, testKey, testMaster } from '../support/seeded.ts';

const XPUB = formatXpub(toExtendedPublicKey(testMaster('spender')), liquid);
const VIEW_XPRV = formatXprv(testMaster('viewer'), liquid);
const VIEW = toHex(testBytes('view key'));
const KEY = toHex(testKey('other').publicKey);
const WALLET = `elwpkh(${XPUB}/<0;1>/*)`;
const parse = (text) => parseDescriptor(text, liquid);
const addressOf = (descriptor, branch = 0) => deriveOutput(descriptor, 5, { branch }).address;
const bare = (descriptor, options) => formatDescriptor(descriptor, { checksum: false, ...options });

describe('the el prefix', () => {
  test.each([
    `pkh(${KEY})`,
    `sh(wsh(multi(1,${KEY})))`,
    `wsh(and_v(v:pk(${KEY}),older(9)))`,
    `tr(${XPUB}/*,pk(${KEY}))`,
  ])('is optional and kept as typed: %#', (text) => {
    expect(addressOf(parse(`el${text}`))).toBe(addressOf(parse(text)));
    expect([bare(parse(`el${text}`)), bare(parse(text))]).toEqual([`el${text}`, text]);
    expect(() => parseDescriptor(`el${text}`, bitcoin)).toThrow();
  });

  test("leaves scripts as on Bitcoin, but for taproot, which has Elements' tags and leaf version", () => {
    const scripts = (text) =>
      [liquid, bitcoin].map((network) => toHex(deriveOutput(parseDescriptor(text, network)).script));
    expect(new Set(scripts(`wsh(pk(${KEY}))`)).size).toBe(1);
    expect(new Set(scripts(`tr(${KEY})`)).size).toBe(2);
    expect(deriveOutput(parse(`eltr(${XPUB},pk(${KEY}))`)).taproot.leaves[0].version).toBe(0xc4);
  });
});

describe('view keys', () => {
  const FORMS = [`slip77(${VIEW})`, VIEW, 'elip151', VIEW_XPRV, `${VIEW_XPRV}/7h/<0;1>/*`];

  test.each(FORMS)('give the private key of each address, and are found by script: %#', (form) => {
    const descriptor = parse(`ct(${form},${WALLET})`);
    const find = blindingKeyFinder({ descriptors: [descriptor] }, liquid, { lookAhead: 6 });
    for (const branch of [0, 1]) {
      const output = deriveOutput(descriptor, 5, { branch });
      expect(blindingKeyOf(output).publicKey).toEqual(output.blindingKey);
      expect(find(output.script).map(({ publicKey }) => publicKey)).toContainEqual(output.blindingKey);
    }
    expect(bare(descriptor, { secrets: [] })).toBe(`ct(${form},${WALLET})`);
  });

  test.each(FORMS)('stay with a branch that is written out alone: %#', (form) => {
    const descriptor = parse(`ct(${form},${WALLET})`);
    expect(addressOf(parse(formatDescriptor(selectBranch(descriptor, 1), { secrets: [] })))).toBe(
      addressOf(descriptor, 1),
    );
  });

  test('of ELIP 151 keep two branches from being joined into a wallet that neither is', () => {
    expect(joinBranches([0, 1].map((branch) => parse(`ct(elip151,elwpkh(${XPUB}/${branch}/*))`)))).toBeUndefined();
  });

  test('never show in JSON, in inspect or in an error, nor in public text unless ELIP 150 has no public form', () => {
    for (const form of [`slip77(${VIEW})`, VIEW, VIEW_XPRV]) {
      const descriptor = parse(`ct(${form},${WALLET})`);
      const error = refusal(() => parse(`ct(${form},elwpkh(${XPUB}/x))`));
      const shown = [
        inspect(descriptor.blinding, { depth: 9, showHidden: true }),
        JSON.stringify([descriptor.blinding, error]),
      ].join();
      for (const secret of [VIEW, VIEW_XPRV, JSON.stringify(testBytes('view key'))])
        expect(shown).not.toContain(secret);
      expect(formatDescriptor(descriptor).includes(form)).toBe(form.startsWith('slip77'));
    }
  });

  test('are absent where the key is public', () => {
    const output = deriveOutput(parse(`ct(${KEY},${WALLET})`));
    expect([output.blindingKey.length, blindingKeyOf(output)]).toEqual([33, undefined]);
  });

  test('are found from a seed, a master key, a view key or the key itself', () => {
    const seed = testBytes('seed');
    const finds = (form, keys) => {
      const { script, blindingKey } = deriveOutput(parse(`ct(${form},${WALLET})`));
      return blindingKeyFinder(keys, liquid)(script).some(({ publicKey }) => toHex(publicKey) === toHex(blindingKey));
    };
    const blindingKeys = [new PrivateKey(VIEW)];
    const own = blindingKeyOf(deriveOutput(parse(`ct(elip151,${WALLET})`)));
    expect(finds(`slip77(${toHex(slip77MasterKey(seed))})`, { seeds: [seed] })).toBe(true);
    expect([finds(`slip77(${VIEW})`, { blindingKeys }), finds(VIEW, { blindingKeys })]).toEqual([true, true]);
    expect([finds('elip151', { blindingKeys: [own] }), finds('elip151', { blindingKeys })]).toEqual([true, false]);
  });

  test.each([
    [`ct(slip77(${VIEW.slice(1)}),${WALLET})`, 'invalid-blinding-key'],
    [`ct(${'0'.repeat(64)},${WALLET})`, 'invalid-private-key'],
    [`ct(elip151,elcombo(${XPUB}/*))`, 'invalid-blinding-key'],
    [`ct(${XPUB}/<0;1;2>/*,${WALLET})`, 'invalid-multipath'],
    [`ct(${VIEW_XPRV}/*h,${WALLET})`, 'invalid-blinding-key'],
  ])('that are malformed are refused: %#', (text, code) => {
    expect(refusalCode(() => parse(text))).toBe(code);
  });
});
