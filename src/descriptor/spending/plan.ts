import { checkInteger, itemAt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { stackLength } from '../../bytes/writer.ts';
import type { HashKind, MiniscriptContext } from '../../miniscript/fragment.ts';
import { PREIMAGE_SIZE } from '../../miniscript/hashes.ts';
import { decodeSequence, encodeSequence } from '../../script/locktime.ts';
import { type DerivedKey, type DerivedOutput, derivedSigners } from '../derive.ts';
import { descriptorFragments } from '../descriptor.ts';
import { isUnspendableKey, keyId } from '../keys/key.ts';
import { keyIn } from './known.ts';
import { hashTest, keyTest, latestTimings, type SpendAssets } from './means.ts';
import { type InputSatisfaction, type SpendProvider, satisfyOutput } from './satisfy.ts';
import { MAX_ECDSA_BYTES, MAX_SCHNORR_BYTES } from './weight.ts';

/** The options of `planSpend`. */
export interface PlanOptions {
  /** Restricts a taproot plan to one path, which is `key` or a leaf's position in the text, counted from 0. */
  readonly leaf?: number | 'key' | undefined;
  /** Also considers witnesses that a third party could alter. Only an unsafe descriptor needs this. */
  readonly allowMalleable?: boolean | undefined;
  /** The size of an ECDSA signature. The default is 72, and signers that grind for a low R need 71. */
  readonly ecdsaBytes?: number | undefined;
  /** The size of a Schnorr signature. The default is 65, and the default sighash type needs 64. */
  readonly schnorrBytes?: number | undefined;
}

/** One way to spend an output, with its weight and what it requires of the signers and the transaction. */
export interface SpendPlan {
  /**
   * The most that the scriptSig and the witness will weigh, including their length prefixes. The whole input weighs 160
   * more, and 1 more again if it has no witness in a transaction that has some.
   */
  readonly weight: number;
  readonly scriptSigBytes: number;
  /** The size of the witness including its item count, or 0 if there is no witness. */
  readonly witnessBytes: number;
  /** The input's sequence, if the path has a relative lock. The transaction's version must then be 2 or more. */
  readonly sequence: number | undefined;
  /** The least lock time, if the path has an absolute lock. The input's sequence must then not be final. */
  readonly locktime: number | undefined;
  /** In taproot: `key`, or the leaf's position in the text. */
  readonly leaf: number | 'key' | undefined;
  readonly needs: {
    readonly keys: readonly DerivedKey[];
    readonly hashes: readonly { readonly kind: HashKind; readonly hash: Uint8Array }[];
    readonly templates: readonly Uint8Array[];
  };
}

/** Gives the key at hand that a script holds as these bytes. */
type Signers = (key: Uint8Array) => DerivedKey | undefined;

/** Made once an output, so that planning each leaf of a large tree in turn stays linear. */
const keyIndexes = new WeakMap<DerivedOutput, Map<string, DerivedKey[]>>();

function keyIndexOf(output: DerivedOutput, context: MiniscriptContext): Map<string, DerivedKey[]> {
  const known = keyIndexes.get(output);
  if (known) return known;
  const index = new Map<string, DerivedKey[]>();
  for (const key of output.keys) {
    const name = toHex(keyIn(context, key.publicKey));
    if (!isUnspendableKey(key.expression)) index.set(name, [...(index.get(name) ?? []), key]);
  }
  keyIndexes.set(output, index);
  return index;
}

function signersOf(output: DerivedOutput, means: SpendAssets): Signers {
  const { root } = output.descriptor;
  const context = root.kind === 'tr' || root.kind === 'rawtr' ? 'tapscript' : 'legacy';
  const index = keyIndexOf(output, context);
  const isAtHand = keyTest(means, output.descriptor);
  return (key) => index.get(toHex(keyIn(context, key)))?.find((candidate) => isAtHand(candidate));
}

/** In `tr()` and `rawtr()` the first key is the one that signs on the key path. */
function keyPathKeys({ keys }: DerivedOutput): Uint8Array[] {
  return keys.slice(0, 1).map(({ publicKey }) => publicKey);
}

/** Answers with blanks of the size that the real signatures and preimages can have at most. */
function placeholders(
  output: DerivedOutput,
  signers: Signers,
  means: SpendAssets,
  options: PlanOptions,
): SpendProvider {
  const ecdsa = new Uint8Array(checkInteger(options.ecdsaBytes ?? MAX_ECDSA_BYTES, 9, 73, "An ECDSA signature's size"));
  const schnorr = new Uint8Array(
    checkInteger(options.schnorrBytes ?? MAX_SCHNORR_BYTES, 64, 65, "A Schnorr signature's size"),
  );
  const preimage = new Uint8Array(PREIMAGE_SIZE);
  const knowsPreimage = hashTest(means);
  const templates = new Set(means.templates?.map(toHex));
  return {
    ecdsaSignature: (key) => (signers(key) ? ecdsa : undefined),
    keyPathSignature: () =>
      keyPathKeys(output).some(signers) && typeof options.leaf !== 'number' ? schnorr : undefined,
    leafSignature: (key) => (signers(key) ? schnorr : undefined),
    preimage: (kind, hash) => (knowsPreimage(kind, hash) ? preimage : undefined),
    template: (hash) => templates.has(toHex(hash)),
  };
}

/** The output with only the leaves that `leaf` leaves open. */
function restricted(output: DerivedOutput, leaf: PlanOptions['leaf']): DerivedOutput {
  const { taproot } = output;
  if (leaf === undefined || (leaf === 'key' && output.descriptor.root.kind === 'rawtr')) return output;
  if (!taproot) throw new TapwrightError('no-such-index', 'Only a tr() descriptor has leaves to choose from.');
  return { ...output, taproot: { ...taproot, leaves: leaf === 'key' ? [] : [itemAt(taproot.leaves, leaf, 'leaf')] } };
}

/** A `musig()` needs each of its participants. */
function distinctSigners(keys: readonly DerivedKey[]): DerivedKey[] {
  if (!keys.some(({ musig }) => musig)) return [...keys];
  return [...new Map(keys.flatMap(derivedSigners).map((key) => [keyId(key.expression), key])).values()];
}

function latest(values: readonly number[]): number | undefined {
  return values.length > 0 ? values.reduce((most, value) => Math.max(most, value)) : undefined;
}

/** Bits that BIP 68 does not define are dropped: they change nothing, and would upset the comparison. */
function sequenceFor({ conditions }: InputSatisfaction): number | undefined {
  const locks = conditions.older.flatMap((value) => decodeSequence(value) ?? []);
  return latest(locks.map(encodeSequence));
}

/**
 * Finds the cheapest way to spend an output with the given keys, preimages and time, or returns undefined if there is
 * none. It builds the witness in the same way as the PSBT finalizer. The final weight is therefore at most the plan's,
 * provided that the input has the plan's sequence and the transaction has no further preimage or lock time.
 */
export function planSpend(output: DerivedOutput, means: SpendAssets, options: PlanOptions = {}): SpendPlan | undefined {
  const { descriptor } = output;
  const signers = signersOf(output, means);
  const provider = placeholders(output, signers, means, options);
  const known = restricted(output, options.leaf);
  const timings = latestTimings(means, typeof options.leaf === 'number' ? undefined : descriptorFragments(descriptor));
  const attempts = timings.flatMap((timing) => {
    const found = satisfyOutput(known, { ...provider, timing }, descriptor.network, options);
    return found ? [{ ...found, timing }] : [];
  });
  const [best] = attempts.sort((a, b) => a.weight - b.weight);
  if (!best) return undefined;
  const { keys, hashes, templates, after } = best.conditions;
  // Without a lock of its own the input may meet a lock time of the other unit, and an open lock can force a heavier path.
  const { weight, scriptSig, witness } =
    attempts.findLast(({ timing }) => after.length === 0 && timing.sequence === best.timing.sequence) ?? best;
  const signing = new Set((best.leaf === 'key' ? keyPathKeys(output) : keys).map(signers));
  return {
    weight,
    scriptSigBytes: scriptSig.length,
    witnessBytes: witness.length > 0 ? stackLength(witness) : 0,
    sequence: sequenceFor(best),
    locktime: latest(after),
    leaf: options.leaf ?? best.leaf,
    needs: { keys: distinctSigners(output.keys.filter((key) => signing.has(key))), hashes, templates },
  };
}
