import { expect, test } from 'vitest';
import { utf8Bytes } from '../../src/bytes/text.ts';
import { contractHash, formatContract, registryWarnings } from '../../src/liquid/contract.ts';
import { refusalCode } from '../support/errors.ts';

test('keys are sorted by their bytes at every depth, and nothing else changes', () => {
  const contract = { z: [{ b: 1, a: null }], 10: true, 9: 'é\n', '😀': 0, '\uffff': 0, Z: -1, gone: undefined };
  expect(formatContract(contract)).toBe('{"10":true,"9":"é\\n","Z":-1,"z":[{"a":null,"b":1}],"\uffff":0,"😀":0}');
});

test('an object, its text and its file hash alike', () => {
  const text = '\ufeff{\r\n  "version": 0,\r\n  "name": "v1.5e\\u0021"\r\n}\r\n';
  const expected = contractHash({ name: 'v1.5e!', version: 0 });
  expect([contractHash(text), contractHash(utf8Bytes(text))]).toEqual([expected, expected]);
});

test.each([
  ['{"precision": 8.0}'],
  ['{"precision": 1e1}'],
  ['{"supply": 9007199254740993}'],
  ['[1]'],
  [`{"a":${'['.repeat(150)}${']'.repeat(150)}}`],
  [{ precision: 0.5 }],
  [{ supply: 1n }],
  [{ issuer_pubkey: new Uint8Array(33) }],
])('what the registry might hash differently is refused: %#', (contract) => {
  expect(refusalCode(() => contractHash(contract))).toBe('invalid-contract');
});

test.each([
  [{}, []],
  [{ precision: undefined, ticker: undefined }, []],
  [{ version: 1, precision: '8' }, ['version', 'precision']],
  [{ name: 'Zoë', ticker: 'AU' }, ['name', 'ticker']],
  [{ issuer_pubkey: undefined, entity: 'example.com', collection: '' }, ['issuer_pubkey', 'entity', 'collection']],
])('each field that the registry would refuse is named: %#', (change, names) => {
  const sound = { version: 0, name: 'Gold', ticker: 'GLD', precision: 8, entity: { domain: 'example.com' } };
  const warnings = registryWarnings(formatContract({ ...sound, issuer_pubkey: '02'.repeat(33), ...change }));
  expect(warnings.map((warning) => /its (\w+)/.exec(warning)[1])).toEqual(names);
});
