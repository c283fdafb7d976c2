import { concatBytes, equalBytes } from '../../bytes/bytes.ts';
import { once } from '../../bytes/memo.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOrigin, type KeyOrigin } from '../../keys/path.ts';
import { scriptInstructions } from '../../script/instructions.ts';
import { OP } from '../../script/opcodes.ts';
import { isP2pkh } from '../../script/templates.ts';
import { UNSPENDABLE_KEY } from '../../taproot/tweak.ts';
import type { Derivation, PartialSignature, PsbtInput } from '../psbt.ts';
import { namesLeavesOnly, unplacedKeys } from './paths.ts';
import { provenLeaves, type Spend, statedTaproot } from './spending.ts';

// The places in an input where a signature can go. Scripts are only scanned for keys, so any script can be signed.

export interface Slot {
  /** As the script has it. On the key path, the internal key if `tweak` is there and else the output key. */
  readonly publicKey: Uint8Array;
  readonly origin: KeyOrigin | undefined;
  /** The script that checks the signature. The key path has none. */
  readonly script?: Uint8Array;
  readonly leafHash?: Uint8Array;
  readonly tweak?: { readonly merkleRoot: Uint8Array | undefined };
  /** The one that the PSBT holds already. */
  readonly signature: Uint8Array | undefined;
}

/** Finds a key that a script has only the hash of, and the PSBT does not name. */
export type KeyByHash = (hash: Uint8Array) => Uint8Array | undefined;

/** Finds items by their key. The index is built on first use, and not at all for a single item. */
export function finder<Item>(
  items: readonly Item[] = [],
  keyOf: (item: Item) => Uint8Array,
): (key: Uint8Array) => Item | undefined {
  if (items.length <= 1) return (key) => items.find((item) => equalBytes(keyOf(item), key));
  const index = once(() => new Map(items.map((item) => [toHex(keyOf(item)), item])));
  return (key) => index().get(toHex(key));
}

const publicKeyOf = ({ publicKey }: Derivation | PartialSignature): Uint8Array => publicKey;

function originFinder(derivations: readonly Derivation[] | undefined): (key: Uint8Array) => KeyOrigin | undefined {
  const find = finder(derivations, publicKeyOf);
  return (key) => {
    const found = find(key);
    return found && { fingerprint: found.fingerprint, path: found.path };
  };
}

/** By x-only key. Some wallets write a taproot key's origin into BIP 174's field. */
export function tapOriginFinder({ tapDerivations, derivations = [] }: PsbtInput): ReturnType<typeof originFinder> {
  const older = derivations.map((each) => ({ ...each, publicKey: each.publicKey.subarray(1, 33) }));
  const [find, findOlder] = [originFinder(tapDerivations), originFinder(older)];
  return (key) => find(key) ?? findOlder(key);
}

/** Every key that the input's fields spell out. */
function namedKeys(input: PsbtInput): (Derivation | PartialSignature)[] {
  const { derivations = [], tapDerivations = [], partialSignatures = [], tapScriptSignatures = [] } = input;
  return [...derivations, ...tapDerivations, ...partialSignatures, ...tapScriptSignatures];
}

function keyResolver({ input, network }: Spend, fallback: KeyByHash | undefined): KeyByHash {
  const find = finder(namedKeys(input), ({ publicKey }) => network.chain.hash160(publicKey));
  return (hash) => find(hash)?.publicKey ?? fallback?.(hash);
}

/** The distinct keys in a script: pushed ones of these sizes, and those behind `DUP HASH160 <hash>`. */
function scriptKeys(script: Uint8Array, sizes: readonly number[], resolve: KeyByHash): Uint8Array[] {
  const isKey = (key: Uint8Array | undefined): key is Uint8Array => !!key && sizes.includes(key.length);
  if (isP2pkh(script)) return [resolve(script.slice(3, 23))].filter(isKey);
  const keys = scriptInstructions(script).flatMap(({ data }, at, all) => {
    const isKeyHash = data?.length === 20 && all[at - 1]?.opcode === OP.HASH160 && all[at - 2]?.opcode === OP.DUP;
    const next = all[at + 1]?.opcode;
    // Bytes that are only compared are a hash.
    const key = isKeyHash ? resolve(data) : next === OP.EQUAL || next === OP.EQUALVERIFY ? undefined : data;
    return isKey(key) ? [key] : [];
  });
  return keys.length <= 1 ? keys : [...new Map(keys.map((key) => [toHex(key), key])).values()];
}

/** The keys that may open the key path. `fitsKeyPath` says whether one does, at the price of a tweak. */
export function keyPathSlots(spend: Spend): Slot[] {
  const { input, scripts } = spend;
  if (scripts.kind !== 'taproot' || namesLeavesOnly(input)) return [];
  const { internalKey, merkleRoot } = statedTaproot(spend);
  const originOf = tapOriginFinder(input);
  const slot = (publicKey: Uint8Array): Slot => ({
    publicKey,
    origin: originOf(publicKey),
    signature: input.tapKeySignature,
  });
  // Some wallets name the internal key only by a derivation without leaves.
  const internal = (internalKey ? [internalKey] : unplacedKeys(input)).filter(
    (key) => !equalBytes(key, scripts.outputKey),
  );
  return [...internal.map((key) => ({ ...slot(key), tweak: { merkleRoot } })), slot(scripts.outputKey)];
}

export function fitsKeyPath({ opensOutput }: Spend, { publicKey, tweak }: Slot): boolean {
  return !tweak || opensOutput(publicKey, tweak.merkleRoot) !== undefined;
}

export function scriptSlots(spend: Spend, keyByHash?: KeyByHash): Slot[] {
  const { input, scripts } = spend;
  const resolve = keyResolver(spend, keyByHash);
  if ('scriptCode' in scripts) {
    const originOf = originFinder(input.derivations);
    const signed = finder(input.partialSignatures, publicKeyOf);
    return scriptKeys(scripts.scriptCode, [33, 65], resolve).map((publicKey) => ({
      publicKey,
      origin: originOf(publicKey),
      script: scripts.scriptCode,
      signature: signed(publicKey)?.signature,
    }));
  }
  if (scripts.kind !== 'taproot') return [];
  const originOf = tapOriginFinder(input);
  const signed = new Map(input.tapScriptSignatures?.map((each) => [slotId(each), each.signature]));
  const leaves = new Map(provenLeaves(spend).map((leaf) => [toHex(leaf.hash), leaf]));
  return [...leaves.values()].flatMap(({ script, hash: leafHash }) =>
    scriptKeys(script, [32], resolve).map((publicKey) => ({
      publicKey,
      origin: originOf(publicKey),
      script,
      leafHash,
      signature: signed.get(slotId({ publicKey, leafHash })),
    })),
  );
}

export function slotKey({ publicKey, leafHash }: Pick<Slot, 'publicKey' | 'leafHash'>): Uint8Array {
  return leafHash ? concatBytes(publicKey, leafHash) : publicKey;
}

export function slotId(slot: Pick<Slot, 'publicKey' | 'leafHash'>): string {
  return toHex(slotKey(slot));
}

/** Every slot that someone can fill, the key path first. BIP 341's unspendable key has none. */
export function allSlots(spend: Spend, keyByHash?: KeyByHash): Slot[] {
  const keyPath = keyPathSlots(spend).find((slot) => fitsKeyPath(spend, slot));
  const usable = keyPath && !equalBytes(keyPath.publicKey, UNSPENDABLE_KEY) ? [keyPath] : [];
  return [...usable, ...scriptSlots(spend, keyByHash)];
}

/** The master fingerprint and path where they are known, else the key. */
export function describeSigner({ publicKey, origin }: Pick<Slot, 'publicKey' | 'origin'>): string {
  return origin?.path.length ? `[${formatOrigin(origin)}]` : toHex(publicKey);
}
