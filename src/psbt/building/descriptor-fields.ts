import { compareBytes } from '../../bytes/bytes.ts';
import { Writer } from '../../bytes/writer.ts';
import { normalizeDescriptor } from '../../descriptor/branches.ts';
import type { DerivedKey, DerivedOutput } from '../../descriptor/derive.ts';
import { type Descriptor, descriptorKeys } from '../../descriptor/descriptor.ts';
import { rootOrigin, signingKeys } from '../../descriptor/keys/key.ts';
import { encodeExtendedKeyBody } from '../../keys/extended-key-text.ts';
import { toXOnly } from '../../keys/public-key.ts';
import { classifyScript } from '../../script/templates.ts';
import { joinItems } from '../field.ts';
import { INPUT_FIELDS, joinHashes } from '../fields.ts';
import type { PsbtInput, PsbtOutput, ScriptFields, TapDerivation, XpubDerivation } from '../psbt.ts';

// What a descriptor tells a PSBT about one of its outputs.

/** One key may take part in several aggregates, and one aggregate may have several children: each is listed once. */
function musigFields(keys: readonly DerivedKey[], derivations: readonly TapDerivation[]): ScriptFields {
  const aggregates = keys
    .flatMap(({ musig }) => musig ?? [])
    .map(({ aggregateKey, participants }) => ({
      aggregateKey,
      participants: participants.map(({ publicKey }) => publicKey).sort(compareBytes),
    }));
  const { tapDerivations, musigParticipants } = INPUT_FIELDS;
  return {
    tapDerivations: joinItems<TapDerivation>(tapDerivations, [], derivations, tapDerivations.merge),
    musigParticipants: joinItems(musigParticipants, [], aggregates),
  };
}

function scriptFields({ script, redeemScript, witnessScript, taproot, keys }: DerivedOutput): ScriptFields {
  if (classifyScript(script).type !== 'p2tr') {
    return {
      ...(redeemScript && { redeemScript }),
      ...(witnessScript && { witnessScript }),
      derivations: keys.map(({ publicKey, origin }) => ({ publicKey, ...origin })),
    };
  }
  const tapDerivations = keys
    .flatMap((key) => [key, ...(key.musig?.participants ?? [])])
    .map(({ publicKey, origin, leafHashes }) => ({
      publicKey: toXOnly(publicKey),
      leafHashes: joinHashes(leafHashes, []),
      ...origin,
    }));
  const internal = taproot && { tapInternalKey: taproot.internalKey };
  if (!keys.some(({ musig }) => musig)) return { tapDerivations, ...internal };
  return { ...musigFields(keys, tapDerivations), ...internal };
}

/** Returns the scripts and key origins for an input that spends `output`. Add the outpoint and the UTXO yourself. */
export function descriptorInputFields(
  output: DerivedOutput,
): Partial<Omit<PsbtInput, 'nonWitnessUtxo' | 'witnessUtxo'>> {
  const { taproot } = output;
  if (!taproot?.merkleRoot) return scriptFields(output);
  const tapLeafScripts = taproot.leaves.map(({ controlBlock, script, version }) => ({ controlBlock, script, version }));
  return { ...scriptFields(output), tapLeafScripts, tapMerkleRoot: taproot.merkleRoot };
}

/** Returns the scripts and key origins that let signers recognise `output` as their change. */
export function descriptorOutputFields(output: DerivedOutput): Omit<PsbtOutput, 'amount'> {
  const tapTree = output.taproot?.tree;
  return { script: output.script, ...scriptFields(output), ...(tapTree && { tapTree }) };
}

/**
 * Returns the global `xpubs` field, which some hardware wallets need for multisig. Anyone who sees it can derive all of
 * the wallet's addresses.
 */
export function descriptorXpubs(descriptor: Descriptor): XpubDerivation[] {
  const version = descriptor.network.keyVersions.xpub;
  return descriptorKeys(normalizeDescriptor(descriptor))
    .flatMap(signingKeys)
    .flatMap((key) => {
      // BIP 174 wants one step for each level of depth, which a key without its origin cannot give.
      if (key.kind !== 'extended' || rootOrigin(key).path.length !== key.xpub.depth) return [];
      return [
        { xpub: new Writer().u32be(version).bytes(encodeExtendedKeyBody(key.xpub)).finish(), ...rootOrigin(key) },
      ];
    });
}
