import { type JsonFields, RECEIVE_AND_CHANGE, textField, type WalletDraft } from './draft.ts';
import { bodyOf } from './text.ts';

// Specter Desktop's export and its own wallet file, and the `addwallet` line for Specter DIY. Sparrow writes them too.

/** An export shows the receiving branch alone, or no steps at all. Specter itself always uses branches 0 and 1. */
function withChange(descriptor: string, name: string | undefined): WalletDraft {
  const body = bodyOf(descriptor);
  const text = body.replace(/(?<=[(,\]][a-zA-Z]p(?:ub|rv)\w+)(?:\/0\/\*)?(?=[,)}])/g, RECEIVE_AND_CHANGE);
  const assumptions = text === body ? [] : ['As in Specter, each xpub receives on /0/* and takes change on /1/*.'];
  return { format: 'specter', name, entries: [{ text }], assumptions };
}

export function readSpecterJson(json: JsonFields): WalletDraft | undefined {
  const name = textField(json, 'label', 'name');
  const receive = textField(json, 'recv_descriptor');
  const change = textField(json, 'change_descriptor');
  if (receive !== undefined && change !== undefined) {
    return { format: 'specter', name, entries: [receive, change].map((text, branch) => ({ text, branch })) };
  }
  const isExport = ['label', 'blockheight', 'devices'].some((field) => field in json);
  const descriptor = receive ?? (isExport ? textField(json, 'descriptor') : undefined);
  return descriptor === undefined ? undefined : withChange(descriptor, name);
}

export function readSpecterLine(text: string): WalletDraft | undefined {
  const [, name, descriptor] = /^addwallet ([^&\n]*)&(.*)$/s.exec(text) ?? [];
  return descriptor === undefined ? undefined : withChange(descriptor, name);
}
