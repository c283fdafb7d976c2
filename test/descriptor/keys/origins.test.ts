import { expect, test } from 'vitest';
import { bitcoin } from '../../../src/bitcoin/index.ts';
import { toHex } from '../../../src/bytes/index.ts';
import { deriveOutput, formatDescriptor } from '../../../src/descriptor/index.ts';
import { derivePath, formatPath, keyFingerprint } from '../../../src/keys/index.ts';
import { descriptorInputFields } from '../../../src/psbt/index.ts';
import { readWallet } from '../../../src/wallet/index.ts';
import { testAccount } from '../../support/descriptors.ts';

const { xpub, node } = testAccount('origin');
const own = toHex(keyFingerprint(node.publicKey));

test.each([
  ['no origin', '', '/0/*', own, 'm/0/7'],
  ['no origin and no branch', '', '/*', own, 'm/7'],
  ['a fingerprint alone', '[d34db33f]', '/0/*', 'd34db33f', 'm/0/7'],
  ['the path of another script type', '[d34db33f/44h/60h/9h]', '/0/*', 'd34db33f', 'm/44h/60h/9h/0/7'],
  ['a path of no standard', '[d34db33f/1/2147483647h/3]', '/5/6/*', 'd34db33f', 'm/1/2147483647h/3/5/6/7'],
])('a key with %s is taken as it is, and no default path stands in', (_, origin, steps, fingerprint, path) => {
  const text = `wpkh(${origin}${xpub}${steps})`;
  const { descriptor } = readWallet(text, bitcoin);
  expect(formatDescriptor(descriptor, { checksum: false })).toBe(text);
  const [derivation] = descriptorInputFields(deriveOutput(descriptor, 7)).derivations;
  expect([toHex(derivation.fingerprint), formatPath(derivation.path)]).toEqual([fingerprint, path]);
  expect(derivation.publicKey).toEqual(derivePath(node, `m${steps.replace('*', '7')}`).publicKey);
});
