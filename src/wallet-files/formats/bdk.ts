import { fieldsOf, type JsonFields, textField, type WalletDraft } from '../draft.ts';

// BDK keeps a descriptor for each keychain: `descriptor` and `change_descriptor` in a saved ChangeSet, and `external`
// and `internal` in what bdk-cli prints. Its FullyNodedExport is read as Specter's export.

export function readBdkJson(json: JsonFields): WalletDraft | undefined {
  const multipath = textField(json, 'multipath_descriptor');
  if (multipath !== undefined) return { entries: [{ text: multipath }] };
  const pair = 'public_descriptors' in json ? fieldsOf(json.public_descriptors) : json;
  const receive = textField(pair, 'descriptor', 'external');
  const change = textField(pair, 'change_descriptor', 'internal');
  if (receive === undefined || !change?.includes('(') || 'recv_descriptor' in json) return undefined;
  return {
    networkName: textField(json, 'network'),
    // BDK lets change go to unrelated keys, and then the receiving descriptor is the one meant.
    entries: [receive, change].map((text, branch) => ({ text, branch, retired: branch === 1 })),
  };
}
