import { attempt } from '../bytes/error.ts';
import { messageOf, type QrMessage, searchedText } from './message.ts';
import { openPart } from './open.ts';
import { unescapedText } from './secrets.ts';
import type { Series } from './series.ts';

// A text can quote the parts of another code, which spell a secret as well as its own text does.

/** The parts of PSBTs and transactions are left out, as are prefixes that a sentence only mentions. */
const QUOTED_PART =
  /ur:(?!(?:crypto-)?psbt\/)[a-z0-9-]{1,64}\/(?:\d{1,10}-\d{1,10}\/)?[a-z]{10,}|b\$[h2z][jcubx][0-9a-z]{6,}|^p\d{1,9}of\d{1,9} .+/gim;
/** Each code may inflate to the largest message, so only this many are opened, at all depths together. */
const MAX_CODES = 32;

/** Undefined if the text quotes more than `most` codes, or one that is incomplete. */
function quotedMessages(text: string, most: number): QrMessage[] | undefined {
  const codes = new Map<string, Series>();
  for (const [part] of unescapedText(text).matchAll(QUOTED_PART)) {
    const { header, start } = openPart(part);
    const series = codes.get(header) ?? start();
    if (codes.set(header, series).size > most) return undefined;
    series.add(part);
  }
  const all = [...codes.values()];
  return all.every((series) => series.received() === series.total) ? all.map((series) => series.message()) : undefined;
}

/** Whether the text quotes a secret code. One that cannot be read counts too, since a damaged key is still a key. */
export function nestsSecret(text: string): boolean {
  const texts = [text];
  for (const each of texts) {
    const messages = attempt(() => quotedMessages(each, MAX_CODES + 1 - texts.length));
    if (!messages || messages instanceof Error || messages.some(({ secret }) => secret)) return true;
    texts.push(...messages.map((message) => `${searchedText(message)}\n${message.name ?? ''}`));
  }
  return false;
}

/** Marks a message that quotes a secret code, and drops a name that does. */
export function withNestedSecrets(message: QrMessage): QrMessage {
  const secret = message.secret || nestsSecret(searchedText(message));
  const name = message.name && nestsSecret(message.name) ? undefined : message.name;
  if (secret === message.secret && name === message.name) return message;
  // A secret's data is not enumerable, so the spread leaves it out.
  return messageOf(Object.assign({ ...message, name, secret }, { data: message.data }));
}
