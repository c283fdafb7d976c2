import { createReadStream } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { TapwrightError } from '../../bytes/error.ts';
import { utf8Bytes } from '../../bytes/text.ts';
import type { NetworkChoice } from '../../decode/networks.ts';
import type { UserData } from '../../input/user-data.ts';
import { systemCode } from '../../node/system-code.ts';
import { scannedMessage } from './qr-input.ts';
import { checkFileSize, readStream } from './streams.ts';
import type { Text } from './text.ts';

/** A terminal's size, in characters. */
export interface Screen {
  readonly columns: number;
  readonly rows: number;
}

/** What a command may use of the process around it. `batch` and the tests supply their own. */
export interface Environment {
  readStdin(): Promise<Uint8Array>;
  /** Asks on the terminal without showing the answer. Absent where nobody is there to ask. */
  readonly askSecret?: ((question: string) => Promise<string>) | undefined;
  /** Shows the text, and asks a question of yes or no. Absent where nobody is there to ask. */
  readonly confirm?: ((shown: Text, question: string) => Promise<boolean>) | undefined;
  /** Absent where standard output is no terminal. */
  readonly screen?: Screen | undefined;
  /** Reports on long work. */
  progress(what: string, done: number, total: number): void;
}

type OptionValues = Readonly<Record<string, string | boolean | readonly string[] | undefined>>;

/** Such an argument was meant as a path. No descriptor, policy, hex or base64 ends or starts like this. */
const LOOKS_LIKE_PATH = /^(\.{1,2}|~)[\\/]|^[\w\-\\/:. ]*\.[a-z]{2,10}$/i;

/** In a path that cannot be read: a word as long as a key, or a run of words as in a mnemonic. */
const COULD_BE_SECRET = /[a-z0-9]{32,}|\b(?:[a-z]+ +){5,}[a-z]+/gi;

/** A device or a pipe has no size to check beforehand. */
async function fileBytes(path: string): Promise<Uint8Array> {
  const stats = await stat(path);
  if (!stats.isFile()) return readStream(createReadStream(path));
  checkFileSize(stats.size);
  return new Uint8Array(await readFile(path));
}

/** One run's options and input. */
export class Context {
  readonly #values: OptionValues;
  readonly #environment: Environment;
  readonly #peeked = new Map<string, Promise<UserData>>();
  #stdinTaken = false;
  /** What was taken for granted in reading the input. These join the report's warnings. */
  readonly assumptions: Set<string> = new Set();

  constructor(values: OptionValues, environment: Environment) {
    this.#values = values;
    this.#environment = environment;
  }

  #value(name: string): OptionValues[string] {
    return this.#values[name.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase())];
  }

  /** The value of `--name`, spelled as on the command line. */
  option(name: string): string | undefined {
    const value = this.#value(name);
    return typeof value === 'string' ? value : undefined;
  }

  requiredOption(name: string): string {
    const value = this.option(name);
    if (value === undefined) throw new TapwrightError('usage', `--${name} is required.`);
    return value;
  }

  options(name: string): readonly string[] {
    const value = this.#value(name);
    return typeof value === 'object' ? value : [];
  }

  /** For `--no-thing`, ask for `thing`. */
  flag(name: string): boolean {
    return this.#value(name) === true;
  }

  integer(name: string, min = 0, max = 0xffff_ffff): number | undefined {
    const text = this.option(name);
    if (text === undefined) return undefined;
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new TapwrightError('usage', `--${name} takes a whole number from ${min} to ${max}.`);
  }

  /** Indexes as `A-B`, inclusive, or one index. */
  range(name: string): { readonly from: number; readonly to: number } | undefined {
    const text = this.option(name);
    if (text === undefined) return undefined;
    const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
    const [from, to] = [Number(first), Number(last)];
    if (from <= to && to < 2 ** 31) return { from, to };
    throw new TapwrightError('usage', `--${name} takes A-B with A <= B <= ${2 ** 31 - 1}, or one index.`);
  }

  /** For `findNetwork` and `readOnNetwork`. */
  get networkChoice(): NetworkChoice {
    return {
      network: this.option('network'),
      genesis: this.option('genesis'),
      policyAsset: this.option('policy-asset'),
    };
  }

  /** Undefined where nobody is there to ask. */
  async askSecret(question: string): Promise<string | undefined> {
    return this.#environment.askSecret?.(question);
  }

  /** Undefined where nobody is there to ask. */
  async confirm(shown: Text, question: string): Promise<boolean | undefined> {
    return this.#environment.confirm?.(shown, question);
  }

  progress(what: string, done: number, total: number): void {
    this.#environment.progress(what, done, total);
  }

  get screen(): Screen | undefined {
    return this.#environment.screen;
  }

  /** A `<data>` argument: `-` for standard input, a file's path, or the text itself. A QR code gives what it carries. */
  async data(argument: string): Promise<UserData> {
    return this.unwrapped(await this.rawData(argument));
  }

  /** What the parts or the picture of a QR code carry, and any other data as it is. */
  async unwrapped(data: UserData): Promise<UserData> {
    const message = await scannedMessage(data);
    if (!message) return data;
    for (const assumption of message.assumptions) this.assumptions.add(assumption);
    // Only what was typed is a string, by which commands know to warn of a secret in an argument.
    return typeof message.data === 'string' && typeof data !== 'string' ? utf8Bytes(message.data) : message.data;
  }

  /** `data`, with a QR code left as it is. */
  rawData(argument: string): Promise<UserData> {
    const peeked = this.#peeked.get(argument);
    this.#peeked.delete(argument);
    return peeked ?? this.#load(argument);
  }

  /** `data` ahead of the argument's own reader, which gets the same answer: a pipe can be read only once. */
  async peek(argument: string): Promise<UserData> {
    const data = this.rawData(argument);
    this.#peeked.set(argument, data);
    return this.unwrapped(await data);
  }

  async #load(argument: string): Promise<UserData> {
    const exists = await stat(argument).then(
      () => true,
      () => false,
    );
    const isPath = argument === '-' || exists || LOOKS_LIKE_PATH.test(argument);
    return isPath ? this.#read(argument, argument.replace(COULD_BE_SECRET, '...')) : argument;
  }

  /** The file that `--name` points to. Its path is never echoed, in case a secret was typed in its place. */
  secretFile(name = 'keys'): Promise<Uint8Array> {
    return this.#read(this.requiredOption(name), `given to --${name}`);
  }

  async #read(path: string, label: string): Promise<Uint8Array> {
    if (path === '-') {
      if (this.#stdinTaken) throw new TapwrightError('usage', 'Only one argument can be read from standard input.');
      this.#stdinTaken = true;
      return this.#environment.readStdin();
    }
    try {
      return await fileBytes(path);
    } catch (error) {
      if (error instanceof TapwrightError) throw error;
      const reasons: Record<string, string> = { EISDIR: 'is a folder', EACCES: 'may not be read' };
      const missing = ['ENOENT', 'ENAMETOOLONG', 'ENOTDIR'].includes(systemCode(error));
      const reason = missing
        ? 'does not exist'
        : (reasons[systemCode(error)] ?? `cannot be read (${systemCode(error)})`);
      throw new TapwrightError('unreadable-file', `The file ${label} ${reason}.`);
    }
  }
}
