import { fromBase58Check } from '../../bytes/base58.ts';
import { attempt } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { RECEIVE_AND_CHANGE } from '../account-keys.ts';
import { badFile, confidentialText, type JsonFields, textField, type WalletDraft } from '../draft.ts';
import { bodyOf } from './text.ts';

// Specter Desktop's export and its own wallet file, and the `addwallet` line for Specter DIY. Sparrow writes them too,
// and BDK's FullyNodedExport has the export's fields.

/** The boundary comes first, so that the look behind runs once a word. */
const XPUB = '\\b(?<=[(,\\]][a-zA-Z]p(?:ub|rv)\\w{1,120})';
const AFTER_BARE_XPUB = new RegExp(`${XPUB}(?=[,)}])`, 'g');
const RECEIVING_STEPS = /\/0\/\*(?=[,)}])/g;
/** An xpub with steps of its own, or a key in hex. Of 32 bytes, only what follows `sha256` or `hash256` is no key. */
const OTHER_KEY = /p(?:ub|rv)\w{1,120}\/|(?<!256)[(,\]][0-9a-fA-F]{64}/;

/** An export shows the receiving branch alone. Specter adds steps only where every key is an xpub without any. */
function withChange(descriptor: string, name: string | undefined): WalletDraft {
  const body = bodyOf(descriptor);
  // ELIP 151's view key follows from every branch, so a further branch would change every address.
  if (body.startsWith('ct(elip151,')) return { name, entries: [{ text: body }] };
  const text = body.replace(OTHER_KEY.test(body) ? RECEIVING_STEPS : AFTER_BARE_XPUB, RECEIVE_AND_CHANGE);
  const assumptions = text === body ? [] : ['As in Specter, each xpub receives on /0/* and takes change on /1/*.'];
  return { name, entries: [{ text }], assumptions };
}

export function readSpecterJson(json: JsonFields): WalletDraft | undefined {
  const name = textField(json, 'label', 'name');
  const receive = textField(json, 'recv_descriptor');
  const change = textField(json, 'change_descriptor');
  if (receive !== undefined && change !== undefined) {
    return { name, entries: [receive, change].map((text, branch) => ({ text, branch })) };
  }
  const isExport = ['label', 'blockheight', 'devices'].some((field) => field in json);
  const descriptor = receive ?? (isExport ? textField(json, 'descriptor') : undefined);
  return descriptor === undefined ? undefined : withChange(descriptor, name);
}

export function readSpecterLine(text: string): WalletDraft | undefined {
  const [, name, descriptor] = /^addwallet ([^&\n]*)&(.*)$/s.exec(text.trim()) ?? [];
  return descriptor === undefined ? undefined : withChange(descriptor, name);
}

/** Specter's `blinded(slip77(WIF),...)` as the `ct()` of ELIP 150. Any other descriptor stays as it is. */
export function replaceBlinded(descriptor: string, network: Network, note: (assumption: string) => void): string {
  if (!descriptor.startsWith('blinded(')) return descriptor;
  const [, wif, inner] = /^blinded\(slip77\((\w{1,64})\),(.*)\)$/.exec(descriptor) ?? [];
  if (wif === undefined || inner === undefined) {
    throw badFile(
      "Specter's blinded() is read only with slip77(): it tweaks other blinding keys by a rule that is not ELIP 150's.",
      'Writing ct() in its place would give addresses that Specter cannot unblind.',
    );
  }
  const payload = attempt(() => fromBase58Check(wif));
  if (payload instanceof Error || (payload.length !== 33 && payload.length !== 34)) {
    throw badFile("The master blinding key in Specter's blinded(slip77()) is not a whole WIF key.");
  }
  note("Specter's blinded(slip77()) was read as ct(slip77()), which gives the same addresses.");
  return confidentialText(`slip77(${toHex(payload.subarray(1, 33))})`, inner, network);
}
