import { expect, test } from 'vitest';
import { fromHex, toHex } from '../../src/bytes/text.ts';
import { deriveOutput } from '../../src/descriptor/derive.ts';
import { formatDescriptor } from '../../src/descriptor/format.ts';
import { parseDescriptor } from '../../src/descriptor/parse.ts';
import { unconfidentialAddress } from '../../src/liquid/address.ts';
import { elip151ViewKey, slip77BlindingKey, slip77MasterKey } from '../../src/liquid/blinding-keys/derive.ts';
import { blindingKeyOf } from '../../src/liquid/blinding-keys/finder.ts';
import { liquid } from '../../src/liquid/networks.ts';
import { refusalCode } from '../support/errors.ts';
import { vectorJson, vectorSuite } from '../support/vectors.ts';

const parse = (text) => parseDescriptor(text, liquid);

vectorSuite('SLIP 77', () => {
  const { fromSeed, deriveKey } = vectorJson('public/liquid/go-elements/slip77/slip77.json');

  test.each(fromSeed)('the master key', ({ seed, expected }) => {
    expect(toHex(slip77MasterKey(fromHex(seed)))).toBe(expected);
  });

  test.each(deriveKey)("a script's key", ({ masterKey, script, expectedPrivKey, expectedPubKey }) => {
    const key = slip77BlindingKey(fromHex(masterKey), fromHex(script));
    expect([toHex(key.reveal()), toHex(key.publicKey)]).toEqual([expectedPrivKey, expectedPubKey]);
  });
});

vectorSuite('ELIP 150', () => {
  const { valid, invalid } = vectorJson('public/liquid/elip150.json');

  test.each(valid)('valid %#', (row) => {
    const descriptor = parse(row.descriptor);
    const output = deriveOutput(descriptor);
    expect(output.address).toBe(row.confidentialAddress);
    expect(unconfidentialAddress(output.address, liquid)).toBe(row.unconfidentialAddress);
    expect(formatDescriptor(descriptor, { secrets: [] })).toBe(row.descriptor);
    expect(blindingKeyOf(output)?.publicKey).toEqual(row.blindingPublicKey ? undefined : output.blindingKey);

    const shown = formatDescriptor(descriptor);
    expect(deriveOutput(parse(shown)).address).toBe(row.confidentialAddress);
    if (row.blindingPrivateKey) expect(shown).not.toContain(row.blindingPrivateKey);
  });

  const CODES = [
    'bad-checksum',
    'wrong-arity',
    'wrong-arity',
    'wrong-arity',
    'wrong-arity',
    'invalid-blinding-key',
    'invalid-blinding-key',
  ];

  test.each(invalid.map((row, at) => ({ ...row, code: CODES[at] })))('invalid: $label', ({ descriptor, code }) => {
    expect(refusalCode(() => parse(descriptor))).toBe(code);
  });
});

vectorSuite('ELIP 151', () => {
  const { valid, invalid } = vectorJson('public/liquid/elip151.json');

  test.each(valid)('valid %#', (row) => {
    expect(toHex(elip151ViewKey(parse(row.descriptor)).reveal())).toBe(row.blindingKey);
    for (const text of [row.ctDescriptor, row.ctDescriptorElip151]) {
      expect(deriveOutput(parse(text)).address).toBe(row.firstAddress);
      expect(formatDescriptor(parse(text), { secrets: [] })).toBe(text);
    }
  });

  test.each(invalid)('invalid: $label', ({ label, descriptor, ctDescriptorElip151 }) => {
    const code = label.includes('tuple') ? 'invalid-multipath' : 'invalid-blinding-key';
    expect(refusalCode(() => elip151ViewKey(parse(descriptor)))).toBe(code);
    expect(refusalCode(() => parse(ctDescriptorElip151))).toBe(code);
  });
});
