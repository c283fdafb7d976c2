import { itemAt } from '../../bytes/error.ts';
import { once } from '../../bytes/memo.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { type DerivedOutput, derivedSigners } from '../../descriptor/derive.ts';
import type { SecretDescriptor } from '../../descriptor/parse.ts';
import { leafHash } from '../../taproot/tree.ts';
import { descriptorInputFields } from '../building/descriptor-fields.ts';
import { keepingOrigins } from '../building/descriptor-updater.ts';
import { updateInputs } from '../building/edit.ts';
import { inputScripts } from '../input-scripts.ts';
import type { Ownership, OwnScript } from '../ownership.ts';
import { type InputNote, isFinal, keyOrigins, type Psbt, type PsbtInput } from '../psbt.ts';
import type { SigningOptions } from './guard.ts';
import { searching, xOf } from './key-search.ts';
import { type Keyring, keyringOf } from './keyring.ts';
import { namesLeavesOnly } from './paths.ts';
import type { Session } from './session.ts';

// A descriptor signs the scripts that it derives and no others, whatever origins the PSBT gives them.

export function outsideNote(input: number): InputNote {
  const message =
    'No descriptor that you gave derives its script. To sign it anyway, pass allowOutsideDescriptor or --allow-outside-descriptor.';
  return { input, code: 'outside-descriptor', message };
}

function isUndescribed(input: PsbtInput, index: number, { keys, taproot }: DerivedOutput, network: Network): boolean {
  const { kind } = inputScripts(input, index, network);
  if (kind !== 'taproot') return kind === 'unknown' || !input.derivations;
  if (!input.tapDerivations || (keys.some(({ musig }) => musig) && !input.musigParticipants)) return true;
  return !input.tapLeafScripts && (!!taproot?.merkleRoot || !input.tapInternalKey);
}

/** An input that names only leaves keeps to them and to the chosen ones, so that no later signer takes another path. */
function fieldsFor(input: PsbtInput, output: DerivedOutput, { leaves = [] }: SigningOptions): Partial<PsbtInput> {
  const fields = descriptorInputFields(output);
  if (!namesLeavesOnly(input)) return fields;
  const { network } = output.descriptor;
  const named = new Set([...leaves, ...(input.tapLeafScripts ?? []).map((leaf) => leafHash(leaf, network))].map(toHex));
  const isNamed = (hash: Uint8Array): boolean => named.has(toHex(hash));
  const { tapInternalKey: _, tapMerkleRoot: __, tapLeafScripts = [], tapDerivations = [], ...rest } = fields;
  return {
    ...rest,
    tapLeafScripts: tapLeafScripts.filter((leaf) => isNamed(leafHash(leaf, network))),
    tapDerivations: tapDerivations.filter(({ leafHashes }) => leafHashes.some(isNamed)),
  };
}

/** Fills in the chosen inputs that are the wallet's and lack a script or key origins. */
export function describeOwnInputs<P extends Psbt>(psbt: P, own: Ownership, options: SigningOptions): P {
  const chosen = options.inputs && new Set(options.inputs);
  const changes = psbt.inputs.map((input, index) => {
    if (isFinal(input) || chosen?.has(index) === false) return undefined;
    // An addr() or raw() derives the script too, and has nothing to tell.
    const output = own
      .inputs()
      [index]?.derivations()
      .find((each) => each.output.keys.length > 0)?.output;
    if (!output || !isUndescribed(input, index, output, psbt.network)) return undefined;
    return keepingOrigins(fieldsFor(input, output, options), input);
  });
  return changes.some((fields) => fields) ? (updateInputs<Psbt>(psbt, (_, index) => changes[index]) as P) : psbt;
}

/** The keys of one script, found by the origins that its descriptors give them; then those that `free` has anywhere. */
function keyringAt(
  own: OwnScript,
  secretsOf: (wallet: SecretDescriptor) => Keyring,
  free: Keyring,
  network: Network,
): Keyring {
  const signers = own
    .derivations()
    .flatMap(({ wallet, output }) =>
      output.keys.flatMap(derivedSigners).map((key) => ({ ...key, held: secretsOf(wallet) })),
    );
  const byX = new Map<string, typeof signers>();
  for (const signer of signers) {
    const x = toHex(xOf(signer.publicKey));
    if (!byX.get(x)?.push(signer)) byX.set(x, [signer]);
  }
  const forms = signers.flatMap(({ publicKey }) => [publicKey, xOf(publicKey)]);
  const byHash = once(() => new Map(forms.map((form) => [toHex(network.chain.hash160(form)), form])));
  const signersOf = (publicKey: Uint8Array): typeof signers => byX.get(toHex(xOf(publicKey))) ?? [];
  return {
    ...free,
    keyByHash: (hash) => byHash().get(toHex(hash)) ?? free.keyByHash(hash),
    keyFor(slot) {
      for (const { held, origin } of signersOf(slot.publicKey)) {
        const derived = { publicKey: slot.publicKey, origin };
        const key = held.keyFor(derived) ?? free.keyFor(derived);
        if (key) return key;
      }
      return free.keyFor(slot);
    },
    pathsOf: (key) => [...signersOf(key.publicKey).map(({ origin }) => origin.path), ...free.pathsOf(key)],
  };
}

/** The keys that may sign each input. `free` holds those that no descriptor binds. */
export function scopedKeyrings(
  { own, isOutside, options, psbt: { network, inputs } }: Session<Psbt>,
  signing: readonly SecretDescriptor[],
  free: Keyring,
): (input: number) => Keyring {
  const none = keyringOf([], network);
  const keyrings = new Map(signing.map((wallet) => [wallet, once(() => keyringOf(wallet.secrets, network))]));
  const secretsOf = (wallet: SecretDescriptor): Keyring => keyrings.get(wallet)?.() ?? none;
  const searched = options.allowOutsideDescriptor ? searching(free, signing, options) : free;
  return (input) => {
    const script = own.inputs()[input];
    if (script) return keyringAt(script, secretsOf, free, network);
    if (isOutside(input)) return none;
    return keyOrigins(itemAt(inputs, input)).length === 0 ? searched : free;
  };
}
