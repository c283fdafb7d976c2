import { checkInteger, itemAt } from '../bytes/error.ts';
import { toHex } from '../bytes/text.ts';
import { HARDENED, type KeyOrigin } from '../keys/path.ts';
import { compressKey, type PublicKey, toXOnly } from '../keys/public-key.ts';
import { witnessProgramOf } from '../script/templates.ts';
import { type LeafProof, leafProofs, type TaprootOutput } from '../taproot/output.ts';
import { branchCount, checkBranch, expandCombo } from './branches.ts';
import { type Descriptor, descriptorKeys, descriptorScripts, type OutputExpression, scriptKeys } from './descriptor.ts';
import { type DescriptorKey, type DescriptorSecret, keyId, signingKeys } from './keys/key.ts';
import { type KeySource, keySource } from './keys/key-derive.ts';
import { secretFinder } from './keys/secrets.ts';
import { type KeyRow, type OutputScripts, outputScriptsOfRows } from './scripts.ts';

/** The options of `deriveOutput`. */
export interface DeriveOptions {
  /** The position within a multipath step: with `<0;1>`, 0 for receiving and 1 for change. Default 0. */
  readonly branch?: number | undefined;
  /** Needed only for a hardened wildcard, or for hardened steps after a key that was given as an xpub. */
  readonly secrets?: readonly DescriptorSecret[] | undefined;
}

/** The options of `deriveOutputs` and `deriveAddresses`. */
export interface RangeOptions extends DeriveOptions {
  /** The first index. The default is 0. */
  readonly from?: number | undefined;
  /** The last index, which is included. Without it, the range goes on for as long as you read from it. */
  readonly to?: number | undefined;
}

/** The scriptPubKey and address of a descriptor at one index. */
export interface DerivedAddress {
  readonly index: number;
  readonly script: Uint8Array;
  /** The address, or undefined for a script that has none. It is confidential if the descriptor has a blinding key. */
  readonly address: string | undefined;
  readonly blindingKey: Uint8Array | undefined;
}

/** A key of a descriptor at one index. */
export interface DerivedKey {
  readonly expression: DescriptorKey;
  /** The public key in 33 or 65 bytes. It is not x-only, even in taproot. */
  readonly publicKey: PublicKey;
  /** The master fingerprint and the full path. A key without an origin counts as its own master key. */
  readonly origin: KeyOrigin;
  /** The taproot leaves that hold the key. */
  readonly leafHashes: readonly Uint8Array[];
  /** For `musig()`. `aggregateKey` is before the steps that follow it; `participants` are in the order of the text. */
  readonly musig?: { readonly aggregateKey: PublicKey; readonly participants: readonly DerivedKey[] } | undefined;
}

/** Who signs for a key: all participants of `musig()`, or else the key itself. */
export function derivedSigners(key: DerivedKey): readonly DerivedKey[] {
  return key.musig?.participants ?? [key];
}

/** One output of a descriptor, with everything that a signer or a finalizer needs to know about it. */
export interface DerivedOutput extends DerivedAddress, OutputScripts {
  readonly descriptor: Descriptor;
  readonly branch: number;
  /** Whether it is spent with a witness, directly or inside P2SH. */
  readonly segwit: boolean;
  /** The leaves are in the order of the text. */
  readonly taproot?: (TaprootOutput & { readonly leaves: readonly LeafProof[] }) | undefined;
  /** Each distinct key expression once. */
  readonly keys: readonly DerivedKey[];
}

/** A branch's distinct keys. `slots` maps every expression, the wrapper's included, to its place in `sources`. */
interface Keyring {
  readonly slots: ReadonlyMap<DescriptorKey, number>;
  readonly sources: readonly KeySource[];
  readonly signers: readonly DescriptorKey[];
}

/** The public key of each expression at one index. */
type KeysAt = (key: DescriptorKey) => PublicKey;

interface Row extends KeyRow<DescriptorKey> {
  readonly index: number;
}

const LAST_INDEX = HARDENED - 1;
/** Batches start small and double, so that a short look-ahead pays for little that it does not read. */
const FIRST_BATCH = 8;
const LARGEST_BATCH = 256;
/** A descriptor of many keys takes shorter batches, which bounds their memory. */
const MOST_KEYS_IN_BATCH = 32_768;

const publicKeyrings = new WeakMap<Descriptor, Keyring[]>();

function buildKeyring(descriptor: Descriptor, branch: number, secrets: DeriveOptions['secrets']): Keyring {
  checkBranch(branch, branchCount(descriptor));
  const slotsById = new Map<string, number>();
  const slots = new Map<DescriptorKey, number>();
  const signers: DescriptorKey[] = [];
  for (const key of descriptorKeys(descriptor)) {
    const id = keyId(key);
    const slot = slotsById.get(id) ?? signers.length;
    slotsById.set(id, slot);
    slots.set(key, slot);
    if (!signers[slot]?.origin) signers[slot] = key;
  }
  const wrapperKey = descriptor.blinding?.key;
  if (wrapperKey && !slots.has(wrapperKey)) slots.set(wrapperKey, signers.length);
  const findSecret = secretFinder(secrets);
  const keys = wrapperKey ? [...signers, wrapperKey] : signers;
  return { slots, signers, sources: keys.map((key) => keySource(key, branch, descriptor.network.curve, findSecret)) };
}

/** Kept for as long as the descriptor lives, unless it may hold a private key. */
function keyringOf(descriptor: Descriptor, { branch = 0, secrets }: DeriveOptions): Keyring {
  if (secrets?.length) return buildKeyring(descriptor, branch, secrets);
  const byBranch = publicKeyrings.get(descriptor) ?? [];
  byBranch[branch] ??= buildKeyring(descriptor, branch, secrets);
  publicKeyrings.set(descriptor, byBranch);
  return byBranch[branch];
}

function rowsFrom({ slots, sources }: Keyring, start: number, count: number): Row[] {
  const columns = sources.map((source) => {
    const points = source.points?.(start, count);
    const keys = points?.map(compressKey) ?? source.publicKeys(start, count);
    return { keys, points: points ?? keys };
  });
  const columnOf = (key: DescriptorKey): (typeof columns)[number] => itemAt(columns, slots.get(key) ?? -1);
  return Array.from({ length: count }, (_, at) => ({
    index: start + at,
    keyOf: (key) => itemAt(columnOf(key).keys, at),
    pointOf: (key) => itemAt(columnOf(key).points, at),
  }));
}

/**
 * What `read` makes of each batch. A generator holds its variables while it works, so each batch has one of its own:
 * the rows of the last would otherwise live long enough to reach V8's old generation.
 */
function* inBatches<Item>(
  keyring: Keyring,
  range: RangeOptions,
  read: (rows: Row[]) => Iterable<Item>,
): Generator<Item> {
  const [from, to] = checkRange(range);
  const fitting = Math.floor(MOST_KEYS_IN_BATCH / Math.max(1, keyring.slots.size));
  const largest = Math.max(2 * FIRST_BATCH, Math.min(LARGEST_BATCH, fitting));
  for (let start = from, size = FIRST_BATCH; start <= to; start += size, size = Math.min(2 * size, largest)) {
    yield* batch(start, Math.min(size, to - start + 1));
  }
  function* batch(start: number, count: number): Generator<Item> {
    yield* read(rowsFrom(keyring, start, count));
  }
}

function checkRange({ from = 0, to = LAST_INDEX }: RangeOptions): [from: number, to: number] {
  return [checkInteger(from, 0, LAST_INDEX, 'An index'), checkInteger(to, from, LAST_INDEX, "A range's last index")];
}

function addressAt(
  { root, blinding, network }: Descriptor,
  index: number,
  script: Uint8Array,
  keyOf: KeysAt,
): DerivedAddress {
  const wrapped = blinding?.blindingKey(script, blinding.key && keyOf(blinding.key));
  const blindingKey = wrapped ?? (root.kind === 'addr' ? root.blindingKey : undefined);
  return { index, script, blindingKey, address: network.addresses.encode({ script, blindingKey }) };
}

/** By x-only key in hex, since two expressions may give one key and BIP 371 lists it once. */
function leafHashesByKey(
  descriptor: Descriptor,
  leaves: readonly LeafProof[],
  keyOf: KeysAt,
): Map<string, Map<string, Uint8Array>> {
  const byKey = new Map<string, Map<string, Uint8Array>>();
  for (const [at, leaf] of descriptorScripts(descriptor).entries()) {
    const { hash } = itemAt(leaves, at);
    for (const key of scriptKeys(leaf)) {
      const name = toHex(toXOnly(keyOf(key)));
      byKey.set(name, (byKey.get(name) ?? new Map()).set(toHex(hash), hash));
    }
  }
  return byKey;
}

function derivedKey(key: Omit<DerivedKey, 'origin'>, source: KeySource, index: number): DerivedKey {
  const { musig } = source;
  const derived = { ...key, origin: source.origin(index) };
  if (!musig) return derived;
  const participants = signingKeys(key.expression).map((expression, at) => {
    const own = itemAt(musig.participants, at);
    return derivedKey({ ...key, expression, publicKey: itemAt(own.publicKeys(index, 1), 0) }, own, index);
  });
  return { ...derived, musig: { aggregateKey: musig.aggregateKey(index), participants } };
}

function outputAt(
  descriptor: Descriptor,
  keyring: Keyring,
  branch: number,
  { index, keyOf }: Row,
  scripts: OutputScripts,
): DerivedOutput {
  const taproot = scripts.taproot && { ...scripts.taproot, leaves: leafProofs(scripts.taproot, descriptor.network) };
  const hashes = taproot?.tree && leafHashesByKey(descriptor, taproot.leaves, keyOf);
  const keys = keyring.signers.map((expression, slot): DerivedKey => {
    const publicKey = keyOf(expression);
    const leafHashes = [...(hashes?.get(toHex(toXOnly(publicKey)))?.values() ?? [])];
    return derivedKey({ expression, publicKey, leafHashes }, itemAt(keyring.sources, slot), index);
  });
  const segwit = witnessProgramOf(scripts.redeemScript ?? scripts.script) !== undefined;
  return {
    ...scripts,
    ...addressAt(descriptor, index, scripts.script, keyOf),
    descriptor,
    branch,
    segwit,
    taproot,
    keys,
  };
}

/** A derived script, whose other details cost nothing until they are asked for, and then no second derivation. */
export interface DerivedScript {
  readonly index: number;
  readonly script: Uint8Array;
  output(): DerivedOutput;
}

/** The scripts of a range, for a search. */
export function* deriveScripts(descriptor: Descriptor, options: RangeOptions = {}): Generator<DerivedScript> {
  const keyring = keyringOf(descriptor, options);
  yield* inBatches(keyring, options, function* (rows) {
    const scripts = outputScriptsOfRows(descriptor.root, rows, descriptor.network);
    for (const [at, row] of rows.entries()) {
      const own = itemAt(scripts, at);
      const output = (): DerivedOutput => outputAt(descriptor, keyring, options.branch ?? 0, row, own);
      yield { index: row.index, script: own.script, output };
    }
  });
}

/** Derives the outputs of a range of indexes, as you read them. */
export function* deriveOutputs(descriptor: Descriptor, options: RangeOptions = {}): Generator<DerivedOutput> {
  for (const { output } of deriveScripts(descriptor, options)) yield output();
}

/**
 * Derives the output at one index, with its scripts and keys. A descriptor without a wildcard has the same output at
 * every index.
 */
export function deriveOutput(descriptor: Descriptor, index = 0, options: DeriveOptions = {}): DerivedOutput {
  return itemAt([...deriveOutputs(descriptor, { ...options, from: index, to: index })], 0);
}

/**
 * Derives only the scriptPubKeys and addresses of a range, which is faster than `deriveOutputs`. For `combo()`, it
 * yields several scripts at each index.
 */
export function* deriveAddresses(descriptor: Descriptor, options: RangeOptions = {}): Generator<DerivedAddress> {
  const roots: OutputExpression[] = expandCombo(descriptor).map(({ root }) => root);
  yield* inBatches(keyringOf(descriptor, options), options, function* (rows) {
    const byRoot = roots.map((root) => outputScriptsOfRows(root, rows, descriptor.network));
    for (const [at, { index, keyOf }] of rows.entries()) {
      for (const scripts of byRoot) yield addressAt(descriptor, index, itemAt(scripts, at).script, keyOf);
    }
  });
}
