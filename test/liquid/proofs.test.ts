import zkpPackage from '@vulpemventures/secp256k1-zkp';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { concatBytes, EMPTY } from '../../src/bytes/bytes.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { blindIssuanceAmount, proveAsset, proveValue, rangeProofSize } from '../../src/liquid/confidential/blind.ts';
import {
  assetCommitment,
  opens,
  randomBlinder,
  valueCommitment,
  ZERO_BLINDER,
} from '../../src/liquid/confidential/commitments.ts';
import { verifyAssetProof, verifyValueProof } from '../../src/liquid/confidential/explicit-proofs.ts';
import { sharedNonce } from '../../src/liquid/confidential/nonce.ts';
import { readProofHeader } from '../../src/liquid/confidential/proof-header.ts';
import { loadProofLibrary, rewindRange, signRange, verifyRange } from '../../src/liquid/confidential/proof-library.ts';
import { quickRewind } from '../../src/liquid/confidential/rewind.ts';
import { surjectionProofSize, verifySurjectionProof } from '../../src/liquid/confidential/surjection.ts';
import { unblindOutput, unblindUsualOutput } from '../../src/liquid/confidential/unblind.ts';
import { confidentialField, explicitAsset } from '../../src/liquid/fields.ts';
import { explicitOutput } from '../../src/liquid/output.ts';
import { nullDataScript } from '../../src/script/templates.ts';
import { refusalCode } from '../support/errors.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';
import { blinded, explicitSource, flipped, GOLD, hiddenOpening, LBTC, network, RECEIVER, SCRIPT } from './support.ts';

// The package's own binding is the independent judge here.
const judge = await (zkpPackage.default ?? zkpPackage)();
const zkp = await loadProofLibrary();
const { curve } = network;

const anyAmount = fc.oneof(fc.bigInt(0n, 2n ** 64n - 1n), fc.bigInt(0n, 1000n));
const anyOpening = fc
  .tuple(fc.nat(), anyAmount)
  .map(([n, amount]) => hiddenOpening(testBytes(`asset ${n}`), amount, n));
const rejectionCode = (promise) =>
  promise.then(
    () => 'no refusal',
    (error) => error.code,
  );

function statementOf(opening, script = SCRIPT) {
  return {
    commitment: valueCommitment(opening),
    generator: assetCommitment(opening.asset, opening.assetBlinder),
    script,
  };
}

describe('commitments', () => {
  test("equal the library's, on both curves", () => {
    holds(
      fc.property(anyOpening, fc.constantFrom(curve, nobleCurve), (opening, on) => {
        const generator = judge.generator.generateBlinded(opening.asset, opening.assetBlinder);
        expect(assetCommitment(opening.asset, undefined, on)).toEqual(judge.generator.generate(opening.asset));
        expect(assetCommitment(opening.asset, opening.assetBlinder, on)).toEqual(generator);
        expect(valueCommitment(opening, on)).toEqual(
          judge.pedersen.commitment(String(opening.amount), generator, opening.valueBlinder),
        );
      }),
      60,
    );
  });

  test('are opened by their own opening alone', async () => {
    const opening = hiddenOpening(GOLD, 5n);
    const output = await blinded(opening);
    const wrong = [{ amount: 6n }, { asset: LBTC }, { assetBlinder: GOLD }, { valueBlinder: GOLD }];
    expect([{}, ...wrong].map((change) => opens({ ...opening, ...change }, output))).toEqual([
      true,
      false,
      false,
      false,
      false,
    ]);
    expect(opens(opening, explicitOutput(SCRIPT, opening))).toBe(false);
  });

  test.each([
    [{ amount: 2n ** 64n }, 'out-of-range'],
    [{ amount: -1n }, 'out-of-range'],
    [{ amount: 5 }, 'not-bigint'],
    [{ amount: 0n, valueBlinder: ZERO_BLINDER }, 'invalid-blinder'],
    [{ valueBlinder: new Uint8Array(32).fill(0xff) }, 'invalid-blinder'],
    [{ assetBlinder: SCRIPT }, 'wrong-length'],
    [{ asset: SCRIPT }, 'wrong-length'],
  ])('refuse a bad opening: %#', (change, code) => {
    expect(refusalCode(() => valueCommitment({ ...hiddenOpening(GOLD, 5n), ...change }))).toBe(code);
  });

  test('are not made from a generator that gives zeros', () => {
    expect(refusalCode(() => randomBlinder((length) => new Uint8Array(length)))).toBe('invalid-blinder');
  });
});

describe('blinding', () => {
  test.each([1n, 2n, 3n, 4n, 2n ** 52n, 2n ** 52n + 1n, 2n ** 53n + 1n, 2n ** 63n - 1n])(
    '%s is exact, and the library agrees',
    async (amount) => {
      const opening = hiddenOpening(GOLD, amount);
      const output = await blinded(opening);
      const nonce = sharedNonce(RECEIVER, output.nonce.commitment, curve);
      const { commitment, generator } = statementOf(opening);
      expect(unblindUsualOutput(output, RECEIVER, network)).toEqual(opening);
      expect(judge.rangeproof.rewind(output.rangeProof, commitment, generator, nonce, SCRIPT).value).toBe(
        String(amount),
      );
      expect(output.rangeProof).toHaveLength(rangeProofSize(amount, SCRIPT));
    },
  );

  test.each([0n, 2n ** 63n, 2n ** 64n - 1n])('%s can be burned or issued, but not made spendable', async (amount) => {
    const opening = hiddenOpening(GOLD, amount);
    expect(await unblindOutput(await blinded(opening, { script: nullDataScript() }), RECEIVER, network)).toEqual(
      opening,
    );
    expect((await blindIssuanceAmount(opening, RECEIVER)).rangeProof).toHaveLength(rangeProofSize(amount, EMPTY));
    expect(await rejectionCode(blinded(opening))).toBe('unblindable-amount');
  });

  test('repeats with the same randomness', async () => {
    expect(await blinded(hiddenOpening(GOLD, 5n))).toEqual(await blinded(hiddenOpening(GOLD, 5n)));
  });

  test('leaves the asset in the clear when its blinder is zero', async () => {
    const opening = { ...hiddenOpening(GOLD, 5n), assetBlinder: ZERO_BLINDER };
    const output = await blinded(opening, { sources: [] });
    expect(output).toMatchObject({ asset: explicitAsset(GOLD), surjectionProof: EMPTY });
    expect(await unblindOutput(output, RECEIVER, { curve: nobleCurve })).toEqual(opening);
  });

  test('finds its one input among 256, which overflows the stack that the library comes with', async () => {
    const others = Array.from({ length: 256 }, (_, index) => ({ generator: assetCommitment(LBTC, testBytes(index)) }));
    const sources = others.with(200, explicitSource(GOLD));
    const output = await blinded(hiddenOpening(GOLD, 5n), { sources });
    expect(output.surjectionProof).toHaveLength(surjectionProofSize(256));
    expect(verifyRange(zkp, { ...statementOf(hiddenOpening(GOLD, 5n)), proof: output.rangeProof })).toBe(true);
    expect(await rejectionCode(blinded(hiddenOpening(GOLD, 5n), { sources: [...sources, others[0]] }))).toBe(
      'too-many-inputs',
    );
  });

  test('names what is wrong with its inputs or its key', async () => {
    const codeWith = (options) => rejectionCode(blinded(hiddenOpening(GOLD, 5n), options));
    expect(await codeWith({ sources: [explicitSource(LBTC)] })).toBe('asset-not-in-inputs');
    expect(await codeWith({ sources: [] })).toBe('asset-not-in-inputs');
    expect(await codeWith({ sources: [{ ...explicitSource(GOLD), generator: assetCommitment(GOLD, LBTC) }] })).toBe(
      'wrong-opening',
    );
    expect(await codeWith({ sources: [{ ...explicitSource(GOLD), generator: GOLD }] })).toBe('wrong-length');
    expect(await codeWith({ blindingKey: new Uint8Array(33) })).toBe('invalid-blinding-key');
  });

  test("leaves no secret in the library's memory, and none of it in use", async () => {
    const nextFree = () => {
      const start = zkp._malloc(200_000);
      zkp._free(start);
      return start;
    };
    const before = nextFree();
    const opening = hiddenOpening(testBytes('secret asset'), 5n, 'wiped');
    await blinded(opening);
    await rejectionCode(
      blinded(opening, { sources: [{ ...explicitSource(opening.asset), generator: new Uint8Array(33) }] }),
    );
    const memory = Buffer.from(zkp.HEAPU8.buffer);
    expect(
      [opening.asset, opening.assetBlinder, opening.valueBlinder].map((secret) => memory.includes(secret)),
    ).toEqual([false, false, false]);
    expect(nextFree()).toBe(before);
  });
});

describe('unblinding', () => {
  const nonce = testBytes('nonce');
  const proofOf = (opening, range) => {
    const message = concatBytes(opening.asset, opening.assetBlinder);
    const request = {
      ...opening,
      ...statementOf(opening),
      nonce,
      message,
      minValue: 0n,
      bits: 0,
      exponent: 0,
      ...range,
    };
    return { ...statementOf(opening, request.script), proof: signRange(zkp, request) };
  };

  test("reads what the library's rewind reads, whatever the proof's size, floor, exponent and digits", () => {
    const range = fc.record({
      bits: fc.integer({ min: 3, max: 12 }),
      minValue: fc.bigInt(0n, 50n),
      exponent: fc.nat(2),
    });
    holds(
      fc.property(fc.bigInt(50n, 5000n), range, (amount, chosen) => {
        const statement = proofOf(hiddenOpening(GOLD, amount, amount), chosen);
        const expected = rewindRange(zkp, statement, nonce);
        expect(expected.amount).toBe(amount);
        expect(quickRewind(statement, nonce, curve)).toEqual(expected);
        expect(quickRewind(statement, GOLD, curve)).toBe('foreign');
      }),
      50,
    );
  });

  test.each([{ exponent: -1 }, { bits: 2 }])(
    'leaves a proof with no room for a message to the library: %o',
    async (range) => {
      const opening = { ...hiddenOpening(GOLD, 3n), assetBlinder: ZERO_BLINDER };
      const { proof, commitment } = proofOf(opening, {
        ...range,
        message: EMPTY,
        script: EMPTY,
        nonce: RECEIVER.reveal(),
      });
      const output = { ...explicitOutput(SCRIPT, opening), value: confidentialField(commitment), rangeProof: proof };
      expect(unblindUsualOutput(output, RECEIVER, network)).toBeUndefined();
      expect(await unblindOutput(output, RECEIVER, network)).toEqual(opening);
    },
  );

  test('does not believe a message that names a dearer asset', async () => {
    const opening = hiddenOpening(GOLD, 5n);
    const honest = await blinded(opening);
    const shared = sharedNonce(RECEIVER, honest.nonce.commitment, curve);
    const withMessage = (asset) => {
      const { proof } = proofOf(opening, { bits: 8, nonce: shared, message: concatBytes(asset, opening.assetBlinder) });
      return unblindOutput({ ...honest, rangeProof: proof }, RECEIVER, network);
    };
    expect([await withMessage(GOLD), await withMessage(LBTC)]).toEqual([opening, undefined]);
  });

  test('gives nothing for another key, another script or a broken output, and never a wrong answer', async () => {
    const opening = hiddenOpening(GOLD, 6n);
    const output = await blinded(opening);
    expect(await unblindOutput(output, testKey('stranger'), network)).toBeUndefined();
    const broken = [
      { script: flipped(SCRIPT, 5) },
      { rangeProof: EMPTY },
      { rangeProof: output.rangeProof.subarray(0, -1) },
      { nonce: { kind: 'explicit', bytes: GOLD } },
      { nonce: confidentialField(Uint8Array.of(2, ...ZERO_BLINDER)) },
      { value: { kind: 'explicit', amount: 6n } },
    ];
    for (const change of broken)
      expect(await unblindOutput({ ...output, ...change }, RECEIVER, network)).toBeUndefined();
    for (let at = 0; at < output.rangeProof.length; at += 41) {
      const found = unblindUsualOutput({ ...output, rangeProof: flipped(output.rangeProof, at) }, RECEIVER, network);
      expect(found ?? opening).toEqual(opening);
    }
  });

  test('reads a header as the library does', () => {
    holds(
      fc.property(fc.nat(255), fc.nat(70), fc.uint8Array({ minLength: 8, maxLength: 8 }), (flags, bits, rest) => {
        const proof = Uint8Array.of(flags, bits, ...rest, ...new Uint8Array(55));
        const header = readProofHeader(proof);
        if (!header) return void expect(() => judge.rangeproof.info(proof)).toThrow();
        expect(judge.rangeproof.info(proof)).toMatchObject({
          minValue: String(header.minValue),
          maxValue: String(header.maxValue),
        });
      }),
    );
  });
});

describe('proofs of one ring', () => {
  test.each([0n, 1n, 2n ** 53n + 1n, 2n ** 64n - 1n])('prove %s and its asset, and nothing else', async (amount) => {
    const opening = hiddenOpening(GOLD, amount);
    const { commitment, generator } = statementOf(opening);
    const [ofValue, ofAsset] = [await proveValue(opening), await proveAsset(opening)];
    expect(judge.rangeproof.verify(ofValue, commitment, generator)).toBe(true);
    expect([amount, amount ^ 1n].map((stated) => verifyValueProof(ofValue, stated, commitment, generator))).toEqual([
      true,
      false,
    ]);
    expect(verifyValueProof(ofValue, amount, commitment, assetCommitment(GOLD), nobleCurve)).toBe(false);
    expect([GOLD, LBTC].map((stated) => verifyAssetProof(ofAsset, stated, generator, nobleCurve))).toEqual([
      true,
      false,
    ]);
  });

  test('a value proof fails with any byte changed, cut or added', async () => {
    const opening = hiddenOpening(GOLD, 9n);
    const { commitment, generator } = statementOf(opening);
    const proof = await proveValue(opening);
    const changed = [...proof.keys()].map((at) => flipped(proof, at));
    for (const each of [...changed, proof.subarray(0, -1), concatBytes(proof, GOLD), EMPTY]) {
      expect(verifyValueProof(each, 9n, commitment, generator)).toBe(false);
    }
  });

  test('a range that only starts at the stated amount is no proof of it', () => {
    const opening = hiddenOpening(GOLD, 200n);
    const { commitment, generator } = statementOf(opening);
    const proof = signRange(zkp, {
      ...opening,
      ...statementOf(opening, EMPTY),
      nonce: GOLD,
      minValue: 1n,
      bits: 8,
      exponent: 0,
    });
    expect(judge.rangeproof.verify(proof, commitment, generator)).toBe(true);
    expect(verifyValueProof(proof, 1n, commitment, generator)).toBe(false);
  });

  test.each([1, 3, 9])(
    "a surjection proof over %i inputs gets the library's verdict, however it is changed",
    async (count) => {
      const sources = Array.from({ length: count }, (_, index) =>
        explicitSource(index === 0 ? GOLD : testBytes(index)),
      );
      const generators = sources.map(({ generator }) => generator);
      const { surjectionProof: proof, asset } = await blinded(hiddenOpening(GOLD, 1n), { sources });
      const bitChanges = Array.from({ length: 32 }, (_, bit) =>
        proof.with(bit >> 3, proof[bit >> 3] ^ (1 << (bit & 7))),
      );
      const zeroResponse = proof.slice().fill(0, -32);
      const proofs = [
        proof,
        ...bitChanges,
        flipped(proof, -1),
        flipped(proof, -40),
        zeroResponse,
        proof.subarray(0, -32),
        concatBytes(proof, GOLD),
      ];
      const verdicts = proofs.map((each) => verifySurjectionProof(each, generators, asset.commitment));
      expect(verdicts).toEqual(proofs.map((each) => judge.surjectionproof.verify(each, generators, asset.commitment)));
      expect(verdicts.filter(Boolean)).toHaveLength(1);
    },
  );
});
