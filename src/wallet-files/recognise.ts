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
import { readBsmsText } from './formats/bsms.ts';
import { readCaravanJson } from './formats/caravan.ts';
import { readColdcardText } from './formats/coldcard.ts';
import { readCoreJson, readCoreList } from './formats/core.ts';
import { readLoneKey } from './formats/slip132.ts';
import { readSpecterJson, readSpecterLine } from './formats/specter.ts';
import { readDescriptorText } from './formats/text.ts';
import { readPolicyJson, readPolicyText } from './formats/wallet-policy.ts';

const MAX_FILE_SIZE = 4 * 1024 * 1024;
/** Room for the largest file, wrapped at 64 characters. */
const MAX_LINES = 100_000;
/** `[` may also open a key origin. */
const JSON_START = /^(\{|\[\s*[{"\]])/;

/** Curly quotes are straightened only when that is what keeps the text from being JSON: a label may hold some. */
function jsonIn(text: string): unknown {
  const json = attempt(() => readJson(text));
  return json instanceof TapwrightError ? readJson(plainText(text)) : json;
}

function readWalletJson(reply: unknown, network: Network): WalletDraft {
  const json = isJsonObject(reply) && reply.result ? reply.result : reply;
  if (Array.isArray(json)) {
    const isTextList = json.every((item) => typeof item === 'string');
    return isTextList ? { format: 'descriptor', entries: json.map((text) => ({ text })) } : readCoreList(json);
  }
  const draft =
    isJsonObject(json) &&
    (readCaravanJson(json) ?? readSpecterJson(json) ?? readPolicyJson(json, network) ?? readCoreJson(json));
  if (draft) return draft;
  throw badFile(
    'The JSON is not a wallet export from Bitcoin Core, Specter, Sparrow or Caravan, or a BIP 388 policy.',
    "Export the wallet's output descriptor, and use that.",
  );
}

/** Finds the format by content, never by the file's name. */
export function readDraft(data: UserData, network: Network): WalletDraft {
  if (data.length > MAX_FILE_SIZE) throw new TapwrightError('limit-exceeded', 'A wallet file is limited to 4 MiB.');
  const original = withoutFences(readText(data));
  const text = plainText(original);
  const start = text.trim();
  if (start === '') throw new TapwrightError('empty-input', 'No descriptor was given.');
  const uncommented = readJsonText(original);
  if (JSON_START.test(plainText(uncommented).trimStart())) return readWalletJson(jsonIn(uncommented), network);
  checkLimit(countUpTo(MAX_LINES, '\n', text), MAX_LINES, 'lines in a wallet file');
  return (
    readBsmsText(text) ??
    readColdcardText(text) ??
    readSpecterLine(start) ??
    readPolicyText(text, network) ??
    readLoneKey(text) ??
    readDescriptorText(text)
  );
}
