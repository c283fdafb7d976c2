import fc from 'fast-check';
import { bitcoin } from '../../src/bitcoin/networks.ts';
import { sha256 } from '../../src/bytes/hash.ts';
import { toHex } from '../../src/bytes/text.ts';
import { derivePath, keyFingerprint } from '../../src/keys/bip32.ts';
import { formatXprv, formatXpub } from '../../src/keys/extended-key-text.ts';
import { testBytes, testKey, testMaster } from './seeded.ts';

/** An account of a made-up signer. `key` is its origin and xpub, with no steps after it. */
export function testAccount(label, { path = '48h/0h/0h/2h', network = bitcoin } = {}) {
  const master = testMaster(label);
  const node = derivePath(master, path);
  const fingerprint = toHex(keyFingerprint(master.publicKey));
  const [xpub, xprv] = [formatXpub(node, network), formatXprv(node, network)];
  return { master, node, fingerprint, xpub, xprv, key: `[${fingerprint}/${path}]${xpub}` };
}

export const hexKey = (label) => toHex(testKey(label).publicKey);
export const testPreimage = (label) => testBytes(`preimage ${label}`);
export const testHash = (label) => toHex(sha256(testPreimage(label)));

/** Well-typed Miniscript, safe or not, with K for each key and H for each hash. */
function miniscriptShapes(multi) {
  const join = (template, ...parts) =>
    fc.tuple(...parts).map((texts) => template.replace(/\$(\d)/g, (_, at) => texts[at]).replace(/:([a-z]+):/g, '$1:'));
  const signed = fc.constantFrom('pk(K)', 'pkh(K)', `${multi}(1,K,K)`, `${multi}(2,K,K,K)`);
  const lock = fc.constantFrom(
    'older(9)',
    'older(144)',
    'older(4194305)',
    'older(65536)',
    'after(70)',
    'after(900)',
    'after(600000000)',
  );
  const { any } = fc.letrec((tie) => {
    const [any, failable] = [tie('any'), tie('failable')];
    const deeper = { maxDepth: 3, depthSize: 'large', depthIdentifier: 'miniscript' };
    return {
      failable: fc.oneof(
        deeper,
        signed,
        join('or_b($0,a:$1)', failable, failable),
        join('and_b($0,a:$1)', failable, failable),
        join('thresh(2,$0,a:$1,a:$2)', failable, failable, failable),
        join('thresh(2,$0,a:$1,sln:$2)', failable, failable, lock),
      ),
      any: fc.oneof(
        deeper,
        failable,
        join('and_v(v:$0,$1)', any, fc.oneof(any, lock, fc.constant('sha256(H)'))),
        join('or_d($0,$1)', failable, any),
        join('or_i($0,$1)', any, any),
        join('andor($0,$1,$2)', failable, fc.oneof(any, lock), any),
        join('and_v(v:pk(K),or_d($0,and_v(v:sha256(H),and_v(v:sha256(H),and_v(v:sha256(H),$1)))))', failable, lock),
      ),
    };
  });
  return any;
}

const leafShapes = fc.oneof(miniscriptShapes('multi_a'), fc.constant('sortedmulti_a(2,K,K,K)'));
const treeShapes = fc
  .array(leafShapes, { minLength: 1, maxLength: 4 })
  .map((leaves) => leaves.reduce((a, b) => `{${a},${b}}`));

/** Descriptors of every spendable kind, with K for each key and H for each hash. Some are unsafe. */
export const descriptorShapes = fc.oneof(
  fc.constantFrom(
    'pk(K)',
    'pkh(K)',
    'wpkh(K)',
    'sh(wpkh(K))',
    'sh(pk(K))',
    'sh(pkh(K))',
    'multi(2,K,K,K)',
    'tr(K)',
    'rawtr(K)',
  ),
  fc.constantFrom('sh(sortedmulti(2,K,K,K))', 'wsh(sortedmulti(3,K,K,K,K))', `sh(multi(9${',K'.repeat(15)}))`),
  miniscriptShapes('multi').map((script) => `wsh(${script})`),
  miniscriptShapes('multi').map((script) => `sh(wsh(${script}))`),
  treeShapes.map((tree) => `tr(K,${tree})`),
  treeShapes.map((tree) => `tr(K,${tree})`),
);

/** Numbers the keys and hashes of a shape from 0, in the order of the text. */
export function fillShape(shape, keyText = hexKey) {
  let [keys, hashes] = [0, 0];
  return shape.replace(/[KH]/g, (letter) => (letter === 'K' ? keyText(keys++) : testHash(hashes++)));
}
