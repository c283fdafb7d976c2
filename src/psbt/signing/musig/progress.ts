import { attempt, itemAt, TapwrightError } from '../../../bytes/error.ts';
import { toHex } from '../../../bytes/text.ts';
import { aggregateNonces } from '../../../keys/musig/nonce.ts';
import {
  aggregatePartialSignatures,
  type MusigSession,
  musigSession,
  verifyPartialSignature,
} from '../../../keys/musig/session.ts';
import { encodeSchnorrSignature } from '../../../keys/schnorr.ts';
import { SIGHASH } from '../../../keys/sighash-type.ts';
import { noteFrom } from '../../input-scripts.ts';
import type { InputNote, Psbt } from '../../psbt.ts';
import { type NewSignature, withSignatures } from '../guard.ts';
import { describeSigner } from '../slots.ts';
import { type Spend, spendsOf } from '../spending.ts';
import { type MusigPlace, musigPlaces, type Participant } from './places.ts';

// What anyone can work out from a MuSig2 key's nonces and partial signatures.

const NAMED_PARTICIPANTS = 8;

export function listParticipants(participants: readonly Participant[]): string {
  const more = participants.length - NAMED_PARTICIPANTS;
  return (
    participants.slice(0, NAMED_PARTICIPANTS).map(describeSigner).join(', ') + (more > 0 ? ` and ${more} more` : '')
  );
}

/** A partial signature has no sighash byte, so the input's own type holds for all participants. */
export function sessionSighashType({ input }: Spend): number {
  return input.sighashType ?? SIGHASH.DEFAULT;
}

/** One value for each key in the order of aggregation, or undefined while one is missing. */
function inOrder({ key, participants }: MusigPlace, part: 'nonce' | 'signature'): Uint8Array[] | undefined {
  const byKey = new Map(participants.map((each) => [toHex(each.publicKey), each[part]]));
  const values = key.participants.map((publicKey) => byKey.get(toHex(publicKey)));
  return values.every((value) => value !== undefined) ? values : undefined;
}

/** Undefined until every nonce is there. */
export function sessionAt(place: MusigPlace, sighashType = sessionSighashType(place.spend)): MusigSession | undefined {
  const { spend, slot, key } = place;
  const nonces = inOrder(place, 'nonce');
  const aggregate = nonces && attempt(() => aggregateNonces(nonces, key.curve));
  if (aggregate instanceof TapwrightError) {
    const culprit = toHex(itemAt(key.participants, Number(aggregate.details.signer)));
    throw new TapwrightError('invalid-signature', `The MuSig2 nonce of ${culprit} is not valid. Restart the rounds.`);
  }
  return aggregate && musigSession(key, aggregate, spend.digest(sighashType, slot.leafHash));
}

/** The participants whose partial signature is there and verifies. */
export function signedParticipants(place: MusigPlace): Participant[] {
  const session = attempt(() => sessionAt(place));
  if (!session || session instanceof TapwrightError) return [];
  return place.participants.filter(
    ({ publicKey, nonce, signature }) =>
      nonce && signature && verifyPartialSignature(session, { publicKey, publicNonce: nonce, signature }),
  );
}

/** What a place without its signature still needs. */
export function musigLack(place: MusigPlace): InputNote {
  const { spend, participants } = place;
  const note = (code: string, message: string): InputNote => ({ input: spend.index, code, message });
  const session = attempt(() => sessionAt(place));
  if (session instanceof TapwrightError) return noteFrom(session, spend.index);
  if (!session) {
    const absent = listParticipants(participants.filter(({ nonce }) => !nonce));
    return note(
      'missing-signatures',
      `It needs a MuSig2 nonce from ${absent}, then every participant's partial signature.`,
    );
  }
  const signed = new Set(signedParticipants(place));
  const pending = participants.filter((each) => !signed.has(each));
  const wrong = pending.filter(({ signature }) => signature);
  if (wrong.length > 0) {
    return note(
      'invalid-signature',
      `The MuSig2 partial signature of ${listParticipants(wrong)} does not verify. Restart the rounds.`,
    );
  }
  if (pending.length === 0)
    return note('invalid-signature', 'Its signature is not the sum of its MuSig2 partial signatures.');
  return note('missing-signatures', `It needs a MuSig2 partial signature from ${listParticipants(pending)}.`);
}

/** The signature, if every partial signature is there and they add up to a valid one. */
export function aggregatedSignature(
  place: MusigPlace,
  sighashType = sessionSighashType(place.spend),
): NewSignature | undefined {
  const parts = inOrder(place, 'signature');
  const bytes = attempt(() => {
    const session = parts && sessionAt(place, sighashType);
    return session && aggregatePartialSignatures(session, parts);
  });
  if (!bytes || bytes instanceof TapwrightError) return undefined;
  return {
    spend: place.spend,
    slot: place.slot,
    sighashType,
    signature: encodeSchnorrSignature({ bytes, sighashType }),
  };
}

/** BIP 373 leaves the sum to the last signer or to the finalizer. */
export function withAggregatedSignatures(psbt: Psbt): Psbt {
  const spendAt = spendsOf(psbt);
  const places = psbt.inputs.flatMap((input, index) =>
    input.musigSignatures ? [...musigPlaces(spendAt(index)).values()] : [],
  );
  return withSignatures(
    psbt,
    places.flatMap((place) => (place.slot.signature ? [] : (aggregatedSignature(place) ?? []))),
  );
}
