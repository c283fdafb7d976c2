import addon from 'secp256k1/bindings.js';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { toHex } from '../../src/bytes/text.ts';
import { deriveAddresses, deriveOutputs } from '../../src/descriptor/derive.ts';
import { parseDescriptor, parseSecretDescriptor } from '../../src/descriptor/parse.ts';
import { outputScripts } from '../../src/descriptor/scripts.ts';
import { derivePath } from '../../src/keys/bip32.ts';
import { nativeCurve } from '../../src/keys/curve-native.ts';
import { spareTest } from '../../src/keys/curve-test.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { formatXprv, formatXpub } from '../../src/keys/extended-key-text.ts';
import { TIERS, tweakWithTable } from '../../src/keys/tweak-table.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { testBytes, testMaster } from '../support/seeded.ts';

const [A, B, C] = ['a', 'b', 'c'].map((name) => formatXpub(testMaster(name), bitcoin));
const FIXED = toHex(testMaster('fixed').publicKey);
const RANGE = { from: 2 ** 31 - 60, to: 2 ** 31 - 1 };

const plain = { ...wasmCurve, tweakPublicPoints: undefined };
const table = { ...wasmCurve, tweakPublicPoints: (tweaks) => tweakWithTable(tweaks, TIERS[0].digitBits) };

describe('a range in batches equals one derived key by key', () => {
  test.each([
    ['wsh', `wsh(sortedmulti(2,${A}/0/*,${B}/0/*,${C}/0/*))`, bitcoin],
    ['combo', `combo(${A}/*)`, bitcoin],
    ['tr', `tr(${A}/0/*)`, bitcoin],
    ['tr with a tree', `tr(${A}/0/*,{pk(${B}/*),multi_a(2,${A}/1/*,${C}/*)})`, bitcoin],
    ['tr with a fixed key', `tr(${FIXED},pk(${B}/*))`, bitcoin],
    ['tr with a fixed x-only key', `tr(${FIXED.slice(2)},pk(${B}/*))`, bitcoin],
    ['musig of ranges', `tr(musig(${A}/*,${B}/*))`, bitcoin],
    ['a range of musig', `tr(musig(${A},${B})/0/*)`, bitcoin],
    ['confidential tr', `ct(slip77(${toHex(testBytes('blind'))}),eltr(${A}/*))`, liquid],
  ])('%s', (_, text, network) => {
    const [expected, ...others] = [plain, table, nativeCurve(addon)].map((curve) => [
      ...deriveAddresses(parseDescriptor(text, { ...network, curve }), RANGE),
    ]);
    expect(expected.length).toBeGreaterThanOrEqual(60);
    expect(others).toEqual([expected, expected]);
  });

  test('with the output key, parity and keys that private derivation and a single tweak give', () => {
    const descriptor = parseDescriptor(`tr(${A}/0/*,pk(${A}/1/*))`, { ...bitcoin, curve: table });
    const parities = new Set();
    for (const { index, taproot, keys } of deriveOutputs(descriptor, { to: 39 })) {
      const keyOf = (key) => derivePath(testMaster('a'), [...key.steps, index]).publicKey;
      expect(keys.map(({ publicKey }) => publicKey)).toEqual(keys.map(({ expression }) => keyOf(expression)));
      expect(taproot).toMatchObject(outputScripts(descriptor.root, keyOf, bitcoin).taproot);
      parities.add(taproot.parity);
    }
    expect(parities.size).toBe(2);
  });
});

test('the tweaks of a hardened range, which are secret, never reach the variable-time batch', () => {
  let tweaked = 0;
  const curve = spareTest({
    ...wasmCurve,
    tweakPublicPoints(tweaks) {
      tweaked += tweaks.length;
      return [];
    },
  });
  const derive = (path) => {
    const text = `wpkh(${formatXprv(testMaster('a'), bitcoin)}/${path})`;
    const { descriptor, secrets } = parseSecretDescriptor(text, { ...bitcoin, curve });
    return [...deriveAddresses(descriptor, { to: 19, secrets })].length;
  };
  expect([derive('0h/*h'), tweaked]).toEqual([20, 0]);
  expect([derive('0h/*'), tweaked >= 20]).toEqual([20, true]);
});
