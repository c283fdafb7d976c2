import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { BECH32M, decodeBech32, encodeBech32 } from '../../src/address/bech32.ts';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { fromHex } from '../../src/bytes/text.ts';
import { spareTest } from '../../src/keys/curve-test.ts';
import { parseAssetId } from '../../src/liquid/fields.ts';
import { liquid, liquidNetworks, liquidTestnet } from '../../src/liquid/networks.ts';
import { explicitOutput } from '../../src/liquid/output.ts';
import { nullDataScript, witnessProgramScript } from '../../src/script/templates.ts';
import {
  announceOffer,
  createOffer,
  explainOffer,
  findAnnouncedDeposits,
  formatOffer,
  parseOffer,
} from '../../src/swap/index.ts';
import { UNSPENDABLE_KEY } from '../../src/taproot/tweak.ts';
import { GOLD, LBTC, network, transaction } from '../liquid/support.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';
import { MAKER, PAYEES } from './spends.ts';

const terms = { give: { asset: LBTC, amount: 10_000n }, want: { asset: GOLD, amount: 500n }, to: MAKER };
const makerKey = testKey('maker').publicKey;
const salt = testBytes('salt').slice(0, 8);

const side = fc.oneof(
  fc.record({ asset: fc.constant(LBTC), amount: fc.bigInt(1n, 21n * 10n ** 14n) }),
  fc.record({ asset: fc.constant(GOLD), amount: fc.bigInt(1n, 2n ** 63n - 1n) }),
);
const offers = fc
  .oneof(
    fc.record({
      give: side,
      want: side,
      to: fc.constantFrom(...Object.values(PAYEES)),
      makerKey: fc.constantFrom(undefined, makerKey),
      salt: fc.constantFrom(undefined, salt),
    }),
    fc.record({ give: side, want: side, to: fc.constantFrom(MAKER, PAYEES.p2tr), contract: fc.constant('banco') }),
  )
  .map((request) => createOffer(request, network));

const dataOutput = (data) => explicitOutput(nullDataScript(data), { asset: LBTC, amount: 0n });
const depositTo = (offer, held = offer.give) => explicitOutput(offer.output.script, held);
const announced = (outputs, on = network) =>
  findAnnouncedDeposits(transaction([{}], outputs), on).map(({ offer, vout }) => [formatOffer(offer), vout]);

test("Banco's known address", () => {
  const side = (id) => ({ asset: parseAssetId(id), amount: 200n });
  const request = {
    give: side('144c654344aa716d6f3abcc1ca90e5641e4e2a7f633bc09fe3baf64585819a49'),
    want: side('f3d1ec678811398cd2ae277cbe3849c6f6dbd72c74bc542f7c4b11ff0e820958'),
    to: 'tex1p23nu5uw59pxp97nn796xwks6ut4vzmgmxmgtmej7udfxu0qe4xpqe85fth',
    contract: 'banco',
  };
  expect(createOffer(request, liquidTestnet).address).toBe(
    'tex1p76lwg57r3xshexvqyd06g927sc6yf62fzgdnxdk56cy43m6ru8xquqhyvp',
  );
});

test('the offers and announcements of version 0 keep their meaning', () => {
  const frozen = JSON.parse(readFileSync(new URL('../fixtures/swap-offers-v0.json', import.meta.url), 'utf8'));
  expect(frozen).toHaveLength(8);
  for (const record of frozen) {
    const on = liquidNetworks.find(({ name }) => name === record.network);
    const offer = parseOffer(record.offer, on);
    expect(explainOffer(offer)).toMatchObject(record);
    const outputs = [depositTo(offer), ...record.announcement.map((hex) => dataOutput(fromHex(hex)))];
    expect(announced(outputs, on)).toEqual([[record.offer, 0]]);
  }
});

test.each([
  ['an amount of zero', { give: { asset: GOLD, amount: 0n } }, 'invalid-amount'],
  ['a number for an amount', { want: { asset: GOLD, amount: 5 } }, 'not-bigint'],
  ['more of the policy asset than exists', { want: { asset: LBTC, amount: 21n * 10n ** 14n + 1n } }, 'invalid-amount'],
  ['an amount past 63 bits', { want: { asset: GOLD, amount: 2n ** 63n } }, 'invalid-amount'],
  ['a short asset id', { want: { asset: GOLD.subarray(1), amount: 1n } }, 'wrong-length'],
  ['no payee', { to: undefined }, 'not-bytes'],
  ['the fee as payee', { to: new Uint8Array(0) }, 'unsupported-payee'],
  ['OP_RETURN as payee', { to: nullDataScript() }, 'unsupported-payee'],
  ['a future witness version', { to: witnessProgramScript(2, GOLD) }, 'unsupported-payee'],
  ['a taproot key off the curve', { to: witnessProgramScript(1, new Uint8Array(32)) }, 'unspendable-address'],
  ["another network's address", { to: liquid.addresses.encode({ script: MAKER }) }, 'wrong-network'],
  ['a key that nobody holds', { makerKey: UNSPENDABLE_KEY }, 'unspendable-key'],
  ['a key off the curve', { makerKey: new Uint8Array(32) }, 'invalid-public-key'],
  ['a long salt', { salt: GOLD }, 'wrong-length'],
  ['an unknown contract', { contract: 'toString' }, 'unknown-contract'],
  ['Banco with a key', { contract: 'banco', makerKey }, 'invalid-offer'],
  ['Banco with a payee from before segwit', { contract: 'banco', to: PAYEES.p2sh }, 'unsupported-payee'],
])('refuses %s', (_, change, code) => {
  expect(refusalCode(() => createOffer({ ...terms, ...change }, network))).toBe(code);
});

test('there are no swaps on Bitcoin', () => {
  expect(refusalCode(() => createOffer(terms, bitcoin))).toBe('wrong-network');
});

test('warns of terms that are likely a mistake', () => {
  const warnings = (change) => explainOffer(createOffer({ ...terms, ...change }, network)).warnings.join();
  expect(warnings({})).toBe('');
  expect(warnings({ want: { asset: LBTC, amount: 5n } })).toMatch(/same asset.*dust/);
  expect(warnings({ want: { asset: GOLD, amount: 2n ** 53n + 1n } })).toMatch(/cannot be filled/);
  expect(warnings({ contract: 'banco' })).toMatch(/one deposit/);
});

describe('the offer string', () => {
  const text = formatOffer(createOffer({ ...terms, makerKey, salt }, network));
  const { prefix, words } = decodeBech32(text, [BECH32M], 1023);
  const rewritten = (changed) => encodeBech32({ prefix, words: changed, checksum: BECH32M });

  test('gives the offer back, in either case', () => {
    holds(
      fc.property(offers, (offer) => {
        expect(explainOffer(parseOffer(formatOffer(offer).toUpperCase(), network))).toEqual(explainOffer(offer));
      }),
    );
  });

  test('catches any mistyped or dropped character', () => {
    for (let at = 'rswap1'.length; at < text.length; at++) {
      for (const typed of [text[at] === 'q' ? 'p' : 'q', '']) {
        expect(refusalCode(() => parseOffer(text.slice(0, at) + typed + text.slice(at + 1), network))).toBe(
          'bad-checksum',
        );
      }
    }
  });

  test('names another network, a later version, and other text', () => {
    expect(refusalCode(() => parseOffer(text, liquid))).toBe('wrong-network');
    expect(refusalCode(() => parseOffer(rewritten(words.with(0, 2)), network))).toBe('unsupported-version');
    expect(refusalCode(() => parseOffer('hello', network))).toBe('invalid-offer');
  });

  test('has one spelling: whatever is accepted is written the same again', () => {
    const edits = fc.tuple(fc.nat(words.length), fc.nat(3), fc.array(fc.nat(31), { maxLength: 3 }));
    holds(
      fc.property(edits, ([at, dropped, added]) => {
        const changed = rewritten(words.toSpliced(at, dropped, ...added));
        const offer = attempt(() => parseOffer(changed, network));
        expect(offer instanceof TapwrightError ? changed : formatOffer(offer)).toBe(changed);
      }),
      2000,
    );
  });
});

describe('announcements', () => {
  const offer = createOffer(terms, network);
  const parts = announceOffer(offer).map(dataOutput);

  test('fit what nodes relay, and are found in any order', () => {
    holds(
      fc.property(offers, (each) => {
        const outputs = [...announceOffer(each).map(dataOutput).reverse(), depositTo(each)];
        expect(Math.max(...outputs.map(({ script }) => script.length))).toBeLessThanOrEqual(83);
        if (!each.makerKey && !each.salt) expect(outputs).toHaveLength(2);
        expect(announced(outputs)).toEqual([[formatOffer(each), outputs.length - 1]]);
      }),
    );
  });

  test('list every deposit of several offers once', () => {
    const other = createOffer({ ...terms, makerKey }, network);
    const outputs = [
      depositTo(offer),
      depositTo(other),
      depositTo(offer),
      ...parts,
      ...parts,
      ...announceOffer(other).map(dataOutput),
    ];
    expect(announced(outputs)).toEqual([
      [formatOffer(offer), 0],
      [formatOffer(offer), 2],
      [formatOffer(other), 1],
    ]);
  });

  test('give nothing when a byte is false or the deposit is wrong', () => {
    const [data] = announceOffer(offer);
    for (const at of data.keys())
      expect(announced([depositTo(offer), dataOutput(data.with(at, data[at] ^ 0x10))])).toEqual([]);
    expect(announced([depositTo(offer, { asset: LBTC, amount: 9_999n }), ...parts])).toEqual([]);
  });

  test('pass over scripts that do not parse', () => {
    const broken = explicitOutput(Uint8Array.of(0x6a, 0x4c), { asset: LBTC, amount: 0n });
    expect(announced([broken, depositTo(offer), ...parts])).toEqual([[formatOffer(offer), 1]]);
  });

  test('cost a bounded number of curve operations', () => {
    let tweaks = 0;
    const curve = spareTest({
      ...network.curve,
      tweakPoint: (...args) => ++tweaks && network.curve.tweakPoint(...args),
    });
    const decoys = Array.from({ length: 500 }, (_, at) => depositTo(offer, { asset: GOLD, amount: BigInt(at + 1) }));
    expect(announced([...decoys, ...Array(500).fill(parts[0])], { ...network, curve })).toEqual([]);
    expect(tweaks).toBe(256);
  });
});
