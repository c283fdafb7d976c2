import { formatAmount } from '../bytes/amount.ts';
import { TapwrightError } from '../bytes/error.ts';
import { readBinary } from '../bytes/input.ts';
import type { Network } from '../chain/chain.ts';
import { type NetworkChoice, readOnNetwork } from '../decode/networks.ts';
import { decodePsbt, formatPsbt } from '../psbt/codec.ts';
import type { DescriptorSearch } from '../psbt/descriptor-updater.ts';
import type { InputNote, Psbt } from '../psbt/psbt.ts';
import { psbtRules } from '../psbt/rules.ts';
import type { JsonObject, Option, Report } from './command.ts';
import type { Context } from './context.ts';
import type { Text } from './text.ts';

export const PSBT_HELP = 'a PSBT or PSET in base64, hex or binary: the text, a file, or - for standard input';

export const INPUTS_OPTION: Option = { flags: '--inputs <A,B,...>', help: 'only these inputs, counted from 0' };

export const RANGE_OPTION: Option = {
  flags: '--range <A-B>',
  help: "a descriptor's indexes to search where the PSBT has no key origins (default: 0-999)",
};

export const VERIFY_OPTIONS: readonly Option[] = [
  {
    flags: '--rules <rules>',
    help: 'what the interpreter judges by (default: standard)',
    choices: ['standard', 'consensus'],
  },
  { flags: '--no-verify', help: 'do not run the interpreter' },
];

export const ALLOW_UTXO_MISMATCH_OPTION: Option = {
  flags: '--allow-utxo-mismatch',
  help: 'go on although a previous transaction is not the one spent',
};

/** Decodes on the network that the PSBT points to. A PSET may name a private Elements chain by its genesis hash. */
export async function decodePsbtOnNetwork(
  bytes: Uint8Array,
  choice: NetworkChoice,
  allowUtxoMismatch = false,
): Promise<Psbt> {
  let stated: NetworkChoice | undefined;
  const read = (network: Network): Psbt => {
    try {
      return decodePsbt(bytes, network, { allowUtxoMismatch });
    } catch (error) {
      const { genesis, policyAsset } =
        error instanceof TapwrightError ? error.details : { genesis: undefined, policyAsset: undefined };
      if (typeof genesis === 'string')
        stated = { genesis, policyAsset: typeof policyAsset === 'string' ? policyAsset : undefined };
      throw error;
    }
  };
  const fits = (psbt: Psbt, network: Network): boolean => psbtRules(network).fitsNetwork(psbt);
  try {
    return (await readOnNetwork(choice, read, fits)).value;
  } catch (error) {
    if (!stated || choice.network !== undefined || choice.genesis !== undefined) throw error;
    return (await readOnNetwork({ ...stated, policyAsset: choice.policyAsset ?? stated.policyAsset }, read)).value;
  }
}

/** Reads a `<psbt>` argument. The data decides the network, unless `choice` or `--network` does. */
export async function readPsbtArgument(
  context: Context,
  argument: string,
  choice = context.networkChoice,
): Promise<Psbt> {
  return decodePsbtOnNetwork(readBinary(await context.data(argument)), choice, context.flag('allow-utxo-mismatch'));
}

export function chosenInputs(context: Context): number[] | undefined {
  const list = context.option('inputs');
  if (list === undefined || /^\d+(,\d+)*$/.test(list)) return list?.split(',').map(Number);
  throw new TapwrightError('usage', '--inputs takes numbers with commas between them, such as 0,2.');
}

export function searchRange(context: Context): DescriptorSearch['range'] {
  const text = context.option('range');
  if (text === undefined) return undefined;
  const [, from, to] = /^(\d+)-(\d+)$/.exec(text) ?? [];
  if (Number(from) <= Number(to)) return { from: Number(from), to: Number(to) };
  throw new TapwrightError('usage', '--range takes a first and a last index, such as 0-4999.');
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
export interface PsbtFindings extends Pick<Report, 'refused' | 'warnings'> {
  readonly json?: JsonObject;
  /** Shown above the PSBT on a terminal. */
  text(): Text;
}

/** The PSBT is the field `psbt`, the last line on a terminal, and all that goes into a pipe. */
export function psbtReport(psbt: Psbt, { json, text, ...rest }: PsbtFindings): Report {
  const product = formatPsbt(psbt);
  return { ...rest, json: { psbt: product, ...json }, text: () => [...text(), '', product], product };
}
