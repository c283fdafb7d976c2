import { expect, test } from 'vitest';
import { readVtxoScript } from '../../src/ark/read.ts';
import { regtest } from '../../src/bitcoin/networks.ts';
import { parsePolicy } from '../../src/policy/parse.ts';
import { refusal } from '../support/errors.ts';

const HEX = '0c28fca386c7a227600b2fe50b7cae11ec86d3bf1fbe471be89827e19d72aa1d';
const WIF = '5HueCGU8rMjxEXxiPuD5BDku4MkFqeZyd4dZ1jvhTVqvbTLvyTJ';
const inGroups = (key, size) => key.match(new RegExp(`.{1,${size}}`, 'g'));

test.each([HEX, WIF].flatMap((key) => [4, 8, 20, 24].map((size) => [size, key])))(
  'a private key in groups of %i is starred out of a policy',
  (size, key) => {
    const groups = inGroups(key, size);
    const { source } = refusal(() => parsePolicy(`and(pk(${groups.join(' ')}),older(90 days),`)).details;
    expect(source).toBe(`and(pk(${groups.map((group) => '*'.repeat(group.length)).join(' ')}),older(90 days),`);
  },
);

test.each([HEX.slice(0, 32), HEX.slice(1, 33)])('half a key is not quoted as the name of an Ark key', (half) => {
  expect(JSON.stringify(refusal(() => readVtxoScript(`pk(${half})`, regtest)))).not.toContain(half);
});
