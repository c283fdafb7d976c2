import { checkLimit, TapwrightError } from '../../bytes/error.ts';
import { type HashFunction, hash256, ripemd160, sha256 } from '../../bytes/hash.ts';
import { toHex, utf8Bytes } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { PrivateKey } from '../../keys/private-key.ts';
import { isXOnlyKey, toXOnly } from '../../keys/public-key.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';

/** Made-up bytes and how they were written, such as `<Alice>` or `sig(Alice)`. */
export interface ScriptStandIn {
  readonly name: string;
  readonly bytes: Uint8Array;
  /** The script's own key or hash, in whose place it ran. */
  readonly replaces?: Uint8Array | undefined;
}

/** A push of the script that may be a key or a hash. */
interface Place {
  readonly data: Uint8Array;
  readonly end: number;
  /** The opcode before it, if that is a hash. */
  readonly hashing: string | undefined;
}

const MAX_KEYS = 2000;
const REFERENCE = /^[0-9a-f]{8,}$/i;
const NAME = /^[a-z][\w.-]{0,39}$/i;
const HASH_OPCODES: Readonly<Record<number, string>> = {
  [OP.SHA256]: 'sha256',
  [OP.HASH256]: 'hash256',
  [OP.RIPEMD160]: 'ripemd160',
  [OP.HASH160]: 'hash160',
};

export const madeUpBytes = (label: string): Uint8Array => sha256(utf8Bytes(`tapwright stand-in ${label}`));

export function hashesOf({ chain }: Network): ReadonlyMap<string, HashFunction> {
  return new Map(Object.entries({ sha256, hash256, ripemd160, hash160: chain.hash160 }));
}

/**
 * The keys and secrets of one run. Anyone can work them out, so they guard nothing. Each goes by a name, or by the
 * first hex digits of a key or hash in the script, which it then replaces.
 */
export class StandIns {
  readonly #network: Network;
  readonly #keySize: number;
  readonly #keys = new Map<string, PrivateKey>();
  readonly #listed = new Map<string, ScriptStandIn>();
  readonly #replacements = new Map<Place, Uint8Array>();
  #script: Uint8Array | undefined;
  #places: readonly Place[] = [];
  #inScript: ReadonlySet<string> = new Set();

  constructor(network: Network, keySize: 32 | 33) {
    this.#network = network;
    this.#keySize = keySize;
  }

  get listed(): ScriptStandIn[] {
    return [...this.#listed.values()];
  }

  /** The names of keys that the stack has and the script has not. */
  get strangers(): string[] {
    return [...this.#keys.keys()].filter((name) => !this.#inScript.has(name) && !REFERENCE.test(name));
  }

  /** From here on, hex refers to this script's pushes. */
  useScript(script: Uint8Array): void {
    this.#script = script;
    this.#inScript = new Set(this.#keys.keys());
    this.#places = scriptInstructions(script).flatMap(({ data, end }, at, all) =>
      data && data.length >= 20 ? { data, end, hashing: HASH_OPCODES[all[at - 1]?.opcode ?? -1] } : [],
    );
  }

  /** The script with stand-ins in place. They are as long as what they replace, so no offset moves. */
  replacedScript(): Uint8Array {
    const script = Uint8Array.from(this.#script ?? []);
    for (const [{ end }, bytes] of this.#replacements) script.set(bytes, end - bytes.length);
    return script;
  }

  list(name: string, bytes: Uint8Array, replaces?: Uint8Array): Uint8Array {
    const hex = toHex(bytes);
    if (!this.#listed.has(hex)) this.#listed.set(hex, { name, bytes, ...(replaces && { replaces }) });
    return bytes;
  }

  key(name: string): { readonly secret: PrivateKey; readonly bytes: Uint8Array } {
    const { curve, chain } = this.#network;
    const found = this.#find(name);
    // A script may hold both a key and its hash, and then both must give way to one stand-in.
    const real = found?.hashing
      ? this.#places.find(({ data }) => toHex(chain.hash160(data)) === toHex(found.data))?.data
      : found?.data;
    // A good key in place of a bad one would pass a script that nobody can spend.
    if (real && !(real.length === 32 ? isXOnlyKey(real, curve) : curve.isPoint(real) && (real[0] ?? 0) <= 4))
      throw new TapwrightError('invalid-stand-in', 'That push of the script is not a valid public key.');
    const id = found ? toHex(real ?? found.data) : name;
    const size = real?.length ?? this.#keySize;
    const secret = this.#keys.get(id) ?? new PrivateKey(madeUpBytes(`key ${id}`), { compressed: size !== 65, curve });
    checkLimit(this.#keys.set(id, secret).size, MAX_KEYS, 'stand-in keys');
    const bytes = size === 32 ? toXOnly(secret.publicKey) : secret.publicKey;
    const label = found ? `key(${name.slice(0, 8)})` : `<${name}>`;
    if (real) {
      this.#replace(real, label, bytes);
      this.#replace(chain.hash160(real), `hash160(${label})`, chain.hash160(bytes));
    } else if (found) this.#replaceHash(found, label, bytes);
    return { secret, bytes: this.list(label, bytes) };
  }

  /** 32 bytes to be hashed. */
  secret(name: string): Uint8Array {
    const found = this.#find(name);
    const bytes = madeUpBytes(`secret ${found ? toHex(found.data) : name}`);
    const label = `secret(${found ? name.slice(0, 8) : name})`;
    if (found) this.#replaceHash(found, label, bytes);
    return this.list(label, bytes);
  }

  /** Undefined for a plain name. */
  #find(name: string): Place | undefined {
    if (!REFERENCE.test(name)) {
      if (NAME.test(name)) return undefined;
      throw new TapwrightError('invalid-stand-in', 'This is neither a name nor 8 or more hex digits.', {
        hint: 'A name starts with a letter, and has at most 40 characters.',
      });
    }
    const fitting = this.#places.filter(({ data }) => toHex(data).startsWith(name.toLowerCase()));
    const { size } = new Set(fitting.map(({ data }) => toHex(data)));
    if (size === 1) return fitting.find(({ hashing }) => hashing) ?? fitting[0];
    const problem = `${size ? 'More than one' : 'No'} key or hash in the script starts with these digits.`;
    throw new TapwrightError('invalid-stand-in', this.#script ? problem : 'In the script, a stand-in takes a name.');
  }

  #replaceHash({ data, hashing = '' }: Place, label: string, preimage: Uint8Array): void {
    const hash = hashesOf(this.#network).get(hashing)?.(preimage);
    if (hash?.length !== data.length)
      throw new TapwrightError('invalid-stand-in', 'That push does not follow a hash opcode of its length.');
    this.#replace(data, `${hashing}(${label})`, hash);
  }

  #replace(real: Uint8Array, label: string, bytes: Uint8Array): void {
    const hex = toHex(real);
    for (const place of this.#places.filter(({ data }) => toHex(data) === hex)) {
      if (toHex(this.#replacements.get(place) ?? bytes) !== toHex(bytes))
        throw new TapwrightError('invalid-stand-in', 'One hash cannot be of both a key and a secret.');
      this.#replacements.set(place, this.list(label, bytes, real));
    }
  }
}
