import { expect, test } from 'vitest';
import { bitcoin } from '../../src/bitcoin/index.ts';
import { bitcoinpay } from '../../src/bitcoinpay/index.ts';
import { toHex } from '../../src/bytes/index.ts';
import * as descriptors from '../../src/descriptor/index.ts';
import { PrivateKey } from '../../src/keys/index.ts';
import { tapwrightJson } from '../support/cli.ts';
import { fillShape } from '../support/descriptors.ts';
import { refusal, refusalCode } from '../support/errors.ts';
import { testBytes } from '../support/seeded.ts';

const { deriveOutput, parseDescriptor } = descriptors;
const parse = (text, network = bitcoin) => parseDescriptor(text, network, { allowUnsafe: true });
const TWO = `02${'00'.repeat(31)}02`;
const chain = (count, check) => `sh(${`and_v(v:${check}(K),`.repeat(count - 1)}${check}(K)${')'.repeat(count)}`;
const long = (label) => toHex(new PrivateKey(testBytes(`long ${label}`), { compressed: false }).publicKey);

test("the spelling c:pk_k gives rust-miniscript's outputs", () => {
  expect(deriveOutput(parse(`sh(c:pk_k(${TWO}))`)).address).toBe('3HDbdvM9CQ6ASnQFUkWw6Z4t3qNwMesJE9');
  expect(parse(`c:pk_k(${TWO})`)).toEqual(parse(`pk(${TWO})`));
  expect(parse(`c:pk_h(${TWO})`)).toEqual(parse(`pkh(${TWO})`));
  expect(toHex(deriveOutput(parse('sh(u:0)#ncq3yf9h')).redeemScript)).toBe('6300670068');
});

test.each(['sh(and_v(v:pk(K),pk(K)))', 'sh(c:pk_k(K))', 'c:pk_k(K)'])('%s needs allowUnsafe', (shape) => {
  const { code, details } = refusal(() => parseDescriptor(fillShape(shape), bitcoin));
  expect([code, details.unsafe]).toEqual(['wrong-context', true]);
});

test.each([
  ['script-too-large', fillShape(chain(14, 'pk')), fillShape(chain(15, 'pk'))],
  ['script-too-large', fillShape(chain(7, 'pk'), long), fillShape(chain(8, 'pk'), long)],
  ['resource-limit', fillShape(chain(12, 'pkh')), fillShape(chain(13, 'pkh'))],
  ['resource-limit', fillShape(chain(10, 'pkh'), long), fillShape(chain(11, 'pkh'), long)],
  ['resource-limit', `sh(${'n'.repeat(200)}:pk(${TWO}))`, `sh(${'n'.repeat(201)}:pk(${TWO}))`],
  ['wrong-context', fillShape('sh(and_v(v:multi(1,K),pk(K)))'), fillShape('sh(and_v(v:multi_a(1,K),pk(K)))')],
  ['wrong-context', fillShape('c:pk_k(K)'), fillShape('and_v(v:pk(K),pk(K))')],
])('%s even with allowUnsafe (%#)', (code, within, beyond) => {
  expect(descriptors.maxSatisfactionWeight(parse(within))).toBeGreaterThan(0);
  expect(refusalCode(() => parse(beyond))).toBe(code);
});

test('a chain with other hashes takes none', () => {
  expect(refusalCode(() => parse(fillShape('sh(and_v(v:pkh(K),pk(K)))'), bitcoinpay))).toBe('wrong-context');
});

test.each([
  ['sh(and_v(v:pk(K),pk(K)))', ['miniscript-in-p2sh']],
  ['sh(or_i(pk(K),pk(K)))', ['miniscript-in-p2sh', 'malleable']],
  ['sh(thresh(2,pk(K),s:pk(K),sln:older(9)))', ['miniscript-in-p2sh', 'not-relayed']],
])('%s warns of %j', (shape, codes) => {
  expect(descriptors.descriptorWarnings(parse(fillShape(shape))).map(({ code }) => code)).toEqual(codes);
});

test('it is not exported for Core, which would refuse it', async () => {
  const args = ['export', fillShape('sh(and_v(v:pk(K),pk(K)))'), '--for', 'core', '--allow-unsafe'];
  expect((await tapwrightJson(args)).json.error.code).toBe('cannot-export');
});

test.each([
  ['sh(wpkh(K))', '16'],
  ['sh(wsh(pk(K)))', '22'],
  ['sh(and_v(v:pk(K),pk(K)))', undefined],
  ['pkh(K)', undefined],
  ['wsh(pk(K))', undefined],
])('the unsigned scriptSig of %s', (shape, push) => {
  const output = deriveOutput(parse(fillShape(shape)));
  expect(toHex(descriptors.unsignedScriptSig(output))).toBe(push ? push + toHex(output.redeemScript) : '');
});
