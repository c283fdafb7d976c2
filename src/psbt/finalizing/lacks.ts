import { equalBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import type { KnownScripts } from '../../descriptor/spending/known.ts';
import type { InputSatisfaction, SpendProvider } from '../../descriptor/spending/satisfy.ts';
import { PREIMAGE_SIZE } from '../../miniscript/hashes.ts';
import { findInstruction } from '../../script/instructions.ts';
import { LOCKTIME_THRESHOLD, meetsAfter, meetsOlder, type SpendTiming } from '../../script/locktime.ts';
import { OP } from '../../script/opcodes.ts';
import { leafHash } from '../../taproot/tree.ts';
import type { InputNote } from '../psbt.ts';
import { effectiveType, partialSighashTypes } from '../sighash-types.ts';
import { musigPlaces } from '../signing/musig/places.ts';
import { musigLack } from '../signing/musig/progress.ts';
import type { HeldSignature } from '../signing/signatures.ts';
import { describeSigner, type Slot, slotId } from '../signing/slots.ts';
import { provenLeaves, type Spend } from '../signing/spending.ts';
import type { FinalScripts } from '../transaction.ts';
import { preimageIn, type Satisfier } from './satisfy.ts';
import { fillableSlots } from './signers.ts';

/** A leaf can hold more locks than a call takes arguments. */
const largest = (values: readonly number[]): number => values.reduce((a, b) => Math.max(a, b));

// What an input that cannot be finalized still needs. The witness builder is asked with stand-ins for what is missing.

export interface Shortfall {
  readonly notes: readonly InputNote[];
  /** The scripts of the nearest path, at their likely size. */
  readonly estimate?: FinalScripts | undefined;
  /** The transaction's sequence or lock time closes every path, so no signature for it will be of use. */
  readonly isLocked?: boolean;
}

/** An input with the signatures that may be used. */
interface Unfinished {
  readonly spend: Spend;
  readonly known: KnownScripts;
  readonly signatures: readonly HeldSignature[];
  readonly timing: SpendTiming;
  readonly satisfy: Satisfier;
  /** The caller has ruled the key path out. */
  readonly leavesOnly: boolean;
}

/** So heavy that the builder takes as few of them as it can. In taproot they must outweigh a leaf and its proof. */
const HEAVY = { ecdsa: /* @__PURE__ */ new Uint8Array(1000), schnorr: /* @__PURE__ */ new Uint8Array(50_000) };
const NAMED_SIGNERS = 5;
const LIKELY_SIZE = { ecdsa: 72, schnorr: 64 };
const ANY_PREIMAGE: SpendProvider = { preimage: () => new Uint8Array(PREIMAGE_SIZE) };
/** The latest lock time and sequence in each of their units. */
const LATEST: readonly SpendTiming[] = [LOCKTIME_THRESHOLD - 1, 0xffff_ffff].flatMap((locktime) =>
  [0xffff, 0x40_ffff].map((sequence) => ({ version: 2, locktime, sequence })),
);

const NOW: readonly SpendProvider[] = [{}, ANY_PREIMAGE];
const LATER: readonly SpendProvider[] = NOW.flatMap((supposed) => LATEST.map((timing) => ({ ...supposed, timing })));

function standIns({ spend, signatures }: Unfinished, slots: readonly Slot[], size?: 'likely'): HeldSignature[] {
  const scheme = spend.scripts.kind === 'taproot' ? 'schnorr' : 'ecdsa';
  const signature = size
    ? new Uint8Array(LIKELY_SIZE[scheme] + (scheme === 'schnorr' && spend.input.sighashType ? 1 : 0))
    : HEAVY[scheme];
  return [
    ...signatures,
    ...slots.map(({ publicKey, leafHash }) => ({ publicKey, leafHash, signature, scheme }) as const),
  ];
}

function openSlots({ spend, signatures, leavesOnly }: Unfinished): Slot[] {
  const signed = new Set(signatures.map(slotId));
  // Whoever signed in a leaf had no use of the key path.
  const inLeaf = leavesOnly || signatures.some(({ leafHash }) => leafHash);
  return fillableSlots(spend).filter((slot) => !signed.has(slotId(slot)) && (slot.leafHash || !inLeaf));
}

/** The open slots of the taproot leaves in which someone has signed: most likely the path in use. */
function inStartedLeaves({ spend, signatures }: Unfinished, open: readonly Slot[]): Slot[] {
  const begun = [...signatures, ...(spend.input.musigSignatures ?? [])];
  const started = new Set(begun.flatMap(({ leafHash }) => (leafHash ? [toHex(leafHash)] : [])));
  return open.filter(({ leafHash }) => leafHash && started.has(toHex(leafHash)));
}

function slotsUsed({ spend, known }: Unfinished, path: InputSatisfaction, open: readonly Slot[]): Slot[] {
  if (path.leaf === 'key') return open.filter((slot) => !slot.leafHash);
  const leaf = path.leaf === undefined ? undefined : known.taproot?.leaves?.[path.leaf];
  const hash = leaf && leafHash(leaf, spend.network);
  const used = new Set(path.conditions.keys.map((publicKey) => slotId({ publicKey, leafHash: hash })));
  return open.filter((slot) => used.has(slotId(slot)));
}

function notesFor(
  { spend, timing }: Unfinished,
  { conditions }: InputSatisfaction,
  slots: readonly Slot[],
  open: readonly Slot[],
): InputNote[] {
  const places = musigPlaces(spend);
  const signers = slots.filter((slot) => !places.has(slotId(slot)));
  const musig = slots.flatMap((slot) => places.get(slotId(slot)) ?? []).map(musigLack);
  const notes = musig.map(({ code, message }): [code: string, message: string] => [code, message]);
  if (signers.length > 0) {
    const count = signers.length === 1 ? 'a signature' : `${signers.length} signatures`;
    const hasChoice = open.some((slot) => !signers.some(({ publicKey }) => equalBytes(publicKey, slot.publicKey)));
    const named = signers.slice(0, NAMED_SIGNERS).map(describeSigner);
    const more = signers.length > named.length ? ` and ${signers.length - named.length} more` : '';
    notes.push([
      'missing-signatures',
      `It needs ${count}${hasChoice ? ', such as' : ''} from ${named.join(', ')}${more}.`,
    ]);
  }
  for (const { kind, hash } of conditions.hashes) {
    if (preimageIn(spend.input)(kind, hash)?.length === PREIMAGE_SIZE) continue;
    notes.push(['missing-preimage', `It needs the ${PREIMAGE_SIZE}-byte preimage of ${kind}(${toHex(hash)}).`]);
  }
  const older = conditions.older.filter((value) => !meetsOlder(timing, value));
  if (older.length > 0) {
    const found =
      timing.version < 2 ? `transaction version ${timing.version} has no relative locks` : `has ${timing.sequence}`;
    notes.push(['sequence-too-low', `It needs sequence ${largest(older)}, and ${found}.`]);
  }
  const after = conditions.after.filter((value) => !meetsAfter(timing, value));
  if (after.length > 0) {
    const switchedOff = after.every((value) => meetsAfter({ ...timing, sequence: 0 }, value));
    const found = switchedOff ? 'its sequence of 0xffffffff switches the lock time off' : `has ${timing.locktime}`;
    notes.push(['locktime-too-low', `It needs lock time ${largest(after)}, and ${found}.`]);
  }
  return notes.map(([code, message]) => ({ input: spend.index, code, message }));
}

function nearestPath(
  state: Unfinished,
  open: readonly Slot[],
  suppose: readonly SpendProvider[],
): Shortfall | undefined {
  const { spend, known, satisfy } = state;
  for (const instead of suppose) {
    const path = satisfy(known, spend, standIns(state, open), instead);
    if (!path) continue;
    const signers = slotsUsed(state, path, open);
    const estimate = satisfy(known, spend, standIns(state, signers, 'likely'), instead);
    return { notes: notesFor(state, path, signers, open), estimate };
  }
  return undefined;
}

/** Whether a descriptor could name keys that the input does not: behind a hash, or on a path that it leaves out. */
function mayHideKeys(spend: Spend): boolean {
  const { scripts } = spend;
  const hashesKey = (script: Uint8Array): boolean => !!findInstruction(script, ({ opcode }) => opcode === OP.HASH160);
  if (scripts.kind !== 'taproot') return 'scriptCode' in scripts && hashesKey(scripts.scriptCode);
  const leaves = provenLeaves(spend);
  return leaves.length === 0 || leaves.some(({ script }) => hashesKey(script));
}

function deadEnd({ spend, known, signatures, satisfy }: Unfinished, open: readonly Slot[]): InputNote {
  const { index: input } = spend;
  if (satisfy(known, spend, signatures, { allowMalleable: true })) {
    return {
      input,
      code: 'malleable-only',
      message: 'Its only witness is one that others could alter. To use it, pass allowMalleable or --allow-malleable.',
    };
  }
  if (open.length === 0 && signatures.length === 0 && mayHideKeys(spend)) {
    return {
      input,
      code: 'missing-keys',
      message: 'It does not name a key that can sign. Update it from its descriptor.',
    };
  }
  const message =
    'No witness can be built, because its script is not Miniscript or no path is open. Use a custom finalizer.';
  return { input, code: 'unknown-script', message };
}

/** BIP 174: one signature of another type than the input asks for fails the input. */
export function sighashNote({ index, input, scripts }: Spend): InputNote | undefined {
  const { sighashType } = input;
  if (sighashType === undefined) return undefined;
  const asked = scripts.kind === 'taproot' ? sighashType : effectiveType(sighashType);
  if (partialSighashTypes(input).every((type) => type === asked)) return undefined;
  return {
    input: index,
    code: 'sighash-mismatch',
    message: 'It has a signature whose sighash type differs from the type that it asks for.',
  };
}

const TRIMMED =
  "A signer's reply is often trimmed to its signatures: combine it with the PSBT that the signer was given.";

/** A signer cannot have signed without the UTXO and the scripts, so it has left them out of its reply. */
export function trimmedNote({ input }: Spend, note: InputNote): InputNote {
  const isTrimmed = note.code.startsWith('missing-') && partialSighashTypes(input).length > 0;
  return isTrimmed ? { ...note, message: `${note.message} ${TRIMMED}` } : note;
}

function missingLeaf({ spend, signatures }: Unfinished): InputNote | undefined {
  const signed = signatures.flatMap(({ leafHash }) => (leafHash ? [toHex(leafHash)] : []));
  const proven = new Set(signed.length > 0 ? provenLeaves(spend).map(({ hash }) => toHex(hash)) : []);
  if (signed.length === 0 || signed.some((hash) => proven.has(hash))) return undefined;
  const message = `It has a signature for the leaf ${signed[0]}, and not that leaf's script and control block.`;
  return trimmedNote(spend, { input: spend.index, code: 'missing-leaf-script', message });
}

export function shortfallOf(state: Unfinished): Shortfall {
  const trimmed = missingLeaf(state);
  if (trimmed) return { notes: [trimmed] };
  const open = openSlots(state);
  const started = inStartedLeaves(state, open);
  const isSigned = state.signatures.length > 0;
  const now =
    (isSigned ? nearestPath(state, [], [ANY_PREIMAGE]) : undefined) ??
    (started.length > 0 ? nearestPath(state, started, NOW) : undefined) ??
    nearestPath(state, open, NOW);
  const nearest = now ?? nearestPath(state, open, LATER);
  if (!nearest?.notes.length) return { notes: [deadEnd(state, open)] };
  // Those who signed may have meant a path that this transaction's locks do not open.
  const meant = now && isSigned ? nearestPath(state, [], LATER.slice(0, LATEST.length)) : undefined;
  const asides = (meant?.notes ?? []).map((note) => ({
    ...note,
    message: `Another path has its signatures. ${note.message}`,
  }));
  return { ...nearest, notes: [...nearest.notes, ...asides], isLocked: !now };
}
