// A program written against a release keeps working. `npm run api -- --check` ties the reference to the code.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { tapwrightJson } from './support/cli.ts';
import { apiFacts, apiReport, commandFacts } from './support/surface.ts';

const read = (path) => readFileSync(new URL(path, import.meta.url), 'utf8');
const PAGES = '../docs/reference/api';
const report = apiReport(readdirSync(new URL(PAGES, import.meta.url)).map((name) => read(`${PAGES}/${name}`)));

function lost(released, present) {
  const kept = new Set(present);
  return [...new Set(released)].filter((fact) => !kept.has(fact));
}

describe.each(readdirSync(new URL('fixtures/releases', import.meta.url)))('release %s', (release) => {
  const released = apiFacts(read(`fixtures/releases/${release}/api.md`));

  test('keeps its names, members and error codes', () => {
    expect(lost(released, apiFacts(report))).toEqual([]);
  });

  test('keeps its commands and flags', async () => {
    const flags = read(`fixtures/releases/${release}/commands.txt`).trimEnd().split('\n');
    const present = await commandFacts(async (words) => (await tapwrightJson([...words, '--help'])).json);
    expect(flags).toContain('psbt sign --keys VALUE');
    expect(lost(flags, present)).toEqual([]);
  });

  test.each([
    ['a function', /function signPsbt\b/, 'function sign', 'tapwright/psbt signPsbt'],
    ['a name of the root', '`signPsbt`, ', '', 'tapwright signPsbt'],
    ['a class that became a type', 'class Reader', 'interface Reader', 'tapwright/bytes Reader is a value'],
    ['a method', '  peek(): number | undefined;\n', '', 'Reader.peek'],
    ['a field', /^ {2}readonly changeOutputs: .*\n/m, '', 'Funding.changeOutputs'],
    ['an inherited field', /(interface SignOptions) extends .*/, '$1 {', 'SignOptions.inputs'],
    ['a choice', "'full' | 'stripped'", "'full'", "TransactionForm.'stripped'"],
    ['a field that a nested type repeats', /(class TapwrightError .*\n.*\n).*code.*\n/, '$1', 'TapwrightError.code'],
    [
      'a field that is also a choice',
      /(interface FundingRequest (?:.*\n)*?) {2}readonly random.*\n/,
      '$1',
      'FundingRequest.random',
    ],
    ['a field of one variant', /(kind: 'andor';\n).*\n/, '$1', "Fragment.'andor'.subs"],
    ['an error code', '\nwrong-network\n', '\n', 'error wrong-network'],
  ])('would miss %s', (_, text, replacement, fact) => {
    expect(lost(released, apiFacts(report.replace(text, replacement)))).toContain(fact);
  });
});
