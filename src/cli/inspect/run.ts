import { TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { encodeOutput, encodeTransaction } from '../../chain/transaction.ts';
import { readOnNetwork } from '../../decode/networks.ts';
import { readText, textIn } from '../../input/user-data.ts';
import { type RunScriptOptions, runScript, type ScriptRun } from '../../interpreter/bare/run-script.ts';
import type { RunContext } from '../../interpreter/bare/stage.ts';
import type { VerifyOptions } from '../../interpreter/input-judge.ts';
import { formatAsm } from '../../script/asm.ts';
import type { Command, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { dim } from '../shared/text.ts';
import { verifyOptions } from './verify-input.ts';
import { failureJson, failureText, TONES, traceJson, traceText } from './verify-report.ts';

/** Sequences are as often written in hex. */
function lockField(context: Context, name: string): number | undefined {
  const text = context.option(name) ?? '';
  return /^0x[0-9a-f]{1,8}$/i.test(text) ? Number(text) : context.integer(name);
}

async function stackOf(context: Context, items: readonly string[]): Promise<string> {
  const given = context.option('stack');
  // The brackets keep one item in brackets from being read as the whole list.
  if (given === undefined) return `[${items.map((item) => item || '<>').join(' ')}\n]`;
  if (items.length > 0) throw new TapwrightError('usage', 'Give the stack after the script or with --stack, not both.');
  return readText(await context.data(given));
}

function report(run: ScriptRun, network: Network, { rules, flags, trace: isTraced }: VerifyOptions): Report {
  const { verdict, error, hint, context, script, standIns, trace = [], warnings } = run;
  const { opcodes } = network.chain;
  const names = new Map(standIns.map(({ name, bytes }) => [toHex(bytes), name]));
  const scope = `as ${context}, by ${flags ? 'the given flags' : `${rules} rules`}, on ${network.name}`;
  return {
    json: {
      verdict,
      failure: error && { ...failureJson(error), hint },
      context,
      network: network.name,
      script: toHex(script),
      asm: formatAsm(script, { opcodes }),
      stack: run.stack.map(toHex),
      standIns: standIns.map(({ name, bytes, replaces }) => ({
        name,
        hex: toHex(bytes),
        replaces: replaces && toHex(replaces),
      })),
      trace: trace.map((each) => traceJson(each, opcodes)),
      tx: toHex(encodeTransaction(run.tx, network)),
      prevouts: [toHex(encodeOutput(run.spent, network))],
    },
    text: () => [
      [TONES[verdict](verdict), dim(`  ${scope}`)],
      ...(error ? failureText({ ...error, input: undefined }, opcodes, { names, hint }) : []),
      ...(error || isTraced ? trace : []).flatMap((each) => traceText(each, each.role, opcodes, names)),
    ],
    refused: verdict !== 'valid',
    ...(warnings.length > 0 && { warnings }),
  };
}

export const command: Command = {
  arguments: {
    '<script>':
      'ASM or hex, a file, or - for standard input; <Alice> is a test key; put -- before a script that starts with -',
    '[item...]': 'the starting stack, bottom first: numbers, hex, sig(Alice), key(Alice), secret(x)',
  },
  options: [
    { flags: '--stack <items>', help: 'the starting stack as one text, a JSON list of hex, or a file' },
    {
      flags: '--context <context>',
      help: 'the kind of output that holds the script (default: p2wsh)',
      choices: ['legacy', 'p2sh', 'p2wsh', 'tapscript'],
    },
    { flags: '--sequence <N>', help: "the input's sequence (default: 0xfffffffd)" },
    { flags: '--locktime <N>', help: "the transaction's lock time (default: 0)" },
    {
      flags: '--digits <reading>',
      help: 'whether a word such as 1000 is a decimal number or hex (default: number)',
      choices: ['number', 'hex'],
    },
    {
      flags: '--rules <rules>',
      help: 'consensus rules alone, or standard to add relay policy (default: standard)',
      choices: ['standard', 'consensus'],
    },
    { flags: '--flags <X,Y>', help: "Core's script flags or NONE, in place of those of --rules" },
    { flags: '--trace', help: 'show the stack after every opcode, even if the script passes' },
  ],
  examples: [
    "run 'OP_ADD 5 OP_EQUAL' 2 3",
    "run '2 <Alice> <Bob> <Carol> 3 OP_CHECKMULTISIG' --stack '0 sig(Alice) sig(Carol)'",
    "run '<Alice> OP_CHECKSIGVERIFY 144 OP_CSV' 'sig(Alice)' --context tapscript --sequence 144",
  ],
  async run(context, argument = '', ...items) {
    const data = await context.data(argument);
    const script = textIn(data) ?? data;
    if (typeof script === 'string' && script.trim() === '')
      throw new TapwrightError('empty-input', 'The input is empty.', { hint: 'Write [] for the empty script.' });
    const options: RunScriptOptions = {
      ...verifyOptions(context),
      trace: true,
      stack: await stackOf(context, items),
      context: context.option('context') as RunContext | undefined,
      digits: context.option('digits') as RunScriptOptions['digits'],
      sequence: lockField(context, 'sequence'),
      locktime: lockField(context, 'locktime'),
    };
    const search = { ...context.networkChoice, readsAlike: true };
    const { value, network } = await readOnNetwork(search, (each) => runScript(script, each, options));
    return report(value, network, verifyOptions(context));
  },
};
