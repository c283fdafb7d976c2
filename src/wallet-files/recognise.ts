import { attempt, checkLimit, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import {
  countUpTo,
  isJsonObject,
  plainText,
  readJson,
  readJsonText,
  readText,
  type UserData,
  withoutFences,
} from '../input/user-data.ts';
import { badFile, type WalletDraft } from './draft.ts';
import { FORMATS, type FormatRow, type WalletFormat } from './table.ts';

const MAX_FILE_SIZE = 4 * 1024 * 1024;
/** Room for the largest file, wrapped at 64 characters. */
const MAX_LINES = 100_000;
/** `[` may also open a key origin. */
const JSON_START = /^(\{|\[\s*[{"\]])/;

export interface RecognisedDraft extends WalletDraft {
  readonly format: WalletFormat;
}

/** Curly quotes are straightened only when that is what keeps the text from being JSON: a label may hold some. */
function jsonIn(text: string): unknown {
  const json = attempt(() => readJson(text));
  if (!(json instanceof TapwrightError)) return json;
  // Electrum appends its changes to the file as further values, each after a comma.
  const patched = /\}\s*,\s*\{\s*"op"/.test(text) ? attempt(() => readJson(`[${text}]`)) : json;
  return patched instanceof TapwrightError ? readJson(plainText(text)) : patched;
}

function firstReading(read: (row: FormatRow) => WalletDraft | undefined): RecognisedDraft {
  const rows = Object.entries(FORMATS) as [WalletFormat, FormatRow][];
  for (const [format, row] of rows) {
    const draft = read(row);
    if (draft) return { ...draft, format };
  }
  const titles = rows.flatMap(([, { title, object }]) => (object ? [title] : []));
  throw badFile(
    `The JSON is not a wallet export of a known kind (${titles.join('; ')}).`,
    "Export the wallet's output descriptor, and use that.",
  );
}

function readWalletJson(reply: unknown, network: Network): RecognisedDraft {
  const json = isJsonObject(reply) && reply.result ? reply.result : reply;
  if (Array.isArray(json)) return firstReading((row) => row.list?.(json, network));
  return firstReading((row) => (isJsonObject(json) ? row.object?.(json, network) : undefined));
}

/** Finds the format by content, never by the file's name. */
export function readDraft(data: UserData, network: Network): RecognisedDraft {
  if (data.length > MAX_FILE_SIZE) throw new TapwrightError('limit-exceeded', 'A wallet file is limited to 4 MiB.');
  const original = withoutFences(readText(data));
  const text = plainText(original);
  if (text.trim() === '') throw new TapwrightError('empty-input', 'No descriptor was given.');
  const uncommented = readJsonText(original);
  if (JSON_START.test(plainText(uncommented).trimStart())) return readWalletJson(jsonIn(uncommented), network);
  checkLimit(countUpTo(MAX_LINES, '\n', text), MAX_LINES, 'lines in a wallet file');
  return firstReading((row) => row.text?.(text, network));
}
