import { equalBytes } from '../../bytes/bytes.ts';
import type { Random } from '../../bytes/random.ts';
import type { DescriptorSecret } from '../../descriptor/keys/key.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import type { ExtendedPrivateKey } from '../../keys/bip32.ts';
import { signEcdsaEncoded } from '../../keys/ecdsa.ts';
import type { PrivateKey } from '../../keys/private-key.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { encodeSchnorrSignature, signSchnorr } from '../../keys/schnorr.ts';
import { updateUndescribedInputs } from '../building/descriptor-updater.ts';
import type { DescriptorSearch } from '../descriptor-search.ts';
import type { InputNote, Psbt } from '../psbt.ts';
import { chosenSpends, isOpen, type NewSignature, type SigningOptions, signingGuard, withSignatures } from './guard.ts';
import { type Keyring, keyringOf } from './keyring.ts';
import { explainMisfit } from './misfit.ts';
import { type MusigOptions, signMusig, withoutMusigRounds } from './musig/rounds.ts';
import { keyPathSlots, type Slot, scriptSlots } from './slots.ts';
import type { Spend } from './spending.ts';

/** An extended key follows the PSBT's key origins. A descriptor also fills in inputs that lack them. */
export type SigningKey = PrivateKey | ExtendedPrivateKey | SecretDescriptor;

export interface SignOptions extends SigningOptions, DescriptorSearch, MusigOptions {
  /** Whether ECDSA tries nonces until R saves a byte, as Core does. Default true. */
  readonly lowR?: boolean;
  /** Fresh bytes to harden Schnorr nonces against side channels. Without it, signatures are the same as Core's. */
  readonly random?: Random;
}

export interface SignResult<P extends Psbt = Psbt> {
  readonly psbt: P;
  /** The inputs that gained a signature, or a partial one. */
  readonly signedInputs: readonly number[];
  /** Each other input, with the reason. */
  readonly skipped: readonly InputNote[];
  /** For each MuSig2 key that the keys are part of and that has no signature yet: what it waits for. */
  readonly musig?: readonly InputNote[];
}

interface HeldSlot {
  readonly slot: Slot;
  readonly key: PrivateKey;
}

/** The open slots that the keyring can fill: the key path alone if it can, as in Core. */
function heldSlots(spend: Spend, keyring: Keyring, options: SigningOptions): HeldSlot[] {
  const { scripts } = spend;
  const keyFor = (slot: Slot): PrivateKey | undefined => {
    const key = keyring.keyFor(slot);
    return key && isOpen(slot, spend, options) ? key : undefined;
  };
  for (const slot of keyPathSlots(spend)) {
    const untweaked = keyFor(slot);
    const key = untweaked && slot.tweak ? keyring.tweak(untweaked, slot.tweak.merkleRoot) : untweaked;
    if (key && scripts.kind === 'taproot' && equalBytes(toXOnly(key.publicKey), scripts.outputKey))
      return [{ slot, key }];
  }
  return scriptSlots(spend, keyring.keyByHash)
    .map((slot) => ({ slot, key: keyFor(slot) }))
    .filter((each): each is HeldSlot => each.key !== undefined);
}

function sign(spend: Spend, { slot, key }: HeldSlot, sighashType: number, { lowR, random }: SignOptions): Uint8Array {
  const { curve } = spend.network;
  const digest = spend.digest(sighashType, slot.leafHash);
  return spend.scripts.kind === 'taproot'
    ? encodeSchnorrSignature(signSchnorr(digest, key, { sighashType, auxiliary: random?.(32), curve }))
    : signEcdsaEncoded(digest, key, { sighashType, lowR, curve });
}

function isSecretDescriptor(key: SigningKey): key is SecretDescriptor {
  return typeof key === 'object' && key !== null && 'secrets' in key;
}

function secretsOf(key: SigningKey): readonly DescriptorSecret[] {
  return isSecretDescriptor(key) ? key.secrets : [{ key, origin: undefined }];
}

/**
 * Adds every signature that the keys can make. An input that they do not fit is left alone and explained in `skipped`.
 * If they fit an input that is unsafe to sign, nothing is signed and the error says why.
 */
export function signPsbt<P extends Psbt>(
  psbt: P,
  keys: SigningKey | readonly SigningKey[],
  options: SignOptions = {},
): SignResult<P> {
  const given = [keys].flat();
  const keyring = keyringOf(given.flatMap(secretsOf), psbt.network);
  const start = options.restartMusig ? withoutMusigRounds(psbt, options) : psbt;
  const descriptors = given.filter(isSecretDescriptor);
  const described = updateUndescribedInputs(start, descriptors, options);
  const guarded = { ...options, descriptors: [...descriptors, ...(options.descriptors ?? [])] };
  const guard = signingGuard(described, guarded);
  const signatures: NewSignature[] = [];
  const spends = chosenSpends(described, options);
  for (const spend of spends) {
    for (const each of heldSlots(spend, keyring, options)) {
      const sighashType = guard(spend, each.slot);
      signatures.push({ spend, slot: each.slot, sighashType, signature: sign(spend, each, sighashType, options) });
    }
  }
  // MuSig2 comes last, since it uses nonces up and nothing may be refused after that.
  const musig = signMusig(withSignatures(described, signatures), keyring, guarded);
  const signed = new Set([...signatures.map(({ spend }) => spend.index), ...musig.signedInputs]);
  const waiting = new Map(musig.notes.toReversed().map((note) => [note.input, note]));
  return {
    psbt: musig.psbt,
    signedInputs: spends.map(({ index }) => index).filter((index) => signed.has(index)),
    skipped: spends
      .filter(({ index }) => !signed.has(index))
      .map((spend) => waiting.get(spend.index) ?? explainMisfit(spend, keyring, options)),
    ...(musig.notes.length > 0 && { musig: musig.notes }),
  };
}
