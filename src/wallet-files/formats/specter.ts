import { type JsonFields, RECEIVE_AND_CHANGE, textField, type WalletDraft } from '../draft.ts';
import { bodyOf } from './text.ts';

// Specter Desktop's export and its own wallet file, and the `addwallet` line for Specter DIY. Sparrow writes them too.

/** The boundary comes first, so that the look behind runs once a word. */
const XPUB = '\\b(?<=[(,\\]][a-zA-Z]p(?:ub|rv)\\w{1,120})';
const AFTER_BARE_XPUB = new RegExp(`${XPUB}(?=[,)}])`, 'g');
const RECEIVING_STEPS = new RegExp(`${XPUB}/0/\\*(?=[,)}])`, 'g');
/** An xpub with steps of its own, or a key in hex. Of 32 bytes, only what follows `sha256` or `hash256` is no key. */
const OTHER_KEY = /p(?:ub|rv)\w{1,120}\/|(?<!256)[(,\]][0-9a-fA-F]{64}/;

/** An export shows the receiving branch alone. Specter adds steps only where every key is an xpub without any. */
function withChange(descriptor: string, name: string | undefined): WalletDraft {
  const body = bodyOf(descriptor);
  const text = body.replace(OTHER_KEY.test(body) ? RECEIVING_STEPS : AFTER_BARE_XPUB, RECEIVE_AND_CHANGE);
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
