import { attempt, TapwrightError } from '../../../bytes/error.ts';
import type { Random } from '../../../bytes/random.ts';
import type { MusigNonce } from '../../../keys/musig/nonce.ts';
import { signPartial } from '../../../keys/musig/sign.ts';
import type { PrivateKey } from '../../../keys/private-key.ts';
import { joinItems } from '../../field.ts';
import { INPUT_FIELDS } from '../../fields.ts';
import { noteFrom } from '../../input-scripts.ts';
import type { InputNote, MusigContribution, Psbt, PsbtInput } from '../../psbt.ts';
import { hasSignature } from '../../sighash-types.ts';
import {
  afterSigning,
  chosenSpends,
  type Guard,
  isOpen,
  type SigningOptions,
  signingGuard,
  withSignatures,
} from '../guard.ts';
import type { Keyring } from '../keyring.ts';
import type { Spend } from '../spending.ts';
import { type NoncePurpose, type NonceStore, passingNonce, recoverNonce, storedNonce } from './nonce-store.ts';
import { type MusigPlace, musigPlaces, type Participant } from './places.ts';
import { aggregatedSignature, listParticipants, musigLack, sessionAt, sessionSighashType } from './progress.ts';

// The signer of BIP 373. One call goes as far as it can, so whoever gives the last nonce signs at once.

export interface MusigOptions {
  /** Keeps your MuSig2 state until all nonces are in. The participant who gives the last one needs none. */
  readonly nonces?: NonceStore | undefined;
  /** First drops everyone's MuSig2 nonces and partial signatures, for when the rounds cannot be finished. */
  readonly restartMusig?: boolean | undefined;
}

type Options = SigningOptions & MusigOptions & { readonly random?: Random | undefined };

interface MusigResult<P extends Psbt> {
  readonly psbt: P;
  /** The inputs that gained a partial signature. */
  readonly signedInputs: readonly number[];
  /** One for each MuSig2 key that the signer is part of, and that has no signature yet. */
  readonly notes: readonly InputNote[];
}

/** A place that the signer takes part in, with what this call has added so far. */
interface Turn {
  readonly place: MusigPlace;
  readonly sighashType: number;
  readonly message: Uint8Array;
  /** By position in `place.participants`, like `passing`. */
  readonly signers: readonly (PrivateKey | undefined)[];
  readonly passing?: readonly (MusigNonce | undefined)[];
  readonly gaveNonce?: boolean;
  readonly signed?: boolean;
  readonly fault?: TapwrightError | undefined;
}

export function withoutMusigRounds<P extends Psbt>(psbt: P, { inputs }: SigningOptions): P {
  const chosen = inputs && new Set(inputs);
  const cleared = ({ musigNonces: _, musigSignatures: __, ...input }: PsbtInput): PsbtInput => input;
  return { ...psbt, inputs: psbt.inputs.map((input, at) => (chosen?.has(at) === false ? input : cleared(input))) };
}

function turnsIn(spend: Spend, keyring: Keyring, guard: Guard, options: Options): Turn[] {
  const turns: Turn[] = [];
  for (const place of musigPlaces(spend).values()) {
    const { slot, participants } = place;
    const signers = isOpen(slot, spend, options) ? participants.map((each) => keyring.keyFor(each)) : [];
    if (!signers.some((signer) => signer)) continue;
    const sighashType = guard(
      spend,
      slot,
      signers.flatMap((signer, at) =>
        signer ? [participants[at]?.origin?.path ?? [], ...keyring.pathsOf(signer)] : [],
      ),
    );
    if (sighashType !== sessionSighashType(spend) && (spend.input.musigNonces || hasSignature(spend.input))) {
      const message = `Input ${spend.index}: others have begun to sign it with the default sighash type.`;
      throw new TapwrightError('sighash-mismatch', message, { input: spend.index });
    }
    turns.push({ place, sighashType, signers, message: spend.digest(sighashType, slot.leafHash) });
    // With every key of the key path at hand, no leaf is needed.
    if (!slot.leafHash && signers.every((signer) => signer)) break;
  }
  return turns;
}

function purposeOf({ place, message }: Turn, signer: PrivateKey): NoncePurpose {
  return { signer, key: place.key, message };
}

function withParts(turn: Turn, part: 'nonce' | 'signature', values: readonly (Uint8Array | undefined)[]): Turn {
  const participants = turn.place.participants.map((each, at) => ({ ...each, [part]: each[part] ?? values[at] }));
  return { ...turn, place: { ...turn.place, participants } };
}

function roundOne(turn: Turn, { nonces: store, random }: Options): Turn {
  const { participants } = turn.place;
  const due = turn.signers.map((signer, at) =>
    signer && !participants[at]?.nonce ? purposeOf(turn, signer) : undefined,
  );
  if (!due.some((purpose) => purpose)) return turn;
  if (participants.every(({ nonce }, at) => nonce ?? due[at])) {
    const passing = due.map((purpose) => purpose && passingNonce(purpose, random));
    return {
      ...withParts(
        turn,
        'nonce',
        passing.map((nonce) => nonce?.publicNonce),
      ),
      passing,
    };
  }
  if (store) {
    const nonces = due.map((purpose) => purpose && storedNonce(purpose, store, random));
    return { ...withParts(turn, 'nonce', nonces), gaveNonce: true };
  }
  const message = 'It takes two MuSig2 rounds. Pass a store as `nonces`, to keep your state between them.';
  return { ...turn, fault: new TapwrightError('needs-nonce-store', message) };
}

/** Nothing is thrown: that would discard partial signatures whose nonces are used up. */
function roundTwo(turn: Turn, { nonces: store }: Options): Turn {
  const session = attempt(() => sessionAt(turn.place, turn.sighashType));
  if (!session || session instanceof TapwrightError) return { ...turn, fault: turn.fault ?? session };
  const results = turn.place.participants.map(({ nonce, signature }, at) => {
    const signer = turn.signers[at];
    if (!signer || !nonce || signature) return undefined;
    const secret = (): MusigNonce => turn.passing?.[at] ?? recoverNonce(purposeOf(turn, signer), nonce, store);
    return attempt(() => signPartial(session, signer, secret()));
  });
  const signatures = results.map((result) => (result instanceof TapwrightError ? undefined : result));
  const fault = results.find((result) => result instanceof TapwrightError);
  return { ...withParts(turn, 'signature', signatures), signed: signatures.some((signature) => signature), fault };
}

function withTurns(input: PsbtInput, turns: readonly Turn[]): PsbtInput {
  const contributions = (part: 'nonce' | 'signature'): MusigContribution[] =>
    turns.flatMap(({ place: { key, slot, participants } }) =>
      participants.flatMap(({ publicKey: participant, [part]: value }: Participant) =>
        value
          ? [{ participant, signedKey: key.publicKey, ...(slot.leafHash && { leafHash: slot.leafHash }), value }]
          : [],
      ),
    );
  const musigNonces = joinItems(INPUT_FIELDS.musigNonces, input.musigNonces ?? [], contributions('nonce'));
  const musigSignatures = joinItems(
    INPUT_FIELDS.musigSignatures,
    input.musigSignatures ?? [],
    contributions('signature'),
  );
  const sighashType = turns[0]?.sighashType;
  return {
    ...input,
    musigNonces,
    ...(musigSignatures.length > 0 && { musigSignatures }),
    ...(sighashType && { sighashType }),
  };
}

function noteFor({ place, fault, gaveNonce, signed }: Turn): InputNote {
  const { index: input } = place.spend;
  if (fault) return noteFrom(fault, input);
  const [noNonce, unsigned] = (['nonce', 'signature'] as const).map((part) =>
    listParticipants(place.participants.filter((each) => !each[part])),
  );
  if (noNonce) {
    const message = `Your MuSig2 nonce is ${gaveNonce ? 'added' : 'there'}. Sign again when it also has one from ${noNonce}.`;
    return { input, code: gaveNonce ? 'nonce-added' : 'awaiting-nonces', message };
  }
  if (!unsigned) return musigLack(place);
  const message = `Your MuSig2 partial signature is ${signed ? 'added' : 'there'}. It still needs one from ${unsigned}.`;
  return { input, code: 'awaiting-signatures', message };
}

/** Every check runs before the first nonce is stored, and every nonce is stored before the first is used up. */
export function signMusig<P extends Psbt>(
  psbt: P,
  keyringAt: (input: number) => Keyring,
  options: Options,
): MusigResult<P> {
  if (!psbt.inputs.some((input) => input.musigParticipants)) return { psbt, signedInputs: [], notes: [] };
  const guard = signingGuard(psbt, options);
  const turns = chosenSpends(psbt, options)
    .flatMap((spend) => turnsIn(spend, keyringAt(spend.index), guard, options))
    .map((turn) => roundOne(turn, options))
    .map((turn) => roundTwo(turn, options));
  const byInput: Turn[][] = psbt.inputs.map(() => []);
  for (const turn of turns) if (turn.gaveNonce || turn.signed) byInput[turn.place.spend.index]?.push(turn);
  const inputs = psbt.inputs.map((input, at) => (byInput[at]?.length ? withTurns(input, byInput[at]) : input));
  const signed = turns.filter((turn) => turn.signed);
  const partlySigned = afterSigning({ ...psbt, inputs }, signed);
  const sums = turns.map(({ place, sighashType }) => aggregatedSignature(place, sighashType));
  return {
    psbt: withSignatures(
      partlySigned,
      sums.filter((sum) => sum !== undefined),
    ),
    signedInputs: [...new Set(signed.map(({ place }) => place.spend.index))],
    notes: turns.filter((_, at) => !sums[at]).map(noteFor),
  };
}
