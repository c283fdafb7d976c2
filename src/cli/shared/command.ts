import type { Json, JsonObject } from '../../bytes/json.ts';
import type { Context } from './context.ts';
import type { Cell, Text } from './text.ts';

export type { Json, JsonObject };

/** A list that may be too long to hold. It is printed as it is made, after the rest of the report. */
export interface Listing {
  /** Its name in the JSON. */
  readonly field: string;
  readonly parts: AsyncIterable<readonly JsonObject[]>;
  line(item: JsonObject): readonly Cell[];
}

/** What a command found. Commands return this and never print. */
export interface Report {
  readonly json: JsonObject;
  /** Built only when a person will read it. */
  text(): Text;
  readonly listing?: Listing | undefined;
  /** A PSBT or transaction, which is all that is printed when the output goes to a pipe. */
  readonly product?: string | undefined;
  /** What the product does, for standard error when only the product is printed. */
  readonly summary?: (() => Text) | undefined;
  /** The answer is no (invalid, undetermined, incomplete): exit status 1. */
  readonly refused?: boolean | undefined;
  /** For standard error, so that they are seen in a pipeline too; under `--json`, the field `warnings`. */
  readonly warnings?: readonly string[] | undefined;
  /** Frames for a terminal, written as they are after the rest. There may be no last one. */
  readonly animation?: AsyncIterable<string> | undefined;
  /** What the command left running. A single run waits for it; in a batch it ends with the batch. */
  readonly service?: { ref(): unknown } | undefined;
}

export interface Option {
  /** In commander's notation: `--range <A-B>` or `--trace`. */
  readonly flags: string;
  readonly help: string;
  readonly required?: boolean;
  /** May be given several times; read it with `context.options(name)`. */
  readonly repeats?: boolean;
  readonly choices?: readonly string[];
}

/** The file of a command exports one of these as `command`. */
export interface Command {
  /** Help by argument, in order: `{ '<psbt>': '...' }`; `<psbt...>` takes the rest, and `[name]` is optional. */
  readonly arguments?: Readonly<Record<string, string>>;
  readonly options?: readonly Option[];
  /** The main fields of its `--json` output, for the help. Those of a nested object or list follow it in brackets. */
  readonly jsonFields?: string;
  /** Command lines for the help, without the leading `tapwright`. */
  readonly examples?: readonly string[];
  run(context: Context, ...args: string[]): Promise<Report>;
}

export const KEYS_OPTION: Option = {
  flags: '--keys <file>',
  help: 'file with one mnemonic or private key on each line, or - for standard input',
  required: true,
};

export const ALLOW_UNSAFE_OPTION: Option = {
  flags: '--allow-unsafe',
  help: 'accept a descriptor that Core refuses as unsafe',
};
