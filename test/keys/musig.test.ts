import { inspect } from 'node:util';
import * as peer from '@scure/btc-signer/musig2.js';
import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { toHex } from '../../src/bytes/text.ts';
import { derivePath } from '../../src/keys/bip32.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { aggregateKeys, deriveMusigKey, musigXpub, tweakMusigKey } from '../../src/keys/musig/aggregate.ts';
import { aggregateNonces, generateNonce, nonceFromBytes, takeScalars } from '../../src/keys/musig/nonce.ts';
import { aggregatePartialSignatures, musigSession, verifyPartialSignature } from '../../src/keys/musig/session.ts';
import { signPartial, signPartialLast } from '../../src/keys/musig/sign.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { holds, testBytes, testKey } from '../support/seeded.ts';

const [alice, bob, carol] = ['alice', 'bob', 'carol'].map(testKey);
const message = testBytes('message');
const pair = aggregateKeys([alice.publicKey, bob.publicKey]);

function start(key = pair, signers = [alice, bob]) {
  const nonces = signers.map((signer) => generateNonce(signer));
  return { nonces, session: musigSession(key, aggregateNonces(nonces.map((nonce) => nonce.publicNonce)), message) };
}

test('any signers, tweaks and message give the same bytes as another implementation', () => {
  const tweaks = fc.array(fc.tuple(fc.nat().map(testBytes), fc.boolean()), { maxLength: 3 });
  const property = fc.property(
    fc.array(fc.nat(4), { minLength: 1, maxLength: 4 }),
    tweaks,
    fc.uint8Array(),
    (labels, steps, text) => {
      const signers = labels.map(testKey);
      const publicKeys = signers.map(({ publicKey }) => publicKey);
      const key = steps.reduce(
        (sum, [tweak, xOnly]) => tweakMusigKey(sum, tweak, xOnly ? 'x-only' : 'plain'),
        aggregateKeys(publicKeys),
      );
      const nonces = signers.map((signer, at) => nonceFromBytes(testBytes(`nonce ${at}`), signer, { message: text }));
      const aggregate = aggregateNonces(nonces.map(({ publicNonce }) => publicNonce));
      const session = musigSession(key, aggregate, text);
      const parts = signers.map((signer, at) => signPartial(session, signer, nonces[at]));

      const theirs = new peer.Session(
        aggregate,
        publicKeys,
        text,
        steps.map(([tweak]) => tweak),
        steps.map(([, xOnly]) => xOnly),
      );
      const theirNonce = peer.nonceGen(
        publicKeys[0],
        signers[0].reveal(),
        undefined,
        text,
        undefined,
        testBytes('nonce 0'),
      );
      expect(parts[0]).toEqual(theirs.sign(theirNonce.secret, signers[0].reveal(), true));
      expect(aggregatePartialSignatures(session, parts)).toEqual(theirs.partialSigAgg(parts));
    },
  );
  holds(property, 20);
});

test('a derived key is the child of the BIP 328 xpub, and signs', () => {
  const key = deriveMusigKey(pair, 'm/1/7');
  expect(key.publicKey).toEqual(derivePath(musigXpub(pair), [1, 7]).publicKey);
  const { nonces, session } = start(key);
  const signature = aggregatePartialSignatures(
    session,
    [alice, bob].map((signer, at) => signPartial(session, signer, nonces[at])),
  );
  expect(nobleCurve.verifySchnorr(message, toXOnly(key.publicKey), signature)).toBe(true);
  expect(refusalCode(() => deriveMusigKey(pair, "m/0'"))).toBe('hardened-needs-private-key');
});

test('a nonce signs once, and no copy of it signs at all', () => {
  const { nonces, session } = start();
  for (const copy of [
    { ...nonces[0] },
    structuredClone(nonces[0]),
    Object.create(nonces[0]),
    new Proxy(nonces[0], {}),
  ]) {
    expect(refusalCode(() => signPartial(session, alice, copy))).toBe('nonce-used');
  }
  expect(signPartial(session, alice, nonces[0])).toHaveLength(32);
  expect(refusalCode(() => signPartial(session, alice, nonces[0]))).toBe('nonce-used');
  expect(refusalCode(() => signPartial(start().session, alice, nonces[0]))).toBe('nonce-used');
});

test.each([
  ['a private key', alice],
  ['a public key', alice.publicKey],
])('a generator that repeats itself gives %s no nonce twice', (_, signer) => {
  const [first, second] = [0, 1].map(() => generateNonce(signer, { message, random: () => testBytes('same') }));
  expect(first.publicNonce).not.toEqual(second.publicNonce);
});

test("a platform without a generator needs the caller's", () => {
  vi.stubGlobal('crypto', undefined);
  onTestFinished(() => void vi.unstubAllGlobals());
  expect(refusalCode(() => generateNonce(alice))).toBe('no-randomness');
  expect(refusalCode(() => generateNonce(alice, { random: () => new Uint8Array(4) }))).toBe('wrong-length');
  expect(generateNonce(alice, { random: () => testBytes('own') })).toEqual(nonceFromBytes(testBytes('own'), alice, {}));
});

test('a call with the wrong key is refused before the nonce is spent', () => {
  const { nonces, session } = start();
  expect(refusalCode(() => signPartial(session, bob, nonces[0]))).toBe('key-does-not-fit');
  expect(refusalCode(() => signPartial(session, carol, nonces[0]))).toBe('not-a-participant');
  expect(signPartial(session, alice, nonces[0])).toHaveLength(32);
});

test('a nonce shows its public parts and nothing else', () => {
  const nonce = generateNonce(alice);
  const shown = (value) =>
    JSON.stringify(value) + inspect(value, { showHidden: true, depth: null, maxArrayLength: null });
  expect(Reflect.ownKeys(nonce)).toEqual(['publicNonce', 'publicKey']);
  const before = shown(nonce);
  for (const scalar of takeScalars(nonce)) {
    expect(before).not.toContain(toHex(scalar));
    expect(before.replace(/\s/g, '')).not.toContain(scalar.join());
  }
});

test('a wrong partial signature spoils the sum, and verification names it', () => {
  const { nonces, session } = start();
  const parts = [signPartial(session, alice, nonces[0]), testBytes('wrong')];
  expect(refusalCode(() => aggregatePartialSignatures(session, parts))).toBe('invalid-signature');
  expect(refusalCode(() => aggregatePartialSignatures(session, parts.slice(1)))).toBe('missing-signatures');
  expect(parts.map((signature, at) => verifyPartialSignature(session, { ...nonces[at], signature }))).toEqual([
    true,
    false,
  ]);
  expect(verifyPartialSignature(session, { ...nonces[0], signature: new Uint8Array(32) })).toBe(false);
});

test('the last signer needs no state', () => {
  const nonce = generateNonce(alice);
  const last = signPartialLast({ key: pair, message, otherNonces: nonce.publicNonce }, bob);
  const session = musigSession(pair, aggregateNonces([nonce.publicNonce, last.publicNonce]), message);
  const signature = aggregatePartialSignatures(session, [signPartial(session, alice, nonce), last.signature]);
  expect(nobleCurve.verifySchnorr(message, toXOnly(pair.publicKey), signature)).toBe(true);
});

test('bad input is refused with a code', () => {
  expect(refusalCode(() => aggregateKeys([]))).toBe('missing-key');
  expect(refusalCode(() => aggregateKeys(Array(1001).fill(alice.publicKey)))).toBe('limit-exceeded');
  expect(refusalCode(() => aggregateKeys([toHex(alice.publicKey)]))).toBe('not-bytes');
  expect(refusal(() => aggregateKeys([alice.publicKey, toXOnly(bob.publicKey)])).details.signer).toBe(1);
  expect(refusalCode(() => tweakMusigKey(pair, message, true))).toBe('invalid-tweak');
  expect(refusalCode(() => aggregateNonces([new Uint8Array(66)]))).toBe('invalid-contribution');
});
