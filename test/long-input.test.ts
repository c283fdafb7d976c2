// Shapes on which a regular expression backtracks or runs out of stack. A relapse fails, or hangs until the time-out.
import { expect, test } from 'vitest';
import { regtest } from '../src/bitcoin/index.ts';
import { fromWalletPolicy } from '../src/descriptor/index.ts';
import { readTable } from '../src/input/table.ts';
import { readExactJson, readToken } from '../src/input/user-data.ts';
import { readPrevoutList } from '../src/interpreter/index.ts';
import { formatContract } from '../src/liquid/index.ts';
import { compilePolicy } from '../src/policy/index.ts';
import { readSecrets } from '../src/psbt/index.ts';
import { readWallet } from '../src/wallet/index.ts';
import { testAccount } from './support/descriptors.ts';
import { refusal, refusalCode } from './support/errors.ts';

const SHAPE = { what: 'list', keyColumns: ['name'], listFields: [] };
const LONG = 1_000_000;

test('JSON strings with millions of escapes are read', () => {
  const text = `{"a":"${'\\n'.repeat(4 * LONG)}","b":12}`;
  expect(readExactJson(text).b).toBe('12');
  expect(formatContract(text)).toHaveLength(text.length);
});

test('long runs of one character are read in one pass', () => {
  expect(readTable(`name\n"${'""'.repeat(LONG / 2)}"`, SHAPE).rows[0].cells.get('name')).toHaveLength(LONG / 2);
  expect(readPrevoutList(`aa${'\n'.repeat(LONG)}bb`)).toEqual(['aa', 'bb']);
  expect(readToken('\u2019\u00a0'.repeat(LONG / 2).concat('x'))).toBe("'".repeat(LONG / 2).concat('x'));
  expect(refusalCode(() => readSecrets(`a${' '.repeat(LONG)}b`, regtest))).toBe('invalid-mnemonic');
  expect(refusalCode(() => readWallet(`addwallet a&wsh(xpub${'a'.repeat(LONG)})`, regtest))).toMatch(/^[a-z-]+$/);
});

test('a template is not expanded past the length of a descriptor', () => {
  const { xpub, fingerprint } = testAccount('long', { network: regtest });
  const uses = Array.from({ length: 10_000 }, (_, at) => `@0/<${2 * at};${2 * at + 1}>/*`);
  const policy = { template: `tr(${uses})`, keys: [`[${fingerprint}${"/1'".repeat(250)}]${xpub}`] };
  expect(refusal(() => fromWalletPolicy(policy, regtest)).details.limit).toBe(4_000_000);
});

test('a policy whose signatures cannot fit on the stack is refused without a search', () => {
  const keys = Array.from({ length: 1000 }, (_, at) => `pk(K${at})`);
  for (const policy of [`and(${keys})`, `and(pk(A),and(${keys.slice(1)}))`]) {
    expect(refusal(() => compilePolicy(policy, regtest))).toMatchObject({
      code: 'resource-limit',
      message: expect.stringContaining('1001 or more'),
    });
  }
});
