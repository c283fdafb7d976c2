import { TapwrightError, textIn, toHex, type UserData } from 'tapwright/bytes';
import { encodeOutput, encodeTransaction, type Network } from 'tapwright/chain';
import { type NetworkChoice, readOnNetwork } from 'tapwright/decode';
import { type RuleSet, type RunContext, runScript, type ScriptRun, type Verdict } from 'tapwright/interpreter';
import type { LinkFields } from '../../link.ts';
import type { Kept } from '../keep.ts';
import type { Fault } from './debug.ts';
import { type Listing, listingOf } from './listing.ts';
import { publicScriptFields } from './script-fields.ts';

export interface ScriptRequest {
  readonly script: UserData;
  readonly stack: UserData;
  readonly context: RunContext;
  /** As typed; empty for the default. */
  readonly sequence: string;
  readonly locktime: string;
  readonly digits: 'number' | 'hex';
  readonly rules: RuleSet;
  readonly choice: NetworkChoice;
}

export interface ScriptDebugging {
  readonly verdict: Verdict;
  readonly network: string;
  readonly context: RunContext;
  readonly size: number;
  readonly hint: string | undefined;
  readonly warnings: readonly string[];
  readonly run: Listing & { readonly fault: Fault | undefined };
  /** What opens the made-up transaction in Inspect. */
  readonly spend: LinkFields;
  readonly kept: Kept;
}

function lockField(text: string, name: string): number | undefined {
  if (text.trim() === '') return undefined;
  if (/^(\d{1,10}|0x[0-9a-f]{1,8})$/i.test(text.trim())) return Number(text);
  throw new TapwrightError('out-of-range', `The ${name} is a whole number of 32 bits, in decimal or after 0x in hex.`);
}

function faultOf({ error }: ScriptRun): Fault | undefined {
  if (!error) return undefined;
  const { at, input: _input, ...fault } = error;
  return { ...fault, opcode: at?.opcode && `Opcode ${at.position}, ${at.opcode}` };
}

export async function debugScript(request: ScriptRequest): Promise<ScriptDebugging> {
  const { context, rules, choice, digits } = request;
  const stack = textIn(request.stack);
  if (stack === undefined) throw new TapwrightError('not-text', 'The starting stack is not text in UTF-8 or UTF-16.');
  const options = {
    stack,
    context,
    rules,
    // Left to the default, a number that could be hex is warned of.
    digits: digits === 'hex' ? digits : undefined,
    sequence: lockField(request.sequence, 'sequence'),
    locktime: lockField(request.locktime, 'lock time'),
    trace: true,
  };
  const script = textIn(request.script) ?? request.script;
  const read = (each: Network): ScriptRun => runScript(script, each, options);
  const { value: run, network } = await readOnNetwork({ ...choice, readsAlike: true }, read);
  const { opcodes } = network.chain;
  const names = new Map(run.standIns.map(({ name, bytes }) => [toHex(bytes), name]));
  const written = publicScriptFields(run, opcodes);
  const settings = { ...choice, context, rules, sequence: request.sequence, locktime: request.locktime };
  return {
    verdict: run.verdict,
    network: network.name,
    context,
    size: run.script.length,
    hint: run.hint,
    warnings: run.warnings,
    run: { ...listingOf(run.trace ?? [], run.error, opcodes, names), fault: faultOf(run) },
    spend: {
      ...choice,
      network: network.name,
      data: toHex(encodeTransaction(run.tx, network)),
      spent: toHex(encodeOutput(run.spent, network)),
    },
    kept: { ...written, fields: { ...settings, ...written.fields } },
  };
}
