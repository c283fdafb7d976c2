import { within } from '../../bytes/error.ts';
import { readJson } from '../../input/user-data.ts';
import {
  badFile,
  type DraftEntry,
  isTextList,
  type JsonFields,
  objectList,
  textField,
  type WalletDraft,
} from '../draft.ts';

// Bitcoin Core: the reply of listdescriptors or getdescriptorinfo, and the request of importdescriptors, which is also
// what HWI's getkeypool prints. Coldcard's bitcoin-core.txt has the request as a command line among prose.

/** How a shell, or HWI's manual, writes an apostrophe between apostrophes. */
const QUOTED_APOSTROPHE = /'\\''|'"'"'|\\'/g;
/** Coldcard lists addresses below the command, by their paths. */
const FIRST_ADDRESS = /^[ \t]*m(?:\/\d+['h]){3}\/0\/0[ \t]*=>[ \t]*(\w+)[ \t]*$/m;

function entryOf(item: JsonFields, index: number): DraftEntry {
  const text = textField(item, 'desc');
  if (text === undefined) throw badFile(`Descriptor ${index + 1} of the list has no "desc".`);
  return {
    text,
    branch: typeof item.internal === 'boolean' ? Number(item.internal) : undefined,
    retired: item.active === false,
  };
}

const entriesOf = (list: unknown): DraftEntry[] => objectList(list, 'The descriptors').map(entryOf);

export function readCoreList(list: readonly unknown[]): WalletDraft | undefined {
  return isTextList(list) ? undefined : { entries: entriesOf(list) };
}

export function readCoreJson(json: JsonFields): WalletDraft | undefined {
  if ('descriptors' in json) return { name: textField(json, 'wallet_name'), entries: entriesOf(json.descriptors) };
  // For a multipath descriptor, getdescriptorinfo's `descriptor` holds the first branch alone.
  if (!Array.isArray(json.multipath_expansion)) return undefined;
  return {
    entries: json.multipath_expansion.map((text, branch) => ({ text: typeof text === 'string' ? text : '', branch })),
  };
}

/** The list at the start of `rest`, without the shell's quoting. A descriptor holds no space, so wrapping is undone. */
function requestIn(rest: string): unknown {
  const joined = rest.replace(/\\?\n/g, '');
  const unquoted = /^\[\s*\{\s*\\"/.test(joined) ? joined.replaceAll('\\"', '"') : joined;
  const [list = unquoted] = /^.*?\}\s*\]/.exec(unquoted) ?? [];
  return readJson(list.replace(QUOTED_APOSTROPHE, "'"));
}

function commandEntries(text: string, command: string): DraftEntry[] {
  const [, ...calls] = text.split(new RegExp(`\\b${command}[\\s\\\\]+(?:requests=)?['"]?(?=\\[\\s*\\{[\\s\\\\]*")`));
  return calls.flatMap((rest) => within(`The list after ${command}`, {}, () => entriesOf(requestIn(rest))));
}

export function readCoreCommand(file: string): WalletDraft | undefined {
  if (!/import(descriptors|multi)/.test(file)) return undefined;
  const text = file.replace(/^[ \t]*(#(?!\w{8}\\?")|\/\/).*/gm, '');
  const current = commandEntries(text, 'importdescriptors');
  const [first, ...rest] = current.length > 0 ? current : commandEntries(text, 'importmulti');
  if (!first) return undefined;
  const firstAddress = first.branch === 1 ? undefined : FIRST_ADDRESS.exec(text)?.[1];
  return { entries: [{ ...first, firstAddress }, ...rest] };
}
