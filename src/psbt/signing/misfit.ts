import { equalBytes } from '../../bytes/bytes.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOrigin } from '../../keys/path.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { noteFrom, scriptsNote } from '../input-scripts.ts';
import { type InputNote, isFinal } from '../psbt.ts';
import { legacyUtxoFault, type SigningOptions } from './guard.ts';
import type { Keyring } from './keyring.ts';
import { musigPlaces } from './musig/places.ts';
import { namesLeavesOnly } from './paths.ts';
import { outsideNote } from './scope.ts';
import { fitsKeyPath, keyPathSlots, type Slot, scriptSlots, tapOriginFinder } from './slots.ts';
import { provenLeaves, type Spend, statedTaproot } from './spending.ts';

// Why a signer's keys added nothing to an input.

type Reason = readonly [code: string, message: string];

/** Trying a key as the internal key costs a tweak, so a large keyring is not tried. */
const MAX_KEYS_TRIED = 20;

function holdsInternalKey(spend: Spend, keyring: Keyring): boolean {
  const { internalKey: publicKey } = statedTaproot(spend);
  return !!publicKey && !!keyring.keyFor({ publicKey, origin: tapOriginFinder(spend.input)(publicKey) });
}

function taprootMisfit(spend: Spend, keyring: Keyring): Reason | undefined {
  const { input, scripts } = spend;
  if (scripts.kind !== 'taproot') return undefined;
  if (namesLeavesOnly(input) && holdsInternalKey(spend, keyring)) {
    const message =
      'It lists taproot leaves but no internal key, and your key is in none of the leaves. For the key path, pass --allow-key-path.';
    return ['leaves-only', message];
  }
  if (keyPathSlots(spend).some((slot) => keyring.keyFor(slot) && !fitsKeyPath(spend, slot))) {
    const root = statedTaproot(spend).merkleRoot ? 'its merkle root' : 'no merkle root';
    return [
      'tweak-mismatch',
      `Your key is its internal key, but tweaked with ${root} it is not the key in the spent output.`,
    ];
  }
  const tried = keyring.singles.length > MAX_KEYS_TRIED ? [] : keyring.singles;
  if (tried.some((key) => equalBytes(toXOnly(keyring.tweak(key, input.tapMerkleRoot).publicKey), scripts.outputKey))) {
    return [
      'missing-internal-key',
      'Your key is the internal key of the spent output, and tapInternalKey does not say so.',
    ];
  }
  if (provenLeaves(spend).length === (input.tapLeafScripts?.length ?? 0)) return undefined;
  return ['unproven-leaf', 'None of your keys fits, and a leaf is of an unknown version or not in the spent output.'];
}

function derivationMisfit({ input }: Spend, keyring: Keyring): Reason | undefined {
  if (keyring.fingerprints.length === 0) return undefined;
  const derivations = [...(input.derivations ?? []), ...(input.tapDerivations ?? [])];
  if (derivations.length === 0) {
    return [
      'missing-derivations',
      'It has no key origins, so an extended key cannot find its child. Use a descriptor.',
    ];
  }
  const ours = derivations.filter(({ fingerprint }) => keyring.fingerprints.includes(toHex(fingerprint)));
  const wrong = ours.find((origin) => !keyring.keyFor({ publicKey: origin.publicKey, origin }));
  if (wrong) return ['derivation-mismatch', `Your keys do not give the key that it lists at ${formatOrigin(wrong)}.`];
  if (ours.length > 0) return ['key-not-in-script', 'It lists a key of yours that none of its scripts has.'];
  const theirs = [...new Set(derivations.map(({ fingerprint }) => toHex(fingerprint)))].join(', ');
  return ['other-keys', `Its keys come from ${theirs}, and yours from ${keyring.fingerprints.join(', ')}.`];
}

function keyMisfit(spend: Spend, keyring: Keyring, { leaves }: SigningOptions): Reason {
  const slots = [...keyPathSlots(spend), ...scriptSlots(spend, keyring.keyByHash)];
  const held = slots.filter((slot) => keyring.keyFor(slot) && fitsKeyPath(spend, slot));
  if (held.some((slot) => slot.signature)) return ['already-signed', 'It has your signature already.'];
  if (held.length > 0 && leaves) return ['other-leaves', 'Your keys are not in the leaves that you chose.'];
  if (spend.input.tapKeySignature) return ['already-signed', 'Its key path is signed, so it needs nothing more.'];
  if (spend.scripts.kind === 'keyless') return ['no-keys', 'It takes no signature.'];
  return (
    taprootMisfit(spend, keyring) ??
    derivationMisfit(spend, keyring) ?? ['other-keys', 'None of your keys is in its scripts.']
  );
}

/** What keeps any key from signing this input. */
export function obstacleNote(spend: Spend, options: SigningOptions): InputNote | undefined {
  const { index: input } = spend;
  if (isFinal(spend.input)) return { input, code: 'already-final', message: 'It is final.' };
  const fault = legacyUtxoFault(spend, options);
  return scriptsNote(spend.scripts, input) ?? (fault && noteFrom(fault, input));
}

/** Every key that could sign an input, as far as its fields tell. */
function keysOf(spend: Spend, { keyByHash }: Keyring): Pick<Slot, 'publicKey' | 'origin'>[] {
  return [
    ...keyPathSlots(spend),
    ...scriptSlots(spend, keyByHash),
    ...[...musigPlaces(spend).values()].flatMap(({ participants }) => participants),
  ];
}

/** Whether the keyring has a key of this input's. Another party's key path is `already-signed` too. */
export function holdsKeyOf(spend: Spend, keyring: Keyring): boolean {
  return keysOf(spend, keyring).some((key) => keyring.keyFor(key));
}

/** `keyring` has every key of the signer's, and `inScope` those that may sign this input. */
export function explainMisfit(spend: Spend, keyring: Keyring, inScope: Keyring, options: SigningOptions): InputNote {
  const note = obstacleNote(spend, options);
  if (note) return note;
  if (keysOf(spend, keyring).some((key) => keyring.keyFor(key) && !inScope.keyFor(key)))
    return outsideNote(spend.index);
  const keyFor: Keyring['keyFor'] = (slot) => inScope.keyFor(slot) ?? keyring.keyFor(slot);
  const [code, message] = keyMisfit(spend, { ...keyring, keyFor }, options);
  return { input: spend.index, code, message };
}
