import { readFileSync } from 'node:fs';
import { CommanderError, Option as Flag, Command as Parser } from 'commander';
import { checkLimit, TapwrightError } from '../bytes/error.ts';
import { CATALOGUE, type Entry } from './catalogue.ts';
import type { Command, Report } from './shared/command.ts';
import { Context, type Environment } from './shared/context.ts';
import { withOwnOptOuts } from './shared/own-hint.ts';
import { dim, strong, type Text } from './shared/text.ts';

/** How a command line ended. */
export type Outcome = { readonly report: Report } | { readonly error: TapwrightError };

const SHARED_OPTIONS: NonNullable<Command['options']> = [
  {
    flags: '--network <name>',
    help: 'bitcoin, testnet, signet, regtest, liquid, ... (default: detected from the data)',
  },
  { flags: '--genesis <hash>', help: 'genesis block of a private Elements chain' },
  { flags: '--policy-asset <id>', help: 'fee asset of a private Elements chain' },
  { flags: '--json', help: 'print one JSON value' },
];

/** The commands that make a PSBT or a transaction, and so take `--out`. */
const MAKES_PRODUCT =
  /^(psbt (?!analyze$).*|message create|silent spend|swap (fill|cancel)|asset (sign|mint|send|anchor|proof)|ark (exit|send|forfeit)|wallet (send|bump|cpfp|issue|refresh))$/;

/** Room for a `--to` for every output of a relayed transaction. */
const MAX_ARGUMENTS = 10_000;

const BATCH_SUMMARY = 'run many commands, with one JSON line for each request and each reply';

function helpReport(lines: readonly string[]): Report {
  return { json: { help: lines.join('\n') }, text: () => lines };
}

function overview(group?: string): Report {
  const commands = [
    ...Object.entries(CATALOGUE).map(([name, [summary]]) => [name, summary] as const),
    ['batch', BATCH_SUMMARY] as const,
  ].filter(([name]) => group === undefined || name.startsWith(`${group} `));
  const text = (): Text => [
    'Usage: tapwright <command> [options]',
    '',
    { rows: commands.map(([name, summary]) => [strong(name), summary]), indent: 2 },
    '',
    dim('Give data as text, as a file, or as - for standard input. Add --help to a command for its options.'),
  ];
  return { json: { commands: Object.fromEntries(commands) }, text };
}

function versionReport(): Report {
  const manifest = readFileSync(new URL('../../package.json', import.meta.url), 'utf8');
  const { version } = JSON.parse(manifest) as { version: string };
  return { json: { version }, text: () => [version] };
}

function parserFor(name: string, summary: string, command: Command): Parser {
  const silent = (): void => undefined;
  const parser = new Parser(`tapwright ${name}`).description(summary).exitOverride();
  parser.configureOutput({ writeOut: silent, writeErr: silent });
  for (const [argument, help] of Object.entries(command.arguments ?? {})) parser.argument(argument, help);
  for (const { flags, help, required = false, repeats, choices } of [...(command.options ?? []), ...SHARED_OPTIONS]) {
    const fields = flags === '--json' && command.jsonFields ? `, whose main fields are: ${command.jsonFields}` : '';
    const flag = new Flag(flags, help + fields).makeOptionMandatory(required);
    if (choices) flag.choices(choices);
    if (repeats) flag.argParser((value: string, earlier: string[] = []) => [...earlier, value]);
    parser.addOption(flag);
  }
  return parser;
}

const OPTION_NAME = /^-[\w-]{1,24}(?==|$)/;

function usageError(error: CommanderError, name: string): TapwrightError {
  // Commander quotes the offending words, and any but a short option's name may be a secret in the wrong place.
  const message = error.message
    .replace(/^error: /, '')
    .replace(/\s+/g, ' ')
    .replace(/ argument '.*' is invalid\./, ' cannot take that value.')
    .replace(/^unknown option '(.*)'/, (_, word: string) => `unknown option '${OPTION_NAME.exec(word)?.[0] ?? '...'}'`)
    .replace(/^(too many arguments.*?): .*/, '$1.');
  return new TapwrightError('usage', message.charAt(0).toUpperCase() + message.slice(1), {
    hint: `See \`tapwright ${name} --help\`.`,
  });
}

function withAssumptions(report: Report, { assumptions }: Context): Report {
  if (assumptions.size === 0) return report;
  const { json } = report;
  const stated = Array.isArray(json.warnings) ? json.warnings : [];
  return {
    ...report,
    json: 'warnings' in json ? { ...json, warnings: [...assumptions, ...stated] } : json,
    warnings: [...assumptions, ...(report.warnings ?? [])],
  };
}

async function runNamed(name: string, args: readonly string[], environment: Environment): Promise<Report> {
  const [summary, load] = CATALOGUE[name] as Entry;
  const { command } = await load();
  const out = MAKES_PRODUCT.test(name) ? await import('./shared/out-file.ts') : undefined;
  const options = [...(command.options ?? []), ...(out?.OUT_OPTIONS ?? [])];
  const parser = parserFor(name, summary, { ...command, options });
  try {
    parser.parse(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.code !== 'commander.helpDisplayed') throw usageError(error, name);
    const examples = (command.examples ?? []).map((example) => `  tapwright ${example}`);
    const help = parser.helpInformation().trimEnd().split('\n');
    return helpReport(examples.length > 0 ? [...help, '', 'Examples:', ...examples] : help);
  }
  const context = new Context(parser.opts(), environment);
  const work = async (): Promise<Report> => withAssumptions(await command.run(context, ...parser.args), context);
  return (out ? out.withOutFile(context, work) : work()).catch((error: unknown) => {
    throw withOwnOptOuts(error, options);
  });
}

/** Shared options may come before the command's name; this moves them behind the rest. */
function commandFirst(args: readonly string[]): readonly string[] {
  let start = 0;
  for (;;) {
    const [word, value] = args[start]?.split('=') ?? [];
    const shared = SHARED_OPTIONS.find(({ flags }) => flags.split(' ')[0] === word);
    if (!shared) return [...args.slice(start), ...args.slice(0, start)];
    start += shared.flags.includes(' ') && value === undefined ? 2 : 1;
  }
}

async function dispatch(args: readonly string[], environment: Environment): Promise<Report> {
  const [first, second] = args;
  const asksHelp = (word: string | undefined): boolean => [undefined, '--help', '-h', '--json'].includes(word);
  if (first === undefined || asksHelp(first)) return overview();
  if (first === 'help') return dispatch([...args.slice(1), '--help'], environment);
  if (first === '--version' || first === '-V') return versionReport();
  if (first === 'batch' && args.includes('--help')) {
    return helpReport([
      'Usage: tapwright batch',
      '',
      BATCH_SUMMARY,
      '',
      'Each line of standard input is a request: {"args": ["decode", "-"], "stdin": "..."}',
    ]);
  }
  if (first === 'batch') throw new TapwrightError('usage', '`batch` takes no arguments and cannot run inside a batch.');
  if (Object.hasOwn(CATALOGUE, first)) return runNamed(first, args.slice(1), environment);
  if (Object.hasOwn(CATALOGUE, `${first} ${second}`)) return runNamed(`${first} ${second}`, args.slice(2), environment);
  const isGroup = Object.keys(CATALOGUE).some((name) => name.startsWith(`${first} `));
  if (isGroup && asksHelp(second)) return overview(first);
  throw new TapwrightError('usage', 'There is no such command.', {
    hint: `See \`tapwright ${isGroup ? `${first} ` : ''}--help\`.`,
  });
}

/** Anything thrown, as the error to show. */
export function failureOf(thrown: unknown): TapwrightError {
  if (thrown instanceof TapwrightError) return thrown;
  const stack = thrown instanceof Error ? thrown.stack : undefined;
  const hint = 'This is a bug in tapwright: please report it.';
  return new TapwrightError('internal-error', `Unexpected failure: ${String(thrown)}`, { hint, stack });
}

/** Runs one command line. It prints nothing, and a failure comes back as a value. */
export async function run(args: readonly string[], environment: Environment): Promise<Outcome> {
  try {
    checkLimit(args.length, MAX_ARGUMENTS, 'arguments in a command line');
    return { report: await dispatch(commandFirst(args), environment) };
  } catch (error) {
    return { error: failureOf(error) };
  }
}

/** An error that has `refused: true` in its details is an answer of no, not unusable input. */
export function exitStatus(outcome: Outcome): 0 | 1 | 2 {
  if ('report' in outcome) return outcome.report.refused ? 1 : 0;
  return outcome.error.details.refused === true ? 1 : 2;
}
