import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/networks.ts';
import { attempt } from '../../../src/bytes/error.ts';
import { sha256 } from '../../../src/bytes/hash.ts';
import { fromHex, toHex } from '../../../src/bytes/text.ts';
import {
  createSighasher,
  createTransaction,
  transactionWeight,
  updateTransactionInput,
} from '../../../src/chain/transaction.ts';
import {
  deriveOutput,
  descriptorKeys,
  maxSatisfactionWeight,
  parseDescriptor,
  planSpend,
  satisfyOutput,
} from '../../../src/descriptor/index.ts';
import { verifyInput } from '../../../src/interpreter/verify.ts';
import { encodeEcdsaSignature, signEcdsa } from '../../../src/keys/ecdsa.ts';
import { encodeSchnorrSignature, signSchnorr } from '../../../src/keys/schnorr.ts';
import { isPolicyMet } from '../../../src/policy/evaluate.ts';
import { liftDescriptor } from '../../../src/policy/lift.ts';
import { meetsAfter, meetsOlder, SEQUENCE_REPLACEABLE } from '../../../src/script/locktime.ts';
import { p2aScript } from '../../../src/script/templates.ts';
import { tweakPrivateKey, UNSPENDABLE_KEY } from '../../../src/taproot/tweak.ts';
import { descriptorShapes, fillShape, hexKey, testAccount, testHash, testPreimage } from '../../support/descriptors.ts';
import { refusalCode } from '../../support/errors.ts';
import { holds, testBytes, testKey } from '../../support/seeded.ts';

const KEYS = Array.from({ length: 150 }, (_, number) => testKey(number));
const PREIMAGES = Array.from({ length: 60 }, (_, number) => testPreimage(number));
const keyText = (number) => toHex(KEYS[number].publicKey);
const outputOf = (shape, options) => deriveOutput(parseDescriptor(fillShape(shape, keyText), bitcoin, options));
const only = (...numbers) => numbers.map((number) => KEYS[number].publicKey);
const needed = (plan) =>
  plan.needs.keys.map(({ publicKey }) => KEYS.findIndex((key) => toHex(key.publicKey) === toHex(publicKey)));

/** Signs with every key given, not only the planned ones, and with the longest signatures that are standard. */
function spend(output, keys, preimages, { sequence, locktime }) {
  const spent = [{ value: 100_000n, script: output.script }];
  const draft = { inputs: [{ txid: testBytes('coin'), vout: 0, sequence }], outputs: spent, locktime };
  const unsigned = createTransaction(draft, bitcoin);
  const sighasher = createSighasher(unsigned, spent, bitcoin);
  const holder = (bytes) => keys.find(({ publicKey }) => toHex(publicKey).endsWith(toHex(bytes)));
  const schnorr = (key, leafHash) =>
    key && encodeSchnorrSignature(signSchnorr(sighasher.taproot(0, 1, { leafHash }), key, { sighashType: 1 }));
  const ecdsa = (key) => {
    const digest = sighasher[output.segwit ? 'segwitV0' : 'legacy'](0, output.scriptCode, 1);
    return key && encodeEcdsaSignature(signEcdsa(digest, key, { lowR: false }));
  };
  const internal = holder(output.keys[0].publicKey);
  const provider = {
    ecdsaSignature: (key) => ecdsa(holder(key)),
    leafSignature: (key, leafHash) => schnorr(holder(key), leafHash),
    keyPathSignature: () =>
      schnorr(internal && output.taproot ? tweakPrivateKey(internal, output.taproot.merkleRoot, bitcoin) : internal),
    preimage: (_, hash) => preimages.find((preimage) => toHex(sha256(preimage)) === toHex(hash)),
    timing: { version: 2, sequence, locktime },
  };
  const { scriptSig, witness, weight } = satisfyOutput(output, provider, bitcoin);
  const tx = updateTransactionInput(unsigned, 0, { scriptSig, witness });
  // The unsigned input already counts its empty scriptSig's length, and a witness brings the marker and flag.
  expect(transactionWeight(tx, bitcoin) - transactionWeight(unsigned, bitcoin)).toBe(
    weight - 4 + (witness.length ? 2 : 0),
  );
  return { weight, report: verifyInput(tx, 0, spent, bitcoin) };
}

test('a plan exists exactly when the policy is met, and bounds a spend that the interpreter accepts', () => {
  const moments = fc.record({
    height: fc.constantFrom(undefined, 69, 70, 1000),
    time: fc.constantFrom(undefined, 600_000_000, 600_000_001),
    age: fc.constantFrom(undefined, 8, 9, 200),
    ageSeconds: fc.constantFrom(undefined, 511, 512),
  });
  const picks = fc.array(fc.integer({ min: 0, max: 9 }), { minLength: 23, maxLength: 23 });
  const outcomes = { spent: 0, locked: 0, impossible: 0 };
  holds(
    fc.property(descriptorShapes, moments, picks, (shape, moment, pick) => {
      const output = attempt(() => outputOf(shape));
      fc.pre(!(output instanceof Error));
      const keys = KEYS.filter((_, at) => pick[at % 23] < (at === 0 && output.taproot?.tree ? 1 : 7));
      const preimages = pick[22] > 1 ? PREIMAGES : [];
      const plan = planSpend(output, { ...moment, keys: keys.map((key) => key.publicKey), preimages });

      const locktimes = [moment.height ?? 0, (moment.time ?? 1) - 1];
      const sequences = [moment.age ?? 0, 0x40_0000 + Math.floor((moment.ageSeconds ?? 0) / 512)];
      const timings = locktimes.flatMap((locktime) =>
        sequences.map((sequence) => ({ version: 2, locktime, sequence })),
      );
      const holdsAt = (timing) => (condition) => {
        if ('value' in condition)
          return (condition.kind === 'after' ? meetsAfter : meetsOlder)(timing, condition.value);
        return 'key' in condition
          ? keys.some((key) => toHex(key.publicKey) === toHex(condition.key.publicKey))
          : preimages.length > 0;
      };
      expect(plan !== undefined).toBe(
        timings.some((timing) => isPolicyMet(liftDescriptor(output.descriptor), holdsAt(timing))),
      );
      outcomes[!plan ? 'impossible' : (plan.sequence ?? plan.locktime) === undefined ? 'spent' : 'locked']++;
      if (!plan) return;

      expect(plan.weight).toBeLessThanOrEqual(maxSatisfactionWeight(output.descriptor));
      const sequence = plan.sequence ?? SEQUENCE_REPLACEABLE;
      // Another input, or a guard against fee sniping, may raise the lock time.
      for (const locktime of plan.locktime ? [plan.locktime] : new Set([0, ...locktimes])) {
        const { weight, report } = spend(output, keys, preimages, { sequence, locktime });
        expect(report.error).toBeUndefined();
        expect(weight).toBeLessThanOrEqual(plan.weight);
      }
    }),
    400,
  );
  for (const count of Object.values(outcomes)) expect(count).toBeGreaterThan(10);
});

describe('weights', () => {
  test.each([
    ['pkh(K)', 4 * (1 + 73 + 34)],
    ['wpkh(K)', 4 + 1 + 73 + 34],
    ['sh(wpkh(K))', 4 * 24 + 1 + 73 + 34],
    ['tr(K)', 4 + 1 + 66],
    ['wsh(multi(2,K,K,K))', 4 + 1 + 1 + 2 * 73 + 106],
    ['sh(multi(2,K,K,K))', 4 * (3 + 1 + 2 * 73 + 107)],
  ])('%s', (shape, weight) => {
    const output = outputOf(shape);
    expect(maxSatisfactionWeight(output.descriptor)).toBe(weight);
    expect(planSpend(output, { keys: () => true }).weight).toBe(weight);
  });

  test('the largest is that of the heaviest leaf, and unknown without a script', () => {
    expect(maxSatisfactionWeight(outputOf('tr(K,{pk(K),{pk(K),pk(K)}})').descriptor)).toBe(4 + 1 + 66 + 35 + 98);
    expect(maxSatisfactionWeight(parseDescriptor('raw(51)', bitcoin))).toBeUndefined();
  });

  test('shorter signatures can be planned for', () => {
    expect(planSpend(outputOf('tr(K)'), { keys: only(0) }, { schnorrBytes: 64 }).weight).toBe(70);
    expect(planSpend(outputOf('wpkh(K)'), { keys: only(0) }, { ecdsaBytes: 71 }).weight).toBe(111);
  });
});

describe('locks', () => {
  const vault = outputOf('wsh(or_d(pk(K),and_v(v:pk(K),older(144))))');

  test('a path opens at its age, and sets no lock that it does not need', () => {
    expect(planSpend(vault, { keys: only(1), age: 143 })).toBeUndefined();
    expect(planSpend(vault, { keys: only(1), age: 100_000 })).toMatchObject({ sequence: 144, locktime: undefined });
    expect(planSpend(vault, { keys: only(0, 1), age: 144 })).toMatchObject({ sequence: undefined });
  });

  test('a height opens at the tip, and a time only once the median time has passed it', () => {
    const [byHeight, byTime] = [900, 1_800_000_000].map((value) => outputOf(`wsh(and_v(v:pk(K),after(${value})))`));
    const locktime = (output, moment) => planSpend(output, { keys: only(0), ...moment })?.locktime;
    expect([899, 900].map((height) => locktime(byHeight, { height }))).toEqual([undefined, 900]);
    expect([0, 1].map((more) => locktime(byTime, { time: 1_800_000_000 + more }))).toEqual([undefined, 1_800_000_000]);
  });

  test('locks are compared by the bits that BIP 68 reads', () => {
    const output = outputOf('wsh(and_v(v:pk(K),and_v(v:older(65537),older(5))))');
    expect(planSpend(output, { keys: only(0), age: 5 }).sequence).toBe(5);
    expect(planSpend(outputOf('wsh(and_v(v:pk(K),older(65536)))'), { keys: only(0) }).sequence).toBe(0);
  });

  test('locks in two units are never combined', () => {
    const mixed = outputOf('wsh(and_v(v:pk(K),and_v(v:after(5),after(600000000))))', { allowUnsafe: true });
    expect(planSpend(mixed, { keys: only(0), height: 10, time: 700_000_000 })).toBeUndefined();
  });

  test('exact locks can be given', () => {
    expect(planSpend(vault, { keys: only(1), older: [144] }).sequence).toBe(144);
    expect(planSpend(vault, { keys: only(1), older: [0x40_0000 + 144] })).toBeUndefined();
  });

  test.each([{ height: -1 }, { height: 500_000_000 }, { time: 800_000 }, { age: 1.5 }])('refuses %j', (moment) => {
    expect(refusalCode(() => planSpend(vault, moment))).toBe('out-of-range');
  });
});

describe('keys and hashes', () => {
  test('a key is named by fingerprint, xpub, expression or public key', () => {
    const [a, b] = ['a', 'b'].map((label) => testAccount(label));
    const output = deriveOutput(parseDescriptor(`wsh(multi(1,${a.key}/<0;1>/*,${b.key}/<0;1>/*))`, bitcoin), 7, {
      branch: 1,
    });
    const { publicKey } = output.keys[1];
    const names = [b.fingerprint.toUpperCase(), fromHex(b.fingerprint), b.xpub, b.key, `${b.xpub}/<0;1>/*`];
    for (const name of [...names, descriptorKeys(output.descriptor)[1], publicKey, toHex(publicKey)]) {
      expect(planSpend(output, { keys: [name] }).needs.keys).toEqual([output.keys[1]]);
    }
    expect(planSpend(output, { keys: [`${b.xpub}/<2;3>/*`] })).toBeUndefined();
  });

  test('a hash lock opens with its preimage or the promise of it', () => {
    const output = outputOf('wsh(and_v(v:pk(K),sha256(H)))');
    const hash = fromHex(testHash(0));
    expect(planSpend(output, { keys: only(0), preimages: [PREIMAGES[1]] })).toBeUndefined();
    expect(planSpend(output, { keys: only(0), preimages: [PREIMAGES[0]] }).needs.hashes).toEqual([
      { kind: 'sha256', hash },
    ]);
    expect(planSpend(output, { keys: only(0), hashes: [hash] })).toBeDefined();
  });

  test('a path without a signature is planned only on request', () => {
    const output = outputOf('wsh(older(5))', { allowUnsafe: true });
    expect(planSpend(output, { age: 5 })).toBeUndefined();
    expect(planSpend(output, { age: 5 }, { allowMalleable: true })).toMatchObject({ sequence: 5, weight: 4 + 1 + 3 });
  });
});

describe('taproot', () => {
  const tree = outputOf('tr(K,{{pk(K),pk(K)},multi_a(2,K,K)})');

  test('takes the key path, and else the lightest leaf', () => {
    expect(planSpend(tree, { keys: only(0, 1, 3, 4) })).toMatchObject({ leaf: 'key', weight: 71 });
    expect(planSpend(tree, { keys: only(2, 3, 4) }).leaf).toBe(1);
    expect(needed(planSpend(tree, { keys: only(3, 4) }))).toEqual([3, 4]);
  });

  test('can be held to one path', () => {
    expect(needed(planSpend(tree, { keys: () => true }, { leaf: 2 }))).toEqual([3, 4]);
    expect(planSpend(tree, { keys: only(1) }, { leaf: 'key' })).toBeUndefined();
    expect(refusalCode(() => planSpend(tree, {}, { leaf: 3 }))).toBe('no-such-index');
  });

  test('never counts on the unspendable key', () => {
    expect(planSpend(outputOf(`tr(${toHex(UNSPENDABLE_KEY)},pk(K))`), { keys: () => true }).leaf).toBe(0);
  });

  test('a leaf from another tree does not hide one that works', () => {
    const foreign = outputOf(`tr(${hexKey('other')},pk(${keyText(1)}))`).taproot.leaves;
    const known = { script: tree.script, taproot: { leaves: [...foreign, tree.taproot.leaves[0]] } };
    expect(satisfyOutput(known, { leafSignature: () => new Uint8Array(64) }, bitcoin).leaf).toBe(1);
  });
});

describe('satisfyOutput', () => {
  const anySignature = { ecdsaSignature: () => new Uint8Array(71) };

  test('refuses a script that the output does not commit to, and gives nothing without one', () => {
    const { script, redeemScript, witnessScript } = outputOf('sh(wsh(pk(K)))');
    const other = Uint8Array.of(0x51);
    for (const known of [
      { redeemScript: other, witnessScript },
      { redeemScript, witnessScript: other },
    ]) {
      expect(refusalCode(() => satisfyOutput({ script, ...known }, anySignature, bitcoin))).toBe('script-mismatch');
    }
    expect(satisfyOutput({ script, redeemScript }, anySignature, bitcoin)).toBeUndefined();
  });

  test('needs the key behind a key hash', () => {
    const { script, keys } = outputOf('wpkh(K)');
    expect(satisfyOutput({ script }, anySignature, bitcoin)).toBeUndefined();
    expect(satisfyOutput({ script, keys }, anySignature, bitcoin).witness[1]).toEqual(KEYS[0].publicKey);
  });

  test('spends an anchor with nothing', () => {
    expect(satisfyOutput({ script: p2aScript() }, {}, bitcoin)).toMatchObject({ witness: [], weight: 4 });
  });
});
