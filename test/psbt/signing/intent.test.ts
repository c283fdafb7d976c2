import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { bitcoin, regtest } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, parseDescriptor, parseSecretDescriptor } from '../../../src/descriptor/index.ts';
import { spareTest } from '../../../src/keys/curve-test.ts';
import { defaultCurve, derivePath, formatXprv, HARDENED, keyFingerprint, SIGHASH } from '../../../src/keys/index.ts';
import * as psbt from '../../../src/psbt/index.ts';
import { OP, ScriptBuilder } from '../../../src/script/index.ts';
import { leafHash, leafProofs, taprootOutput } from '../../../src/taproot/index.ts';
import { refusalCode } from '../../support/errors.ts';
import { accounts as musigAccounts, musigDescriptor, musigPsbt } from '../../support/musig.ts';
import {
  account,
  bareSpend,
  COIN,
  descriptorText,
  finished,
  PAYEE,
  reread,
  spendScripts,
  updatedSpend,
  wallet,
} from '../../support/psbt.ts';
import { holds, testKey, testMaster } from '../../support/seeded.ts';

const RUNS = Number(process.env.TAPWRIGHT_RUNS ?? 30);
const range = { from: 0, to: 9 };
const secret = (template) => parseSecretDescriptor(descriptorText(template.replaceAll('@a', '!a')), regtest);
const child = (name) => derivePath(account(name), '0/3').privateKey;
const codes = (list) => list.map(({ code }) => code);
const without = (value, ...names) =>
  psbt.updateInputs(value, () => Object.fromEntries(names.map((name) => [name, undefined])));

/** Any two of them differ in every script, and `a` can sign for each. Some differ in one cosigner's key alone. */
const WALLETS = [
  'wpkh(@a)',
  'sh(wpkh(@a))',
  'pkh(@a)',
  'tr(@a)',
  'tr(@a,pk(@m))',
  'tr(@b,pk(@a))',
  'wsh(multi(1,@a,@b))',
  'wsh(multi(1,@a,@m))',
  'wsh(sortedmulti(1,@a,@b,@c))',
  'wsh(sortedmulti(1,@a,@b,@m))',
];
const PUBLIC = WALLETS.map((template) => wallet(template));
const SECRET = WALLETS.map(secret);

/** What a PSBT's maker can do to key origins. */
const ORIGINS = {
  true: (origins) => origins,
  none: () => undefined,
  foreign: (origins) =>
    origins.map((each) => ({ ...each, fingerprint: Uint8Array.of(1, 2, 3, 4), path: each.path.slice(-2) })),
  misplaced: (origins) => origins.map((each) => ({ ...each, path: [...each.path.slice(0, -1), 11] })),
};

const places = fc.record({
  wallet: fc.nat(WALLETS.length - 1),
  branch: fc.nat(1),
  index: fc.oneof(fc.nat(range.to), fc.constantFrom(500, 1500, HARDENED - 1)),
  origins: fc.constantFrom(...Object.keys(ORIGINS)),
});

/** About half of the places are in the signer's wallet. */
const scenes = fc
  .record({
    mine: fc.nat(WALLETS.length - 1),
    inputs: fc.array(fc.tuple(places, fc.boolean()), { minLength: 1, maxLength: 3 }),
    outputs: fc.array(fc.tuple(places, fc.boolean()), { minLength: 1, maxLength: 3 }),
    version: fc.constantFrom(0, 2),
  })
  .map(({ mine, inputs, outputs, version }) => {
    const settle = (list) => list.map(([place, isMine]) => (isMine ? { ...place, wallet: mine } : place));
    return { mine, version, inputs: settle(inputs), outputs: settle(outputs) };
  });

const derived = ({ wallet: at, branch, index }) => deriveOutput(PUBLIC[at], index, { branch });

function withOrigins(fields, { origins }) {
  const name = fields.tapDerivations ? 'tapDerivations' : 'derivations';
  return { ...fields, [name]: ORIGINS[origins](fields[name]) };
}

const amountAt = (output) => 10_000n + BigInt(output);

function psbtOf({ inputs, outputs, version }) {
  const paid = outputs.map((place, at) => ({
    ...withOrigins(psbt.descriptorOutputFields(derived(place)), place),
    amount: amountAt(at),
  }));
  const bare = spendScripts(
    inputs.map((place) => derived(place).script),
    { outputs: paid, version },
  );
  return reread(
    psbt.updateInputs(bare, (_, at) => withOrigins(psbt.descriptorInputFields(derived(inputs[at])), inputs[at])),
  );
}

/** Whether a place is the wallet's, and within the range or at an index that a key origin points to. */
const isFound = (place, { mine, inputs, outputs }) =>
  place.wallet === mine &&
  (place.index <= range.to ||
    [...inputs, ...outputs].some(({ index, origins }) => index === place.index && /true|foreign/.test(origins)));

describe('whatever the PSBT says of its keys', () => {
  test('a descriptor signs exactly its own coins, by every way of signing', () => {
    holds(
      fc.property(scenes, (scene) => {
        const { mine, inputs } = scene;
        const unsigned = psbtOf(scene);
        const expected = [...inputs.keys()].filter((at) => isFound(inputs[at], scene));
        const bound = { range, descriptors: [PUBLIC[mine]], requireDescriptor: true };
        for (const result of [
          psbt.signPsbt(unsigned, SECRET[mine], { range }),
          psbt.signPsbt(unsigned, testMaster('a'), bound),
        ]) {
          expect(result.signedInputs).toEqual(expected);
          const checks = psbt.checkSignatures(result.psbt).map(({ input, verdict }) => [input, verdict]);
          expect(checks).toEqual(expected.map((input) => [input, 'valid']));
        }
        expect([...new Set(psbt.signingRequests(unsigned, bound).map(({ input }) => input))]).toEqual(expected);
      }),
      RUNS,
    );
  });

  test('what is shown is what is signed, and only what the descriptor derives is change', () => {
    holds(
      fc.property(scenes, (scene) => {
        const { mine, inputs, outputs } = scene;
        const unsigned = psbtOf(scene);
        const { summary, warnings, psbt: signed } = psbt.signPsbt(unsigned, SECRET[mine], { range });
        expect(psbt.summarizePsbt(unsigned, { descriptors: [PUBLIC[mine]], range })).toEqual(summary);

        const rest = inputs.map(({ branch, index }) => derivePath(account('a'), [branch, index]).privateKey);
        const tx = psbt.extractTransaction(psbt.finalizePsbt(psbt.signPsbt(signed, rest).psbt).psbt, {
          maxFeeRate: false,
        });
        const paid = tx.outputs.map(({ script, value }) => [regtest.addresses.encode({ script }), value]);
        expect(summary.outputs.map(({ address, amount }) => [address, amount])).toEqual(paid);
        expect(summary.fee).toBe(paid.reduce((left, [, value]) => left - value, COIN * BigInt(inputs.length)));

        const isOwn = outputs.map((place) => isFound(place, scene));
        const own = outputs.map(({ branch, index }, at) => (isOwn[at] ? { branch, index } : undefined));
        expect(summary.outputs.map((output) => output.own)).toEqual(own);
        const claims = [...outputs.keys()].filter((at) => !isOwn[at] && /true|misplaced/.test(outputs[at].origins));
        expect(warnings.filter(({ code }) => code === 'false-change').map(({ output }) => output)).toEqual(claims);

        const spent = COIN * BigInt(inputs.filter((place) => isFound(place, scene)).length);
        const lost = isOwn.reduce((left, kept, at) => (kept ? left - amountAt(at) : left), spent);
        expect(summary.leaving).toEqual(lost === 0n ? [] : [{ amount: lost }]);
      }),
      RUNS,
    );
  });
});

describe('change', () => {
  const paying = (index, from = 3) => {
    const place = { wallet: 0, branch: 1, index, origins: 'true' };
    return psbtOf({ inputs: [{ ...place, index: from }], outputs: [place] });
  };

  test.each([
    [1003, 3, undefined, []],
    [1004, 3, undefined, ['distant-change']],
    [HARDENED - 1, 3, undefined, ['distant-change']],
    [5020, 5000, undefined, []],
    [1100, 3, { from: 1000, to: 1200 }, []],
  ])('at index %i of a coin at %i, with range %j, gives %j', (index, from, range, expected) => {
    const { outputs, warnings } = psbt.summarizePsbt(paying(index, from), { descriptors: [PUBLIC[0]], range });
    expect([outputs[0].own, codes(warnings)]).toEqual([{ branch: 1, index }, expected]);
  });

  test('is not taken on trust without a descriptor', () => {
    const { summary } = psbt.signPsbt(paying(4), testMaster('a'));
    expect([summary.outputs[0].own, summary.leaving]).toEqual([undefined, undefined]);
  });

  test('is checked for a signer elsewhere too', async () => {
    const forged = psbtOf({
      inputs: [{ wallet: 6, index: 1, origins: 'true' }],
      outputs: [{ wallet: 7, index: 1, origins: 'true' }],
    });
    const { warnings } = await psbt.signPsbtWith(forged, () => undefined, { descriptors: [PUBLIC[6]], range });
    expect(warnings).toMatchObject([{ code: 'false-change', output: 0 }]);
  });
});

describe('a coin outside the descriptor', () => {
  const unsigned = updatedSpend('pkh(@a)');

  test('is skipped with its reason, unless that is allowed', () => {
    expect(codes(psbt.signPsbt(unsigned, SECRET[0], { range }).skipped)).toEqual(['outside-descriptor']);
    expect(psbt.signPsbt(unsigned, SECRET[0], { range, allowOutsideDescriptor: true }).signedInputs).toEqual([0]);
  });

  test('is not signed because another descriptor watches it, and is by a key beside the descriptor', () => {
    const watched = parseSecretDescriptor(descriptorText('pkh(@a)'), regtest);
    expect(psbt.signPsbt(unsigned, [SECRET[0], watched], { range }).signedInputs).toEqual([]);
    expect(psbt.signPsbt(unsigned, [SECRET[0], child('a')], { range }).signedInputs).toEqual([0]);
  });

  test('takes no signature from elsewhere', async () => {
    const sign = ({ digest }) => defaultCurve.signEcdsa(digest, child('a').reveal());
    const replies = psbt.signingRequests(unsigned).map((request) => ({ ...request, signature: sign(request) }));
    const bound = { range, descriptors: [PUBLIC[0]], requireDescriptor: true };
    expect(refusalCode(() => psbt.addSignatures(unsigned, replies, bound))).toBe('outside-descriptor');
    expect(codes((await psbt.signPsbtWith(unsigned, sign, bound)).skipped)).toEqual(['outside-descriptor']);
  });

  test('gets no MuSig2 nonce', () => {
    const other = parseSecretDescriptor(`tr(${musigAccounts[0].xprv}/0/*)`, regtest);
    const shared = musigPsbt(musigDescriptor('tr(musig(A,B)/<0;1>/*)'));
    const result = psbt.signPsbt(shared, other, { range, nonces: psbt.memoryNonceStore() });
    expect([result.psbt, codes(result.skipped)]).toEqual([shared, ['outside-descriptor']]);
  });
});

test("two cosigners' descriptors of one wallet both sign, also after a public addr()", () => {
  const keys = ['wsh(multi(2,!a,@b))', 'wsh(multi(2,@a,!b))'].map((each) =>
    parseSecretDescriptor(descriptorText(each), regtest),
  );
  const watched = parseSecretDescriptor(`addr(${deriveOutput(keys[0].descriptor, 3).address})`, regtest);
  expect(finished(psbt.signPsbt(bareSpend('wsh(multi(2,@a,@b))'), [watched, ...keys]).psbt).inputs).toHaveLength(1);
});

describe('on a test network', () => {
  const master = testMaster('a');
  const at = (path, network = regtest) =>
    parseSecretDescriptor(`wpkh(${formatXprv(master, network)}/${path}/0/*)`, network);
  const spending = ({ descriptor }) =>
    psbt.updatePsbt(spendScripts([deriveOutput(descriptor, 3).script]), { descriptors: [descriptor] });

  test.each([44, 48, 49, 84, 86, 87])(
    'a path of purpose %i and coin type 0 is refused, unless that is allowed',
    (purpose) => {
      const keys = at(`${purpose}h/0h/0h`);
      const unsigned = spending(keys);
      const bound = { descriptors: [keys], requireDescriptor: true };
      const disguised = psbt.updateInput(without(unsigned, 'derivations'), 0, {
        derivations: ORIGINS.foreign(unsigned.inputs[0].derivations),
      });
      const attempts = [
        () => psbt.signPsbt(unsigned, master),
        () => psbt.signingRequests(unsigned),
        () => psbt.signPsbt(disguised, keys),
        () => psbt.signPsbt(disguised, master, bound),
        () => psbt.signingRequests(disguised, bound),
      ];
      expect(new Set(attempts.map(refusalCode))).toEqual(new Set(['mainnet-path']));
      expect(psbt.signPsbt(unsigned, master, { allowOtherNetwork: true }).signedInputs).toEqual([0]);
      expect(psbt.signPsbt({ ...unsigned, network: bitcoin }, master).signedInputs).toEqual([0]);
    },
  );

  test('a mainnet key is not signed with because another input gave its origin', () => {
    const keys = at('84h/0h/0h');
    const [script, { derivations }] = [deriveOutput(keys.descriptor, 3).script, spending(keys).inputs[0]];
    const stripped = psbt.updateInput(spendScripts([script, script]), 0, { derivations });
    const first = psbt.signPsbt(stripped, master, { allowOtherNetwork: true, inputs: [0] }).psbt;
    const named = psbt.updateInput(first, 1, { derivations: ORIGINS.foreign(derivations) });
    expect(refusalCode(() => psbt.signPsbt(named, master))).toBe('mainnet-path');
  });

  test('a MuSig2 participant under such a path gives no nonce', () => {
    const text = `tr(musig(${formatXprv(master, regtest)}/86h/0h/0h,${toHex(testKey('k').publicKey)}))`;
    const shared = musigPsbt(parseDescriptor(text, regtest));
    expect(refusalCode(() => psbt.signPsbt(shared, master, { nonces: psbt.memoryNonceStore() }))).toBe('mainnet-path');
  });

  test('a mainnet descriptor is refused, unless that is allowed', () => {
    const unsigned = spending(at('0h'));
    expect(refusalCode(() => psbt.signPsbt(unsigned, at('0h', bitcoin)))).toBe('wrong-network');
    expect(psbt.signPsbt(unsigned, at('0h', bitcoin), { allowOtherNetwork: true }).signedInputs).toEqual([0]);
  });
});

describe('a taproot input that names a leaf and no internal key', () => {
  const template = 'tr(@a,{pk(@a),pk(@b)})';
  const whole = updatedSpend(template);
  const [ours, theirs] = psbt.descriptorInputFields(deriveOutput(wallet(template), 3)).tapLeafScripts;
  const naming = (leaf, ...more) =>
    psbt.updateInput(without(whole, 'tapInternalKey', 'tapMerkleRoot', 'tapLeafScripts', ...more), 0, {
      tapLeafScripts: [leaf],
    });

  test.each([
    ['a master key', naming(ours), testMaster('a')],
    ['a single key', naming(ours, 'tapDerivations'), child('a')],
    ['a descriptor', naming(ours, 'tapDerivations'), secret(template)],
  ])('is spent by that leaf with %s, and again after a second signing', (_, unsigned, key) => {
    const once = reread(psbt.signPsbt(unsigned, key).psbt);
    expect(psbt.signPsbt(once, testMaster('a')).signedInputs).toEqual([]);
    expect(finished(once).inputs[0].witness[1]).toEqual(ours.script);
  });

  test('asks a signer elsewhere for the leaf alone, and takes no key path signature', () => {
    expect(psbt.signingRequests(naming(ours)).map((request) => request.leafHash)).toEqual([leafHash(ours, regtest)]);
    const signature = psbt.signPsbt(whole, child('a')).psbt.inputs[0].tapKeySignature;
    const replies = [{ input: 0, publicKey: whole.inputs[0].tapInternalKey, signature }];
    expect(refusalCode(() => psbt.addSignatures(naming(ours), replies))).toBe('leaves-only');
    expect(finished(psbt.addSignatures(naming(ours), replies, { allowKeyPath: true })).inputs[0].witness).toEqual([
      signature,
    ]);
  });

  test("is left alone if the leaf is another's, unless the key path is allowed", () => {
    const unsigned = naming(theirs, 'tapDerivations');
    expect(codes(psbt.signPsbt(unsigned, child('a')).skipped)).toEqual(['leaves-only']);
    expect(finished(psbt.signPsbt(unsigned, child('a'), { allowKeyPath: true }).psbt).inputs[0].witness).toHaveLength(
      1,
    );
  });

  test('is signed on the key path if a derivation names a key that is in no leaf', () => {
    const terse = without(updatedSpend('tr(@a,pk(@b))'), 'tapInternalKey', 'tapMerkleRoot');
    expect(finished(psbt.signPsbt(terse, testMaster('a')).psbt).inputs[0].witness).toHaveLength(1);
  });
});

test('a key path signature beside an inscription gets a warning', () => {
  const key = testKey('k');
  const internalKey = key.publicKey.slice(1);
  const script = new ScriptBuilder()
    .push(internalKey)
    .op(OP.CHECKSIG)
    .op(0)
    .op(OP.IF)
    .push(Uint8Array.of(1, 2))
    .op(OP.ENDIF)
    .build();
  const output = taprootOutput(internalKey, { kind: 'leaf', script, version: 0xc0 }, regtest);
  const [{ controlBlock, hash }] = leafProofs(output, regtest);
  const fields = { tapInternalKey: internalKey, tapLeafScripts: [{ script, version: 0xc0, controlBlock }] };
  const unsigned = psbt.updateInput(spendScripts([output.script]), 0, fields);
  expect(codes(psbt.signPsbt(unsigned, key).warnings)).toEqual(['unrevealed-leaf']);
  expect(psbt.signPsbt(unsigned, key, { leaves: [hash] })).toMatchObject({ signedInputs: [0], warnings: [] });
});

describe('a taproot key path is signed', () => {
  const whole = updatedSpend('tr(@a)');
  const expected = finished(psbt.signPsbt(whole, child('a')).psbt);

  test('by a single key when the input has only its UTXO, or a merkle root too', () => {
    const many = Array.from({ length: 30 }, (_, at) => testKey(`other ${at}`));
    expect(finished(psbt.signPsbt(bareSpend('tr(@a)'), [...many, child('a')]).psbt)).toEqual(expected);
    expect(psbt.signPsbt(bareSpend('tr(@a)'), child('a')).psbt.inputs[0].tapInternalKey).toBeUndefined();
    const rooted = without(updatedSpend('tr(@a,pk(@b))'), 'tapInternalKey', 'tapLeafScripts', 'tapDerivations');
    expect(finished(psbt.signPsbt(rooted, child('a')).psbt).inputs[0].witness).toHaveLength(1);
    const requests = psbt.signingRequests(bareSpend('tr(@a)'), { publicKeys: [child('a').publicKey] });
    expect(requests).toEqual([{ ...psbt.signingRequests(whole)[0], origin: undefined }]);
  });

  test.each([[[]], [['tapInternalKey']]])("when the origin is in BIP 174's field, without %j", (missing) => {
    const derivations = [{ ...whole.inputs[0].tapDerivations[0], publicKey: child('a').publicKey }];
    const older = reread(psbt.updateInput(without(whole, 'tapDerivations', ...missing), 0, { derivations }));
    expect(finished(psbt.signPsbt(older, testMaster('a')).psbt)).toEqual(expected);
  });
});

test.each([
  [SIGHASH.NONE, 'every output'],
  [SIGHASH.SINGLE, 'every output but'],
  [SIGHASH.ALL | SIGHASH.ANYONECANPAY, 'the other inputs'],
])('an allowed sighash type %i says what is shown and not signed', (sighashType, words) => {
  const { warnings } = psbt.signPsbt(updatedSpend('wpkh(@a)'), testMaster('a'), { sighashType });
  expect(warnings).toEqual([{ code: 'unusual-sighash', input: 0, message: expect.stringContaining(words) }]);
});

test('key origins cannot ask for unbounded work', () => {
  const unsigned = updatedSpend('wpkh(@a)');
  const fingerprint = keyFingerprint(testMaster('a').publicKey);
  const derivations = Array.from({ length: 20_001 }, (_, at) => ({
    publicKey: testKey('k').publicKey,
    fingerprint,
    path: [1000 + at],
  }));
  const hinting = { ...unsigned, outputs: [{ script: PAYEE, amount: 1n, derivations }] };
  expect(refusalCode(() => psbt.signPsbt(hinting, SECRET[0]))).toBe('limit-exceeded');

  const deep = (at) => [{ ...unsigned.inputs[0].derivations[0], path: Array(255).fill(at) }];
  const inputs = Array.from({ length: 100 }, (_, at) => ({ ...unsigned.inputs[0], derivations: deep(at) }));
  // Only the count of steps matters, so after the first few the curve skips their costly part.
  let calls = 0;
  const { publicKey } = testKey('k');
  const curve = {
    ...defaultCurve,
    publicKey: (...args) => (++calls < 100 ? defaultCurve.publicKey(...args) : publicKey),
  };
  expect(
    refusalCode(() => psbt.signPsbt({ ...unsigned, inputs, network: { ...regtest, curve } }, testMaster('a'))),
  ).toBe('limit-exceeded');
});

describe('what leaves the wallet', () => {
  const [mine, theirs] = [SECRET[0], secret('tr(!b)')];
  const scripts = [mine, theirs].map(({ descriptor }) => deriveOutput(descriptor, 3).script);
  const change = { script: deriveOutput(mine.descriptor, 4).script, amount: 10_000n };
  const joint = spendScripts(scripts, { outputs: [change] });

  test("is the same before and after another party's key path is signed", () => {
    const signed = psbt.signPsbt(joint, theirs, { range });
    expect(signed.signedInputs).toEqual([1]);
    for (const each of [joint, signed.psbt])
      expect(psbt.signPsbt(each, mine, { range }).summary.leaving).toEqual([{ amount: COIN - 10_000n }]);
  });

  test('counts a coin outside the descriptor that the keys signed earlier', () => {
    const signed = psbt.signPsbt(joint, theirs, { range }).psbt;
    const { summary } = psbt.signPsbt(signed, [mine, testMaster('b')], { range });
    expect(summary.leaving).toEqual([{ amount: 2n * COIN - 10_000n }]);
  });

  test("is unknown while an input does not say whose coin it spends, since it may be the wallet's", () => {
    const bare = without(joint, 'witnessUtxo', 'nonWitnessUtxo');
    expect(psbt.summarizePsbt(bare, { descriptors: [mine], range }).leaving).toBeUndefined();
  });
});

test('signing derives each public key of a descriptor once, and leaves no index of the range out', () => {
  const tweaks = [];
  const tweakPublicPoints = (list) =>
    list.map(({ point, scalar }) => tweaks.push(toHex(scalar)) && defaultCurve.tweakPoint(point, scalar));
  const counting = { ...regtest, curve: spareTest({ ...defaultCurve, tweakPublicPoints }) };
  const keys = parseSecretDescriptor(descriptorText('wpkh(!a)'), counting);
  const at = (index, wallet = 0) => ({ wallet, branch: 0, index, origins: 'true' });
  const unsigned = psbtOf({ inputs: [at(2), at(3), at(9), at(500)], outputs: [at(5)] });
  const payee = { script: deriveOutput(wallet('wpkh(@b)')).script, amount: 1n };
  tweaks.length = 0;
  const paying = { ...unsigned, outputs: [...unsigned.outputs, payee] };
  const result = psbt.signPsbt(paying, keys, { range });
  expect(result.signedInputs).toEqual([0, 1, 2, 3]);
  const beforeSummary = new Set(tweaks).size;
  expect(result.summary.outputs.map(({ own }) => own?.index)).toEqual([5, undefined]);
  expect(result.summary).toBe(result.summary);
  // The payee is looked for only when the summary is read.
  expect(beforeSummary).toBeLessThan(new Set(tweaks).size);
  // Index 0 also tells which branches share scripts.
  const [first, second] = tweaks;
  const later = tweaks.filter((tweak) => tweak !== first && tweak !== second);
  expect([later.length, new Set(later).size]).toEqual([2 * (9 + 1), 2 * (9 + 1)]);
});
