import { formatAmount } from '../../bytes/amount.ts';
import { attempt, TapwrightError, within } from '../../bytes/error.ts';
import type { JsonObject } from '../../bytes/json.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { decodeTransaction } from '../../chain/transaction.ts';
import { readPsbtOnNetwork } from '../../decode/psbt.ts';
import { readBinary, readLines, textIn, type UserData } from '../../input/user-data.ts';
import { formatPsbt } from '../../psbt/codec.ts';
import type { InputNote, Psbt } from '../../psbt/psbt.ts';
import type { Option, Report } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import type { Text } from '../shared/text.ts';

export const PSBT_HELP = 'a PSBT or PSET in base64, hex or binary: the text, a file, or - for standard input';

export const INPUTS_OPTION: Option = { flags: '--inputs <A,B,...>', help: 'only these inputs, counted from 0' };

export const RANGE_OPTION: Option = {
  flags: '--range <A-B>',
  help: "a descriptor's indexes to search where the PSBT has no key origins (default: 0-999)",
};

export const PREV_TX_OPTION: Option = {
  flags: '--prev-tx <tx>',
  help: 'a transaction that an input spends from, or a file with one on each line',
  repeats: true,
};

export const VERIFY_OPTIONS: readonly Option[] = [
  {
    flags: '--rules <rules>',
    help: 'the rules to verify against (default: standard)',
    choices: ['standard', 'consensus'],
  },
  { flags: '--no-verify', help: 'do not run the interpreter' },
];

export const ALLOW_UTXO_MISMATCH_OPTION: Option = {
  flags: '--allow-utxo-mismatch',
  help: 'continue although a previous transaction does not match its input',
};

/** Reads a `<psbt>` argument. The data decides the network, unless `choice` or `--network` does. */
export async function readPsbtArgument(
  context: Context,
  argument: string,
  choice = context.networkChoice,
): Promise<Psbt> {
  return readPsbtOnNetwork(await context.data(argument), choice, {
    allowUtxoMismatch: context.flag('allow-utxo-mismatch'),
  });
}

export function chosenInputs(context: Context): number[] | undefined {
  const list = context.option('inputs');
  if (list === undefined || /^\d+(,\d+)*$/.test(list)) return list?.split(',').map(Number);
  throw new TapwrightError('usage', '--inputs takes numbers with commas between them, such as 0,2.');
}

/** One transaction however it is wrapped, or else one on each line. */
export function readTransactions(data: UserData, network: Network): Transaction[] {
  const whole = attempt(() => decodeTransaction(readBinary(data), network));
  if (!(whole instanceof TapwrightError)) return [whole];
  const [first, ...more] = textIn(data) === undefined ? [] : readLines(data);
  const read = (text: string): Transaction => decodeTransaction(readBinary(text), network);
  if (!first || attempt(() => read(first.text)) instanceof TapwrightError) throw whole;
  return [first, ...more].map(({ line, text }) => within(`Line ${line}`, { line }, () => read(text)));
}

export async function previousTransactions(context: Context, network: Network): Promise<Transaction[]> {
  const lists: Transaction[][] = [];
  for (const argument of context.options('prev-tx')) {
    const data = await context.data(argument);
    lists.push(within('--prev-tx', {}, () => readTransactions(data, network)));
  }
  return lists.flat();
}

export function chosenRules(context: Context): 'standard' | 'consensus' | false {
  return context.flag('verify') && (context.option('rules') === 'consensus' ? 'consensus' : 'standard');
}

export function formatCoins(amount: bigint | undefined, { network }: Psbt): string | undefined {
  return amount === undefined ? undefined : formatAmount(amount, network.units[0]);
}

const LISTED_INPUTS = 8;

/** One line for each distinct note, so that 500 inputs with one cause do not make 500 lines. */
export function noteLines(notes: readonly InputNote[]): string[] {
  const byMessage = new Map<string, number[]>();
  for (const { input, message } of notes) {
    if (!byMessage.get(message)?.push(input)) byMessage.set(message, [input]);
  }
  return [...byMessage].map(([message, inputs]) => {
    const more = inputs.length > LISTED_INPUTS ? ` and ${inputs.length - LISTED_INPUTS} more` : '';
    return `${inputs.length > 1 ? 'Inputs' : 'Input'} ${inputs.slice(0, LISTED_INPUTS).join(', ')}${more}: ${message}`;
  });
}

/** What a command says beside the PSBT that it made. */
interface PsbtFindings extends Pick<Report, 'refused' | 'warnings'> {
  readonly json?: JsonObject;
  /** Shown above the PSBT on a terminal. */
  text(): Text;
  /** The command makes or signs a transaction, so in a pipe the text goes to standard error. */
  readonly showsSummary?: boolean;
}

/** The PSBT is the field `psbt`, the last line on a terminal, and all that goes into a pipe. */
export function psbtReport(psbt: Psbt, { json, text, showsSummary, ...rest }: PsbtFindings): Report {
  const product = formatPsbt(psbt);
  const summary = showsSummary ? text : undefined;
  return { ...rest, json: { psbt: product, ...json }, text: () => [...text(), '', product], product, summary };
}
