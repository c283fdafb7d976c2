import { badContent } from '../errors.ts';
import { type Cbor, type CborMap, isBytes, isList, isMap, isTagged } from '../ur/cbor.ts';

// The registry (BCR-2020-006). The newer generation of a type has the same fields under a tag that is 40000 higher.

export const TAGS = {
  hdkey: 303,
  keypath: 304,
  coinInfo: 305,
  eckey: 306,
  address: 307,
  output: 308,
  account: 311,
} as const;
export const NEWER = 40_000;

/** The script functions of BCR-2020-010, by their tag less `FIRST_SCRIPT_TAG`. */
export const SCRIPT_FUNCTIONS: readonly string[] = [
  'sh',
  'wsh',
  'pk',
  'pkh',
  'wpkh',
  'combo',
  'multi',
  'sortedmulti',
  'raw',
  'tr',
  'cosigner',
];
export const FIRST_SCRIPT_TAG = 400;

export const HARDENED = 0x8000_0000;
export const RECEIVE_AND_CHANGE = '/<0;1>/*';

/** By its shape alone: one function call, in printable ASCII, with no space, comment or checksum. */
export function isOneDescriptor(text: string): boolean {
  if (!/^[a-z_0-9]+\(/.test(text) || /[^!$-~]/.test(text)) return false;
  let depth = 0;
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '(') depth++;
    if (text[at] === ')' && --depth === 0) return at === text.length - 1;
  }
  return false;
}

export const hasTag = (value: Cbor | undefined, tag: number): boolean =>
  isTagged(value) && (value.tag === tag || value.tag === tag + NEWER);

/** Writers disagree on where a tag is due, so it may be there or not. */
export const untagged = (value: Cbor, tag: number): Cbor =>
  isTagged(value) && hasTag(value, tag) ? value.value : value;

/** A map's fields, each checked as it is read. A field that is absent is undefined. */
export class Fields {
  readonly #map: CborMap;
  readonly #what: string;

  constructor(value: Cbor, tag: number, what: string) {
    const map = untagged(value, tag);
    if (!isMap(map)) throw badContent(`The UR's ${what} is not a map of fields.`);
    this.#map = map;
    this.#what = what;
  }

  #read<Value extends Cbor>(key: number, fits: (value: Cbor) => value is Value, expected: string): Value | undefined {
    const value = this.#map.get(key);
    if (value === undefined || fits(value)) return value;
    throw badContent(`Field ${key} of the UR's ${this.#what} is not ${expected}.`);
  }

  number(key: number, most = 0xffff_ffff): number | undefined {
    const fits = (value: Cbor): value is number => typeof value === 'number' && value >= 0 && value <= most;
    return this.#read(key, fits, `a number from 0 to ${most}`);
  }

  flag(key: number): boolean {
    return this.#read(key, (value) => typeof value === 'boolean', 'true or false') ?? false;
  }

  text(key: number): string | undefined {
    return this.#read(key, (value) => typeof value === 'string', 'text');
  }

  bytes(key: number, ...lengths: readonly number[]): Uint8Array | undefined {
    const fits = (value: Cbor): value is Uint8Array => isBytes(value) && lengths.includes(value.length);
    return this.#read(key, fits, `${lengths.join(' or ')} bytes`);
  }

  list(key: number): readonly Cbor[] | undefined {
    return this.#read(key, isList, 'a list');
  }

  fields(key: number, tag: number, what: string): Fields | undefined {
    const value = this.#map.get(key);
    return value === undefined ? undefined : new Fields(value, tag, what);
  }

  /** For `??` after a field that must be there. */
  lacks(field: string): never {
    throw badContent(`The UR's ${this.#what} has no ${field}.`);
  }
}
