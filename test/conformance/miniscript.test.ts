import { expect, test } from 'vitest';
import { attempt, TapwrightError } from '../../src/bytes/error.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import {
  analyzeMiniscript,
  decodeMiniscript,
  encodeMiniscript,
  formatMiniscript,
  parseMiniscript,
} from '../../src/miniscript/index.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { vectorJson, vectorLines, vectorSuite, vectorText } from '../support/vectors.ts';

const unsafe = { allowUnsafe: true };

/** The expression, or undefined where it is refused. */
function wellTyped(text, context = 'segwitV0') {
  const result = attempt(() => parseMiniscript(text, context, unsafe));
  return result instanceof TapwrightError ? undefined : result;
}

/** Checks both round trips, and gives the script in hex. The vectors spell keys in 33 bytes in both contexts. */
function roundTrip(miniscript) {
  const { context } = miniscript;
  expect(parseMiniscript(formatMiniscript(miniscript), context, unsafe)).toEqual(miniscript);
  const script = encodeMiniscript(miniscript, (key) => fromHex(key).slice(context === 'tapscript' ? 1 : 0));
  expect(toHex(encodeMiniscript(decodeMiniscript(script, context, unsafe)))).toBe(toHex(script));
  expect(analyzeMiniscript(miniscript).scriptSize).toBe(script.length);
  return toHex(script);
}

/** An absent field is not asserted. */
const stated = (fields) => Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined));

vectorSuite("Core's Miniscript tests", () => {
  const vectors = vectorJson('public/miniscript/core_miniscript.json');

  test.each([
    ['segwitV0', 'P2wsh'],
    ['tapscript', 'Tapscript'],
  ])('validity, properties, scripts and sizes in %s', (context, suffix) => {
    expect(vectors.expressions).toHaveLength(103);
    for (const vector of vectors.expressions) {
      const miniscript = wellTyped(vector.miniscript, context);
      expect(miniscript !== undefined, vector.miniscript).toBe(vector[`valid${suffix}`]);
      if (!miniscript) continue;
      const analysis = analyzeMiniscript(miniscript);
      expect({ ...analysis, ...analysis.worst, script: roundTrip(miniscript) }, vector.miniscript).toMatchObject(
        stated({
          nonMalleable: vector.nonMalleable,
          needsSignature: vector.needsSignature,
          mixesTimelocks: vector.mixesTimelocks,
          script: vector[`script${suffix}`],
          ops: vector.ops,
          witnessItems: vector.stackSize,
          stackItems: vector.execStackSize,
          witnessBytes: vector[`maxWitnessSize${suffix}`],
        }),
      );
    }
  });

  test('sanity, and the part at fault', () => {
    expect(vectors.p2wshExtra).toHaveLength(12);
    for (const { miniscript: text, valid, sane, ops, stackSize, firstInsaneSub } of vectors.p2wshExtra) {
      const miniscript = wellTyped(text);
      expect(miniscript !== undefined, text).toBe(valid);
      if (!miniscript) continue;
      const { worst, fault } = analyzeMiniscript(miniscript);
      expect({ ...worst, sane: !fault }, text).toMatchObject(stated({ ops, witnessItems: stackSize, sane }));
      if (!firstInsaneSub) continue;
      const { offset, length } = refusal(() => parseMiniscript(text, 'segwitV0')).details;
      expect(text.slice(offset, offset + length)).toBe(firstInsaneSub);
    }
  });

  test('scripts that are not Miniscript', () => {
    expect(vectors.undecodableScripts).toHaveLength(4);
    for (const { script, contexts } of vectors.undecodableScripts) {
      for (const context of contexts) {
        const decode = () => decodeMiniscript(script, context === 'p2wsh' ? 'segwitV0' : context, unsafe);
        expect(refusalCode(decode)).toMatch(/^(not-miniscript|ill-typed)$/);
      }
    }
  });
});

vectorSuite("rust-miniscript's tests", () => {
  const folder = 'public/miniscript/rust-miniscript';

  test('types', () => {
    const vectors = vectorLines(`${folder}/types.jsonl.gz`);
    expect(vectors).toHaveLength(18_185 + 5574);
    const sorted = (type) => type && [...type].sort().join('');
    const wrong = vectors.filter(({ miniscript: text, valid, type }) => {
      const miniscript = wellTyped(text);
      if (!miniscript) return valid;
      return !valid || sorted(analyzeMiniscript(miniscript).type) !== sorted(type);
    });
    expect(wrong.slice(0, 5)).toEqual([]);
  });

  test('scripts, properties and op counts', () => {
    const vectors = vectorJson(`${folder}/attributes.json`);
    const core = vectorJson('public/miniscript/core_miniscript.json').expressions;
    expect(vectors).toHaveLength(29);
    for (const { miniscript: text, script, valid, nonMalleable, needsSignature, ops } of vectors) {
      const miniscript = wellTyped(text);
      expect(miniscript !== undefined, text).toBe(valid);
      if (!miniscript) continue;
      // Where the two implementations count differently, Core's count is the one that the network applies.
      const coreOps = core.find((vector) => vector.scriptP2wsh === script)?.ops;
      const analysis = analyzeMiniscript(miniscript);
      expect({ ...analysis, ops: analysis.worst.ops, script: roundTrip(miniscript) }, text).toMatchObject({
        script,
        nonMalleable,
        needsSignature,
        ops: coreOps ?? ops,
      });
    }
  });

  test('random expressions round-trip', () => {
    const lines = vectorText(`${folder}/random_ms.txt`).trim().split('\n');
    expect(lines).toHaveLength(34);
    // The file writes H for any hash.
    const withHashes = (line) => line.replace(/(256|160)\(H\)/g, (_, bits) => `${bits}(${'ab'.repeat(bits / 8)})`);
    for (const line of lines) roundTrip(parseMiniscript(withHashes(line), 'segwitV0', unsafe));
  });
});
