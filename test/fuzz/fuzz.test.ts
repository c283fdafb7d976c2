// TAPWRIGHT_FUZZ=50 runs fifty times as many cases, and TAPWRIGHT_SEED picks other ones.
import { describe, expect, test } from 'vitest';
import { TapwrightError, toHex } from '../../src/bytes/index.ts';
import { COMMAND_LINES, isFile, runnerOf, valuePlaces } from '../support/command-lines.ts';
import { seed, testBytes } from '../support/seeded.ts';
import { mutateBytes, mutatePsbt, mutateText, seededPicker } from './mutate.ts';
import { TARGETS } from './targets.ts';

const SCALE = Number(process.env.TAPWRIGHT_FUZZ ?? 1);
const PARSER_CASES = 150 * SCALE;
/** What follows parsing costs far more, so only this many of the accepted cases go on. */
const FOLLOWED_CASES = 12 * SCALE;
const COMMAND_CASES = 8 * SCALE;
/** Failures that have a code and are bugs all the same. */
const FAULTS = ['compiler-fault', 'internal-error'];
const TERMINAL_CONTROL = /[^\P{Cc}\n]|[\p{Bidi_Control}\u2028\u2029]/u;

const pickerFor = (name) => seededPicker(Buffer.from(testBytes(`${seed} ${name}`)).readInt32LE());
const isPsbt = (bytes) => /^70736[25]74ff/.test(toHex(bytes.subarray(0, 5)));
const mutatorFor = (valid) => (typeof valid === 'string' ? mutateText : isPsbt(valid) ? mutatePsbt : mutateBytes);
const mutated = (valid, other, pick) => mutatorFor(valid)(valid, other, pick);
const shown = (input) => (typeof input === 'string' ? JSON.stringify(input) : toHex(input));

/** The result, or undefined after one of our own refusals. */
async function unlessRefused(work) {
  try {
    return { value: await work() };
  } catch (error) {
    if (!(error instanceof TapwrightError) || FAULTS.includes(error.code)) throw error;
    if (!/^[a-z0-9]+(-[a-z0-9]+)*$/.test(error.code)) throw new Error(`The code ${error.code} is not in kebab case.`);
    JSON.stringify(error);
    return undefined;
  }
}

function checkRoundTrip({ read, write }, input, value) {
  const written = write(value);
  const [wanted, found] = typeof input === 'string' ? [written, write(read(written))] : [input, written];
  if (shown(found) !== shown(wanted)) throw new Error(`The round trip differs.\n${shown(found)}`);
}

/** Keeps the first input for each distinct failure, so that one run reports them all. */
function findings() {
  const byKind = new Map();
  return {
    note(error, input) {
      const kind = `${error}`.split('\n')[0].replace(/\d+/g, 'N');
      if (!byKind.has(kind))
        byKind.set(kind, `${error.stack.split('\n').slice(0, 5).join('\n')}\nInput: ${shown(input)}`);
    },
    report: () => [...byKind.values()].join('\n\n'),
  };
}

test.each(TARGETS)('$name', async (target) => {
  const { name, seeds, read, write, next, weight = 1 } = target;
  for (const valid of seeds) {
    const value = read(valid);
    if (write) checkRoundTrip(target, valid, value);
  }
  const [pick, found] = [pickerFor(name), findings()];
  for (let count = 0, accepted = 0; count < weight * PARSER_CASES; count++) {
    const at = count % seeds.length;
    const input = mutated(seeds[at], pick.from(seeds), pick);
    const note = (error) => found.note(error, input);
    const result = await unlessRefused(() => read(input)).catch(note);
    if (!result) continue;
    if (write) await (async () => checkRoundTrip(target, input, result.value))().catch(note);
    if (accepted++ >= weight * FOLLOWED_CASES) continue;
    for (const step of next) await unlessRefused(() => step(result.value, input, at)).catch(note);
  }
  expect(found.report()).toBe('');
});

describe('commands', () => {
  test.each(COMMAND_LINES)('$name', async (line) => {
    const [run, pick, found] = [runnerOf(line), pickerFor(line.name), findings()];
    // A changed range can ask for a long search, which is then no fault.
    const places = valuePlaces(line).filter((place) => line.args[place - 1] !== '--range');
    for (let count = 0; count < COMMAND_CASES; count++) {
      const place = places[count % places.length];
      const arg = line.args[place];
      const valid = typeof arg === 'string' ? arg : isFile(arg) ? arg.content : arg.content + arg.suffix;
      const [value, json] = [mutated(valid, valid, pick), pick.below(2) === 0];
      try {
        const { stdout, stderr } = await run({ place, value, json });
        if (json) JSON.parse(stdout);
        if (TERMINAL_CONTROL.test(stdout + stderr)) throw new Error('The output holds a control character.');
      } catch (error) {
        found.note(error, value);
      }
    }
    expect(found.report()).toBe('');
  });
});
