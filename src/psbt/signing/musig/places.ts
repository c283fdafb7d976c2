import { equalBytes } from '../../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../../bytes/error.ts';
import { once } from '../../../bytes/memo.ts';
import { toHex } from '../../../bytes/text.ts';
import { keyFingerprint } from '../../../keys/bip32.ts';
import { aggregateKeys, deriveMusigKey, type MusigKey, tweakMusigKey } from '../../../keys/musig/aggregate.ts';
import type { DerivationPath, KeyOrigin } from '../../../keys/path.ts';
import { type PublicKey, toXOnly } from '../../../keys/public-key.ts';
import { tapTweak } from '../../../taproot/tweak.ts';
import { contributionKey } from '../../musig-values.ts';
import { isFinal, type MusigContribution, type MusigParticipants } from '../../psbt.ts';
import { allSlots, type Slot, slotId, tapOriginFinder } from '../slots.ts';
import type { Spend } from '../spending.ts';

// The slots of an input that belong to a MuSig2 key (BIP 373), and how far each has come.

export interface Participant {
  /** In 33 bytes. */
  readonly publicKey: Uint8Array;
  readonly origin: KeyOrigin | undefined;
  readonly nonce: Uint8Array | undefined;
  readonly signature: Uint8Array | undefined;
}

export interface MusigPlace {
  readonly spend: Spend;
  readonly slot: Slot;
  /** With every tweak: the key in the leaf, or the output key. */
  readonly key: MusigKey;
  /** From the aggregate to the slot's key (BIP 328). */
  readonly steps: DerivationPath;
  /** Each once, although a key may be aggregated several times. */
  readonly participants: readonly Participant[];
}

/** Gives the aggregate at a slot's key, if the slot holds that aggregate or a child of it. */
type Matcher = (slot: Slot) => Pick<MusigPlace, 'key' | 'steps'> | undefined;

const CHAIN_CODE_AT = 13;
const PUBLIC_KEY_AT = 45;

function matcherFor({ aggregateKey, participants }: MusigParticipants, { network, xpubs = [] }: Spend): Matcher {
  const aggregate = once(() => aggregateKeys(participants, { curve: network.curve }));
  const fingerprint = keyFingerprint(aggregateKey as PublicKey);
  return ({ publicKey, origin }) => {
    const isItself = equalBytes(aggregateKey.subarray(1), publicKey);
    if (!isItself && !(origin && equalBytes(origin.fingerprint, fingerprint))) return undefined;
    // BIP 328's chain code holds unless a global xpub gives another.
    const stated = xpubs.find(({ xpub }) => equalBytes(xpub.subarray(PUBLIC_KEY_AT), aggregateKey))?.xpub;
    const steps = isItself ? [] : (origin?.path ?? []);
    const key = attempt(() => deriveMusigKey(aggregate(), steps, stated?.subarray(CHAIN_CODE_AT, PUBLIC_KEY_AT)));
    // The list is only a claim until it gives the very key that the slot needs.
    return key instanceof TapwrightError || !equalBytes(toXOnly(key.publicKey), publicKey) ? undefined : { key, steps };
  };
}

function valuesByKey(items: readonly MusigContribution[] = []): Map<string, Uint8Array> {
  return new Map(items.map((item) => [toHex(contributionKey(item)), item.value]));
}

function findPlaces(spend: Spend): MusigPlace[] {
  const { input, network } = spend;
  const matchers = (input.musigParticipants ?? []).map((entry) => matcherFor(entry, spend));
  const originOf = tapOriginFinder(input);
  const [nonces, signatures] = [valuesByKey(input.musigNonces), valuesByKey(input.musigSignatures)];
  return allSlots(spend).flatMap((slot) => {
    const found = matchers.reduce<ReturnType<Matcher>>((first, match) => first ?? match(slot), undefined);
    if (!found) return [];
    const tweak = slot.tweak && tapTweak(toXOnly(found.key.publicKey), slot.tweak.merkleRoot, network);
    const key = tweak ? tweakMusigKey(found.key, tweak, 'x-only') : found.key;
    const distinct = new Map(key.participants.map((participant) => [toHex(participant), participant]));
    const participants = [...distinct.values()].map((publicKey) => {
      const id = toHex(contributionKey({ participant: publicKey, signedKey: key.publicKey, leafHash: slot.leafHash }));
      return { publicKey, origin: originOf(toXOnly(publicKey)), nonce: nonces.get(id), signature: signatures.get(id) };
    });
    return [{ spend, slot, key, steps: found.steps, participants }];
  });
}

const NONE: ReadonlyMap<string, MusigPlace> = /* @__PURE__ */ new Map();
const placesBySpend = /* @__PURE__ */ new WeakMap<Spend, ReadonlyMap<string, MusigPlace>>();

/** By `slotId`, the key path first. */
export function musigPlaces(spend: Spend): ReadonlyMap<string, MusigPlace> {
  if (!spend.input.musigParticipants || spend.scripts.kind !== 'taproot' || isFinal(spend.input)) return NONE;
  const places = placesBySpend.get(spend) ?? new Map(findPlaces(spend).map((place) => [slotId(place.slot), place]));
  placesBySpend.set(spend, places);
  return places;
}
