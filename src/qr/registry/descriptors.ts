import { checkLimit } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { stripChecksum } from '../../input/descriptor-checksum.ts';
import { badContent, unsupported } from '../errors.ts';
import { checkMessageSize } from '../limits.ts';
import type { QrKey } from '../message.ts';
import { type Cbor, isBytes, isMap, isTagged } from '../ur/cbor.ts';
import {
  FIRST_SCRIPT_TAG,
  Fields,
  hasTag,
  isOneDescriptor,
  RECEIVE_AND_CHANGE,
  SCRIPT_FUNCTIONS,
  TAGS,
  untagged,
} from './fields.ts';
import { type KeyContext, readAddress, readKey, type UrKey } from './keys.ts';

// Descriptors as a tree of tags (BCR-2020-010) or as text with placeholders (BCR-2023-010), and accounts of either.

const MAX_KEYS = 1000;
const MAX_ACCOUNT_DESCRIPTORS = 200;

interface Reading extends KeyContext {
  readonly keys: UrKey[];
}

/** Sparrow, SeedSigner and Krux write and read a wallet's keys without children, and mean the usual two branches. */
function spelled(key: UrKey, { assumptions }: KeyContext): string {
  if (!key.isBareAccount) return key.text;
  assumptions.add('A key in the UR names no children, and is taken to receive on /0/* and take change on /1/*.');
  return key.text + RECEIVE_AND_CHANGE;
}

function keyOf(value: Cbor, reading: Reading): UrKey {
  checkLimit(reading.keys.length + 1, MAX_KEYS, 'keys in the descriptor of a UR');
  const key = readKey(value, reading);
  reading.keys.push(key);
  return key;
}

function scriptText(value: Cbor, reading: Reading): string {
  if (hasTag(value, TAGS.address)) return `addr(${readAddress(value, reading)})`;
  if (!isTagged(value)) throw badContent('The UR has something other than a script where a script belongs.');
  const name = SCRIPT_FUNCTIONS[value.tag - FIRST_SCRIPT_TAG];
  if (!name) throw unsupported(`The UR's descriptor has a script function of unknown tag ${value.tag}.`);
  const inner = value.value;
  const keyText = (key: Cbor): string => spelled(keyOf(key, reading), reading);
  if (name === 'raw') {
    if (!isBytes(inner)) throw badContent("The UR's raw script is not bytes.");
    return `raw(${toHex(inner)})`;
  }
  if (name.endsWith('multi')) {
    const multi = new Fields(inner, value.tag, 'multisig');
    const keys = (multi.list(2) ?? multi.lacks('keys')).map(keyText);
    return `${name}(${multi.number(1) ?? multi.lacks('threshold')},${keys.join(',')})`;
  }
  if (name !== 'sh' && name !== 'wsh') return `${name}(${keyText(inner)})`;
  // SeedSigner and Jade leave the cosigner tag out.
  const isKey = hasTag(inner, TAGS.hdkey) || hasTag(inner, TAGS.eckey);
  return `${name}(${isKey ? `cosigner(${keyText(inner)})` : scriptText(inner, reading)})`;
}

/** A bracket, or a placeholder with the characters on both sides that make it a whole key expression. */
const SOURCE_TOKEN = /musig\(|\)|(?<=[(,\]])@(0|[1-9]\d*)(\/\*\*)?(?=[,)/])|@/g;

function sourceText(descriptor: Fields, reading: Reading): string {
  const source = descriptor.text(1) ?? descriptor.lacks('source');
  const keys = (descriptor.list(2) ?? []).map((key) => keyOf(key, reading));
  const body = source.trim().replace(/#[a-z0-9]{8}$/, '');
  // Whoever reads the text next takes whole files, in which a comment or a second line could name another wallet.
  if (!isOneDescriptor(body)) throw badContent("The UR's source text is not one descriptor.");
  // With placeholders a checksum cannot be checked, since the keys' first spelling is lost. The UR has its own.
  if (keys.length === 0 && !body.includes('@')) return stripChecksum(source.trim());
  const unused = new Set(keys);
  let size = body.length;
  let isInMusig = false;
  const text = body.replace(SOURCE_TOKEN, (token, index: string | undefined, both: string | undefined, at: number) => {
    if (!token.startsWith('@')) {
      isInMusig = token !== ')';
      return token;
    }
    if (index === undefined)
      throw badContent("The UR's descriptor has a placeholder that does not stand for a whole key.");
    const key = keys[Number(index)];
    if (!key) throw badContent("The UR's descriptor has a placeholder with no key.");
    unused.delete(key);
    size += key.text.length;
    checkMessageSize(size);
    if (both) return key.text + RECEIVE_AND_CHANGE;
    // The steps may follow the placeholder, or the musig() around it.
    return body[at + token.length] === '/' || isInMusig ? key.text : spelled(key, reading);
  });
  if (unused.size > 0) throw badContent("The UR's descriptor has a key with no placeholder.");
  return text;
}

export interface UrDescriptor {
  readonly text: string;
  readonly name: string | undefined;
  readonly keys: readonly UrKey[];
}

export function readDescriptor(value: Cbor, context: KeyContext): UrDescriptor {
  const reading: Reading = { ...context, keys: [] };
  const body = untagged(value, TAGS.output);
  if (!isMap(body)) return { text: scriptText(body, reading), name: undefined, keys: reading.keys };
  const fields = new Fields(body, TAGS.output, 'descriptor');
  return { text: sourceText(fields, reading), name: fields.text(3) || undefined, keys: reading.keys };
}

/** The key of a descriptor that has only one, and says no more than what that key is for. */
export function offeredKey({ text, keys: [key] }: UrDescriptor): QrKey[] {
  const [, opening = '', spelling] = /^((?:[a-z_]+\(){1,4})([^(),]+)\)+$/.exec(text) ?? [];
  const names = opening.split('(').slice(0, -1);
  if (!spelling || names.includes('addr') || names.includes('raw')) return [];
  const script = names.join('(') + ')'.repeat(names.length - 1);
  // Steps may follow a placeholder in the text. Those that were only assumed are left off.
  return [{ script, key: key?.isBareAccount && spelling === key.text + RECEIVE_AND_CHANGE ? key.text : spelling }];
}

/** Each entry must offer one key, or it would be a wallet that the list of the account's keys does not show. */
function accountEntry(descriptor: UrDescriptor, context: KeyContext): UrDescriptor {
  const [offer] = offeredKey(descriptor);
  if (!offer) throw badContent("A descriptor in the UR's account is not that of one key.");
  if (descriptor.keys.length > 0 || !/[xt]pub\w+$/.test(offer.key)) return descriptor;
  // A key that is spelled in the text is at account level too.
  const key: UrKey = { text: offer.key, isBareAccount: true };
  return { ...descriptor, text: descriptor.text.replace(offer.key, () => spelled(key, context)), keys: [key] };
}

/** BCR-2020-015 and BCR-2023-019. */
export function readAccount(value: Cbor, assumptions: Set<string>): UrDescriptor[] {
  const account = new Fields(value, TAGS.account, 'account');
  const list = account.list(2) ?? [];
  if (list.length === 0) account.lacks('descriptors');
  checkLimit(list.length, MAX_ACCOUNT_DESCRIPTORS, 'descriptors in the account of a UR');
  let size = 0;
  return list.map((item) => {
    const context = { assumptions, masterFingerprint: account.number(1) };
    const descriptor = accountEntry(readDescriptor(item, context), context);
    size += descriptor.text.length;
    checkMessageSize(size);
    return descriptor;
  });
}
