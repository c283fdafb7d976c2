import { expect, test } from 'vitest';
import { CATALOGUE } from '../../src/cli/catalogue.ts';
import { tapwright, tapwrightJson } from '../support/cli.ts';

const [wallet, payment] = ['examples/psbt/wallet.txt', 'examples/psbt/payment.psbt'];
const sign = async (psbt, name) =>
  (await tapwrightJson(['psbt', 'sign', psbt, '--keys', `examples/psbt/${name}.keys`])).json.psbt;
const signed = await sign(await sign(payment, 'alice'), 'bob');
const faster = ['--descriptor', wallet, '--fee-rate', '20'];
const { json: child } = await tapwrightJson(['psbt', 'child', signed, ...faster]);
const signedChild = await sign(await sign(child.psbt, 'alice'), 'bob');
const { json: rehearsal } = await tapwrightJson(['rehearse', wallet]);

/** Between them, a command's lines give every field that its help names. */
const LINES = {
  derive: [[wallet]],
  describe: [[wallet, '--scripts'], [payment]],
  plan: [['tr(79be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798)']],
  rehearse: [[wallet]],
  tree: [['--script', 'OP_1']],
  verify: [
    ['examples/verify/early.hex', '--prevouts', 'examples/verify/prevouts.txt', '--trace'],
    [signedChild, '--parent', signed],
  ],
  'psbt create': [
    [wallet, '--coins', 'examples/funding/coins.csv', '--payments', 'examples/funding/payments.csv', '--fee-rate', '2'],
  ],
  'psbt bump': [[payment, ...faster]],
  'psbt child': [[signed, ...faster]],
  'psbt update': [['examples/psbt/bare.psbt', '--descriptor', wallet]],
  'psbt convert': [[payment]],
  'psbt combine': [[payment, signed]],
  'psbt analyze': [[payment]],
  'psbt sign': [[payment, '--keys', 'examples/psbt/alice.keys', '--descriptor', wallet]],
  'psbt finalize': [[payment]],
  'psbt extract': [[signed]],
};

/** Reads `a and b (c, d). For a PSBT: e too. A remark` as a, b, b.c, b.d and e. */
function namedFields(text) {
  const [first, ...rest] = text.split('. ');
  const lists = [first, ...rest.flatMap((sentence) => sentence.split(': ').slice(1))].join(', ');
  return [...lists.replace(/ (and|too)\b/g, ',').matchAll(/(\w+)(?: \((.*?)\))?/g)].flatMap(([, name, inner]) => [
    name,
    ...(inner?.split(', ').map((each) => `${name}.${each}`) ?? []),
  ]);
}

const printedFields = (json) =>
  Object.entries(json).flatMap(([name, value]) => [
    name,
    ...[value]
      .flat()
      .flatMap((item) => (item instanceof Object ? Object.keys(item).map((key) => `${name}.${key}`) : [])),
  ]);

test.each(Object.entries(LINES))('%s prints the JSON fields that its help names', async (name, lines) => {
  const words = name.split(' ');
  const { jsonFields } = (await CATALOGUE[name][1]()).command;
  const { stdout: help } = await tapwright([...words, '--help']);
  expect(help.replace(/\s+/g, ' ')).toContain(`main fields are: ${jsonFields}`);

  const printed = [];
  for (const line of lines) printed.push(...printedFields((await tapwrightJson([...words, ...line])).json));
  expect(namedFields(jsonFields).filter((field) => !printed.includes(field))).toEqual([]);
});

test('verify takes the tx and prevouts of a rehearsed path', async () => {
  const [{ tx, prevouts }] = rehearsal.paths;
  const { json } = await tapwrightJson(['verify', tx, '--prevouts', prevouts.join(','), '--network', 'testnet']);
  expect(json.verdict).toBe('valid');
});
