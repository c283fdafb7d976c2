import { describe, expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { compareBytes } from '../../src/bytes/bytes.ts';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { nobleCurve } from '../../src/keys/curve-noble.ts';
import { wasmCurve } from '../../src/keys/curve-wasm.ts';
import { formatXpub } from '../../src/keys/extended-key-text.ts';
import { aggregateKeys, musigXpub, tweakMusigKey } from '../../src/keys/musig/aggregate.ts';
import { aggregateNonces, nonceFromBytes, nonceFromScalars, takeScalars } from '../../src/keys/musig/nonce.ts';
import { aggregatePartialSignatures, musigSession, verifyPartialSignature } from '../../src/keys/musig/session.ts';
import { signPartial, signPartialLast } from '../../src/keys/musig/sign.ts';
import { PrivateKey } from '../../src/keys/private-key.ts';
import { toXOnly } from '../../src/keys/public-key.ts';
import { loadNativeCurve } from '../../src/node/native-curve.ts';
import { tapTweak } from '../../src/taproot/tweak.ts';
import { refusal } from '../support/errors.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const file = (name) => vectorJson(`public/bips/bip327/${name}_vectors.json`);
const upper = (bytes) => toHex(bytes).toUpperCase();
const pick = (list, indexes) => indexes.map((index) => fromHex(list[index]));
const optional = (hex) => (hex === null ? undefined : fromHex(hex));

const CONTRIBUTIONS = {
  pubkey: 'public key',
  pubnonce: 'nonce',
  aggnonce: 'nonce',
  aggothernonce: 'nonce',
  psig: 'partial signature',
};
const CODES = {
  'The tweak must be less than n.': 'invalid-tweak',
  'The result of tweaking cannot be infinity.': 'invalid-tweak',
  "The signer's pubkey must be included in the list of pubkeys.": 'not-a-participant',
  'first secnonce value is out of range.': 'invalid-private-key',
};

function expectError(work, { type, signer, contrib, message }) {
  const { code, details } = refusal(work);
  if (type === 'value') return expect(code).toBe(CODES[message]);
  expect([code, details.signer ?? null, details.contribution]).toEqual([
    'invalid-contribution',
    signer,
    CONTRIBUTIONS[contrib],
  ]);
}

vectorSuite('MuSig2', () => {
  describe.each([wasmCurve, nobleCurve, loadNativeCurve()])('on $name', (curve) => {
    const keyOf = (vectors, each) => {
      const tweaks = each.tweaks?.map(fromHex) ?? pick(vectors.tweaks, each.tweak_indices ?? []);
      const untweaked = aggregateKeys(pick(vectors.pubkeys, each.key_indices), { curve });
      return tweaks.reduce(
        (key, tweak, at) => tweakMusigKey(key, tweak, each.is_xonly[at] ? 'x-only' : 'plain'),
        untweaked,
      );
    };
    const nonceOf = (hex) => {
      const bytes = fromHex(hex);
      return nonceFromScalars([bytes.slice(0, 32), bytes.slice(32, 64)], bytes.slice(64), curve);
    };
    const cases = (list, name, body) =>
      test.each(list.map((each, at) => [at, each]))(`${name} %i`, (_, each) => body(each));

    test('BIP 327 sorts keys by their bytes', () => {
      const { pubkeys, sorted_pubkeys } = file('key_sort');
      expect(pubkeys.map(fromHex).sort(compareBytes).map(upper)).toEqual(sorted_pubkeys);
      // The list holds bytes that are no point, which aggregation refuses.
      const points = (list) => list.map(fromHex).filter((key) => curve.isPoint(key));
      expect(aggregateKeys(points(pubkeys), { sort: true, curve }).participants).toEqual(points(sorted_pubkeys));
    });

    const keyAgg = file('key_agg');
    cases(keyAgg.valid_test_cases, 'BIP 327 key aggregation', (each) =>
      expect(upper(toXOnly(keyOf(keyAgg, each).publicKey))).toBe(each.expected),
    );
    cases(keyAgg.error_test_cases, 'BIP 327 key aggregation error', (each) =>
      expectError(() => keyOf(keyAgg, each), each.error),
    );

    cases(file('nonce_gen').test_cases, 'BIP 327 nonce generation', (each) => {
      const nonce = nonceFromBytes(fromHex(each.rand_), each.sk ? new PrivateKey(each.sk) : fromHex(each.pk), {
        aggregateKey: optional(each.aggpk),
        message: optional(each.msg),
        extra: optional(each.extra_in),
        curve,
      });
      expect(upper(nonce.publicNonce)).toBe(each.expected_pubnonce);
      expect([...takeScalars(nonce), nonce.publicKey].map(upper).join('')).toBe(each.expected_secnonce);
    });

    const nonceAgg = file('nonce_agg');
    const aggregate = (each) => aggregateNonces(pick(nonceAgg.pnonces, each.pnonce_indices), curve);
    cases(nonceAgg.valid_test_cases, 'BIP 327 nonce aggregation', (each) =>
      expect(upper(aggregate(each))).toBe(each.expected),
    );
    cases(nonceAgg.error_test_cases, 'BIP 327 nonce aggregation error', (each) =>
      expectError(() => aggregate(each), each.error),
    );

    const verify = (vectors, each, signature) => {
      const nonces = pick(vectors.pnonces, each.nonce_indices);
      const key = keyOf(vectors, each);
      const session = musigSession(
        key,
        aggregateNonces(nonces, curve),
        fromHex(vectors.msg ?? vectors.msgs[each.msg_index]),
      );
      const at = each.signer_index;
      return verifyPartialSignature(session, {
        publicKey: key.participants[at],
        publicNonce: nonces[at],
        signature: fromHex(signature),
      });
    };
    const sign = (vectors, each) => {
      const aggregateNonce = fromHex(vectors.aggnonce ?? vectors.aggnonces[each.aggnonce_index]);
      const session = musigSession(
        keyOf(vectors, each),
        aggregateNonce,
        fromHex(vectors.msg ?? vectors.msgs[each.msg_index]),
      );
      return signPartial(
        session,
        new PrivateKey(vectors.sk),
        nonceOf(vectors.secnonce ?? vectors.secnonces[each.secnonce_index ?? 0]),
      );
    };
    for (const name of ['sign_verify', 'tweak']) {
      const vectors = file(name);
      cases(vectors.valid_test_cases, `BIP 327 ${name}`, (each) => {
        expect(upper(sign(vectors, each))).toBe(each.expected);
        expect(verify(vectors, each, each.expected)).toBe(true);
      });
      cases(vectors.sign_error_test_cases ?? vectors.error_test_cases, `BIP 327 ${name} error`, (each) =>
        expectError(() => sign(vectors, each), each.error),
      );
    }
    const signing = file('sign_verify');
    cases(signing.verify_fail_test_cases, 'BIP 327 wrong partial signature', (each) =>
      expect(verify(signing, each, each.sig)).toBe(false),
    );
    cases(signing.verify_error_test_cases, 'BIP 327 verification error', (each) =>
      expectError(() => verify(signing, each, each.sig), each.error),
    );

    const stateless = file('det_sign');
    const signLast = (each) =>
      signPartialLast(
        {
          key: keyOf(stateless, each),
          message: fromHex(stateless.msgs[each.msg_index]),
          otherNonces: fromHex(each.aggothernonce),
          auxiliary: optional(each.rand),
        },
        new PrivateKey(stateless.sk),
      );
    cases(stateless.valid_test_cases, 'BIP 327 deterministic signing', (each) => {
      const { publicNonce, signature } = signLast(each);
      expect([publicNonce, signature].map(upper)).toEqual(each.expected);
    });
    cases(stateless.error_test_cases, 'BIP 327 deterministic signing error', (each) =>
      expectError(() => signLast(each), each.error),
    );

    const sigAgg = file('sig_agg');
    const combine = (each) => {
      const aggregateNonce = aggregateNonces(pick(sigAgg.pnonces, each.nonce_indices), curve);
      expect(upper(aggregateNonce)).toBe(each.aggnonce);
      return aggregatePartialSignatures(
        musigSession(keyOf(sigAgg, each), aggregateNonce, fromHex(sigAgg.msg)),
        pick(sigAgg.psigs, each.psig_indices),
      );
    };
    cases(sigAgg.valid_test_cases, 'BIP 327 signature aggregation', (each) =>
      expect(upper(combine(each))).toBe(each.expected),
    );
    cases(sigAgg.error_test_cases, 'BIP 327 signature aggregation error', (each) =>
      expectError(() => combine(each), each.error),
    );

    cases(vectorJson('public/bips/bip328.json'), 'BIP 328', ({ keys, aggregate_pubkey, xpub }) => {
      const key = aggregateKeys(keys.map(fromHex), { curve });
      expect([toHex(key.publicKey), formatXpub(musigXpub(key), bitcoin)]).toEqual([aggregate_pubkey, xpub]);
    });

    const ark = vectorJson('public/ark/ts-sdk/musig2.json');
    const committed = (key, root) =>
      tweakMusigKey(key, tapTweak(toXOnly(key.publicKey), fromHex(root), bitcoin), 'x-only');
    test("Ark's key aggregation", () => {
      const { pubkeys, tweak, expectedAggregatedKey, expectedFinalKey } = ark.keyAggregation;
      const key = aggregateKeys(pubkeys.map(fromHex), { sort: true, curve });
      const found = [key, committed(key, tweak)].map(({ publicKey }) => toHex(toXOnly(publicKey)));
      expect(found).toEqual([expectedAggregatedKey, expectedFinalKey]);
    });
    test("Ark's signing", () => {
      const { secNonce, pubNonce, secretKey, aggNonce, publicKeys, message, options } = ark.signing.inputs;
      const key = committed(
        aggregateKeys(publicKeys.map(fromHex), { sort: options.sortKeys, curve }),
        options.taprootTweak,
      );
      const nonce = nonceOf(secNonce);
      expect(toHex(nonce.publicNonce)).toBe(pubNonce);
      const session = musigSession(key, fromHex(aggNonce), fromHex(message));
      expect(toHex(signPartial(session, new PrivateKey(secretKey), nonce))).toBe(ark.signing.result);
    });
  });
});
