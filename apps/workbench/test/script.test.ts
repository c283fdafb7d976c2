import { expect, test } from 'vitest';
import { CASES } from '../../../test/interpreter/bare/cases.ts';
import { debugScript } from '../src/engine/debug/script.ts';
import { SCRIPT_EXAMPLES } from '../src/views/debug/script-examples.ts';
import { problemIn } from './support.ts';

const PREIMAGE = 'c3'.repeat(32);
const trying = (more) => ({
  ...{ script: '', stack: '', context: 'p2wsh', sequence: '', locktime: '', digits: 'number', rules: 'standard' },
  choice: {},
  ...more,
});

test('the examples do what their titles say', async () => {
  const results = await Promise.all(SCRIPT_EXAMPLES.map(({ request }) => debugScript(trying(request))));
  expect(results.map(({ run, network }) => [run.fault?.code, network])).toEqual([
    [undefined, 'bitcoin'],
    ['UNSATISFIED_LOCKTIME', 'bitcoin'],
    [undefined, 'bitcoin'],
    [undefined, 'liquid'],
  ]);
});

test('what is kept makes the same transaction again', async () => {
  const odd = ['[1000]', '[00]', 'OP_PUSHDATA1 <A> OP_PUSHBYTES_1 05 <0100> -5'].map((script) => [
    script,
    { stack: '00 -1 1000' },
  ]);
  const lost = [];
  for (const [script, { stack, context = 'p2wsh' }] of [...CASES, ...odd]) {
    const { kept, spend } = await debugScript(trying({ script, stack, context }));
    if (kept.reason) lost.push(stack);
    else expect((await debugScript(trying(kept.fields))).spend, kept.fields.script).toEqual(spend);
  }
  expect(lost).toEqual(Array(4).fill(expect.stringMatching(/[0-9a-f]{64}/)));
});

test.each([
  ['OP_SHA256 OP_SIZE', PREIMAGE, 'OP_SHA256 OP_SIZE'],
  [`1 # ${PREIMAGE}`, "'open sesame'", 'OP_1'],
  [`${PREIMAGE} OP_SHA256`, '1', undefined],
  [`OP_SHA256 ${PREIMAGE} OP_SHA256 OP_EQUAL`, '1', undefined],
  [`21${PREIMAGE}`, '', undefined],
  ['1', `datasig(A,${PREIMAGE})`, 'OP_1'],
])('a preimage is not kept: %#', async (script, stack, keptScript) => {
  const { kept } = await debugScript(trying({ script, stack }));
  expect([kept.fields.script, kept.fields.stack, kept.reason]).toEqual([
    keptScript,
    undefined,
    expect.stringMatching(/preimage/),
  ]);
});

test.each(['soon', '4294967296', '-1'])('the sequence %s is refused', async (sequence) => {
  expect((await problemIn(debugScript, trying({ script: '1', sequence }))).code).toBe('out-of-range');
});
