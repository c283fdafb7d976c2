import type { Network } from '../../chain/chain.ts';
import { expandWalletPolicy } from '../../descriptor/wallet-policy.ts';
import { readLines } from '../../input/user-data.ts';
import { badFile, confidentialText, isTextList, type JsonFields, textField, type WalletDraft } from '../draft.ts';
import { compact } from './text.ts';

// BIP 388 fixes no file format. These are the field names of the BIP's own vectors and of Ledger's clients.

const HAS_PLACEHOLDER = /[(,]\s*@\d/;
/** Ledger's Liquid app, as LWK drives it, takes a policy inside ct(). */
const CONFIDENTIAL = /^ct\(([^,]*),(.*)\)$/;
const MAX_KEY_LENGTH = 500;

function draftOf(template: string, keys: readonly string[], network: Network, name?: string): WalletDraft {
  const [, blindingKey, inner = compact(template)] = CONFIDENTIAL.exec(compact(template)) ?? [];
  if (blindingKey?.includes('@')) throw badFile('In a wallet policy, the blinding key of ct() is written out.');
  const prefix = inner.startsWith('el') ? 'el' : '';
  const script =
    prefix + expandWalletPolicy({ template: inner.slice(prefix.length), keys: keys.map(compact) }, network);
  return {
    name,
    entries: [{ text: blindingKey === undefined ? script : confidentialText(blindingKey, script, network) }],
  };
}

export function readPolicyJson(json: JsonFields, network: Network): WalletDraft | undefined {
  const template = textField(json, 'template', 'descriptor_template', 'descriptorTemplate', 'policy');
  if (template === undefined || !HAS_PLACEHOLDER.test(template)) return undefined;
  const keys = json.keys ?? json.keys_info;
  if (isTextList(keys)) {
    return draftOf(template, keys, network, textField(json, 'name'));
  }
  throw badFile('A wallet policy needs its keys as a list of text, in "keys" or "keys_info".');
}

/** A key goes on until its xpub has all 111 characters. */
function unwrapped(lines: readonly string[]): string[] {
  const keys: string[] = [];
  for (const line of lines) {
    const last = keys.at(-1);
    if (last !== undefined && last.length < MAX_KEY_LENGTH && !/[a-z]p(ub|rv)\w{107}/.test(last))
      keys[keys.length - 1] += line;
    else keys.push(line);
  }
  return keys;
}

/** The template, then one key a line, each with or without its `@0:` in front. */
export function readPolicyText(text: string, network: Network): WalletDraft | undefined {
  if (!text.includes('@')) return undefined;
  const lines = readLines(text).map((line) => line.text);
  const end = lines.findLastIndex((line) => line.endsWith(')')) + 1;
  const template = lines.slice(0, end).join('');
  if (!HAS_PLACEHOLDER.test(template)) return undefined;
  const keys = unwrapped(lines.slice(end)).map((line, index) => {
    const [label = '', number] = /^@(\d+)\s*[:=]?\s*/.exec(line) ?? [];
    if (number === undefined || Number(number) === index) return line.slice(label.length);
    throw badFile(`The keys must be listed in order, and @${number} stands where @${index} belongs.`);
  });
  return draftOf(template, keys, network);
}
