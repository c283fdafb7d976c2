import { badFile, type DraftEntry, type JsonFields, objectList, textField, type WalletDraft } from '../draft.ts';

// Bitcoin Core: the reply of listdescriptors or getdescriptorinfo, and the request of importdescriptors.

function entryOf(item: JsonFields, index: number): DraftEntry {
  const text = textField(item, 'desc');
  if (text === undefined) throw badFile(`Descriptor ${index + 1} of the list has no "desc".`);
  return {
    text,
    branch: typeof item.internal === 'boolean' ? Number(item.internal) : undefined,
    retired: item.active === false,
  };
}

export function readCoreList(list: unknown, name?: string): WalletDraft {
  return { format: 'core', name, entries: objectList(list, 'The descriptors').map(entryOf) };
}

export function readCoreJson(json: JsonFields): WalletDraft | undefined {
  if ('descriptors' in json) return readCoreList(json.descriptors, textField(json, 'wallet_name'));
  // For a multipath descriptor, getdescriptorinfo's `descriptor` holds the first branch alone.
  if (Array.isArray(json.multipath_expansion)) {
    return {
      format: 'core',
      entries: json.multipath_expansion.map((text, branch) => ({ text: typeof text === 'string' ? text : '', branch })),
    };
  }
  const text = textField(json, 'desc', 'descriptor');
  return text === undefined ? undefined : { format: 'descriptor', entries: [{ text }] };
}
