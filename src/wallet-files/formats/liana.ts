import { badFile, fieldsOf, type JsonFields, objectList, textField, type WalletDraft } from '../draft.ts';

// Liana's backup (its liana-gui/src/backup.rs). Labels, coins and PSBTs in it are left alone.

export function readLianaJson(json: JsonFields): WalletDraft | undefined {
  if (!Array.isArray(json.accounts) || !('descriptor' in fieldsOf(json.accounts[0]))) return undefined;
  if (String(json.version ?? 0) !== '0') {
    throw badFile('The Liana backup is of a version after 0.', "Export the wallet's descriptor, and use that.");
  }
  const entries = objectList(json.accounts, '"accounts"').map((account, index) => {
    const text = textField(account, 'descriptor');
    if (text === undefined) throw badFile(`Account ${index + 1} has no "descriptor".`);
    return { text };
  });
  return { name: textField(json, 'alias', 'name'), networkName: textField(json, 'network'), entries };
}
