import { fromBase58Check } from '../../bytes/base58.ts';
import { attempt, checkLimit } from '../../bytes/error.ts';
import { Reader } from '../../bytes/reader.ts';
import { fromHex, isHex } from '../../bytes/text.ts';
import { stripChecksum } from '../../input/descriptor-checksum.ts';
import { badContent, unsupported } from '../errors.ts';
import { spellsSecret } from '../secrets.ts';
import type { Cbor, CborMap } from '../ur/cbor.ts';
import { readAccount } from './descriptors.ts';
import {
  FIRST_SCRIPT_TAG,
  HARDENED,
  isOneDescriptor,
  NEWER,
  RECEIVE_AND_CHANGE,
  SCRIPT_FUNCTIONS,
  TAGS,
} from './fields.ts';
import { isTestPath, MAINNET, readHdKey, TESTNET } from './keys.ts';

// Public keys, descriptors and accounts from their text. `generation` is 0 for the `crypto-` tags, or `NEWER`.

const EXTENDED_KEY =
  /(?<![^\s(,\]])(?:\[([0-9a-fA-F]{8})((?:\/\d+['hH]?)*)\])?([xt]pub\w{100,112})((?:\/[\d*<;>'hH]+)*)(?![^\s,)])/g;
const MAX_TEXT_LENGTH = 200_000;

const mapOf = (fields: Readonly<Record<number, Cbor | undefined>>): CborMap =>
  new Map(Object.entries(fields).map(([key, value]) => [Number(key), value]));

function childOf(step: string): [number, boolean] {
  const [, index, mark] = /^(\d+)(['hH]?)$/.exec(step) ?? [];
  if (!(Number(index) < HARDENED)) throw unsupported('A key has a step that a UR cannot express.');
  return [Number(index), mark !== ''];
}

function componentsOf(step: string): Cbor[] {
  if (/^\*['hH]?$/.test(step)) return [[], step !== '*'];
  const pair = /^<([^;]*);([^;]*)>$/.exec(step);
  return pair ? [pair.slice(1).flatMap(childOf)] : childOf(step);
}

interface KeyText {
  readonly fingerprint: number | undefined;
  readonly path: readonly string[];
  readonly xpub: string;
  readonly children: string;
}

function parseKey(text: string): KeyText {
  const [whole, fingerprint, path = '', xpub = '', children = ''] = [...text.matchAll(EXTENDED_KEY)][0] ?? [];
  if (whole !== text) throw badContent('The key is not an xpub or a tpub, with its origin and children if it has any.');
  const source = fingerprint === undefined ? undefined : Number.parseInt(fingerprint, 16);
  return { fingerprint: source, path: path.split('/').slice(1), xpub, children };
}

function hdKey({ fingerprint, path, xpub, children }: KeyText, generation: number): CborMap {
  const bytes = attempt(() => fromBase58Check(xpub));
  if (bytes instanceof Error || bytes.length !== 78) throw badContent('An extended key is damaged.');
  const reader = new Reader(bytes);
  const [version, depth, parent, child] = [reader.u32be(), reader.u8(), reader.u32be(), reader.u32be()];
  if (version !== MAINNET.public && version !== TESTNET.public) throw badContent('An extended key is damaged.');
  const stated = path.map(childOf);
  // With no origin, the key's own last step still has to travel for the same xpub to come out.
  const steps = fingerprint === undefined && depth > 0 ? [[child % HARDENED, child >= HARDENED] as const] : stated;
  const keypath = (fields: Record<number, Cbor | undefined>): Cbor => ({
    tag: generation + TAGS.keypath,
    value: mapOf(fields),
  });
  const isTest = version === TESTNET.public;
  const needsInfo = isTest || isTestPath(stated.map(([index, hardened]) => index + (hardened ? HARDENED : 0)));
  const origin = {
    1: steps.flat(),
    2: fingerprint || undefined,
    3: depth === steps.length && depth > 0 ? undefined : depth,
  };
  return mapOf({
    4: reader.bytes(32),
    3: reader.bytes(33),
    5: needsInfo ? { tag: generation + TAGS.coinInfo, value: mapOf({ 2: isTest ? 1 : undefined }) } : undefined,
    6: keypath(origin),
    7: children === '' ? undefined : keypath({ 1: children.split('/').slice(1).flatMap(componentsOf) }),
    8: parent || undefined,
  });
}

const taggedKey = (key: KeyText, generation: number): Cbor => ({
  tag: generation + TAGS.hdkey,
  value: hdKey(key, generation),
});

/** An hdkey takes its depth and child number from its origin, and cannot have a fingerprint of zero. */
function comesBackWhole(key: KeyText): boolean {
  const { fingerprint, xpub } = parseKey(readHdKey(hdKey(key, 0), { assumptions: new Set() }).text);
  return fingerprint === key.fingerprint && xpub === key.xpub;
}

type Place = 'account' | 'descriptor';

/** The older generation leaves the usual branches out, as Sparrow does: not all of its readers know pairs. */
function descriptorKey(text: string, generation: number, place: Place): Cbor {
  const key = parseKey(text);
  const isUsual = key.children === RECEIVE_AND_CHANGE;
  if (place === 'account' && !isUsual && key.children !== '') {
    throw unsupported(`An account's keys have no children, or ${RECEIVE_AND_CHANGE}.`);
  }
  if (place === 'descriptor' && key.children === '') {
    const message = `Wallets would add ${RECEIVE_AND_CHANGE} to an extended key without children, which gives other addresses.`;
    throw unsupported(message, 'Use the type bytes, which carries the text as it is.');
  }
  return taggedKey(isUsual && (place === 'account' || generation === 0) ? { ...key, children: '' } : key, generation);
}

function scriptTree(text: string, place: Place, depth = 0): Cbor {
  const [, name = '', inner = ''] = /^([a-z]+)\((.*)\)$/.exec(text) ?? [];
  const tag = FIRST_SCRIPT_TAG + SCRIPT_FUNCTIONS.indexOf(name);
  const beyond = () =>
    unsupported('The crypto- types cannot express this descriptor.', 'Use the type output-descriptor, or bytes.');
  const key = (each: string): Cbor => {
    if (/^0[23][0-9a-f]{64}$|^04[0-9a-f]{128}$/i.test(each))
      return { tag: TAGS.eckey, value: mapOf({ 3: fromHex(each) }) };
    if (/[(,]/.test(each) || !each.includes('pub')) throw beyond();
    return descriptorKey(each, 0, place);
  };
  if (tag < FIRST_SCRIPT_TAG || depth > 2 || (name === 'raw' && !isHex(inner))) throw beyond();
  if (name === 'sh' || name === 'wsh') return { tag, value: scriptTree(inner, place, depth + 1) };
  if (name === 'raw') return { tag, value: fromHex(inner) };
  if (!name.endsWith('multi')) return { tag, value: key(inner) };
  const [threshold = '', ...keys] = inner.split(',');
  if (!/^\d{1,2}$/.test(threshold)) throw beyond();
  return { tag, value: mapOf({ 1: Number(threshold), 2: keys.map(key) }) };
}

function sourceWithKeys(text: string, place: Place): Cbor {
  const keys: Cbor[] = [];
  // A key that has no exact form in CBOR stays in the text, as BCR-2023-010 allows.
  const source = text.replace(EXTENDED_KEY, (key) => {
    const parsed = parseKey(key);
    if (place === 'descriptor' && (/;[^>]*;|^$/.test(parsed.children) || !comesBackWhole(parsed))) return key;
    return `@${keys.push(descriptorKey(key, NEWER, place)) - 1}`;
  });
  return mapOf({ 1: source, 2: keys.length > 0 ? keys : undefined });
}

function descriptor(text: string, generation: number, place: Place = 'descriptor'): Cbor {
  // A UR carries no descriptor checksum, so a typing error that passed here would never be found.
  const body = stripChecksum(text);
  if (!isOneDescriptor(body) || body.includes('@')) throw badContent('The text is not a descriptor.');
  return generation === 0 ? scriptTree(body, place) : sourceWithKeys(body, place);
}

/** One descriptor a line, all of one signer. */
function account(text: string, generation: number): Cbor {
  const [fingerprint, other] = new Set(Array.from(text.matchAll(EXTENDED_KEY), ([key]) => parseKey(key).fingerprint));
  if (!fingerprint || other !== undefined)
    throw badContent("An account's keys must have origins with one fingerprint.");
  const descriptors = text.split(/\s+/).map((line) => descriptor(line, generation, 'account'));
  // Until the revision that brought cosigner(), BCR-2020-015's vector had no output tags, and Keystone's reader refuses them.
  const isFirstEdition = generation === 0 && !text.includes('cosigner(');
  const tagged = (value: Cbor): Cbor => (isFirstEdition ? value : { tag: generation + TAGS.output, value });
  const written = mapOf({ 1: fingerprint, 2: descriptors.map(tagged) });
  // The reader knows what an account may hold.
  readAccount(written, new Set());
  return written;
}

const publicOnly =
  (write: (text: string, generation: number) => Cbor, generation: number) =>
  (text: string): Cbor => {
    checkLimit(text.length, MAX_TEXT_LENGTH, 'characters of keys or descriptors in a UR');
    if (spellsSecret(text))
      throw unsupported('Private keys are not written into the UR types for keys and descriptors.');
    return write(text, generation);
  };

const loneKey = (text: string, generation: number): Cbor => hdKey(parseKey(text), generation);

export const KEY_WRITERS: ReadonlyMap<string, (text: string) => Cbor> = /* @__PURE__ */ (() =>
  new Map([
    ['crypto-hdkey', publicOnly(loneKey, 0)],
    ['hdkey', publicOnly(loneKey, NEWER)],
    ['crypto-output', publicOnly(descriptor, 0)],
    ['output-descriptor', publicOnly(descriptor, NEWER)],
    ['crypto-account', publicOnly(account, 0)],
    ['account-descriptor', publicOnly(account, NEWER)],
  ]))();
