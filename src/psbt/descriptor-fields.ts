import { Writer } from '../bytes/writer.ts';
import { normalizeDescriptor } from '../descriptor/branches.ts';
import type { DerivedOutput } from '../descriptor/derive.ts';
import { type Descriptor, descriptorKeys } from '../descriptor/descriptor.ts';
import { rootOrigin } from '../descriptor/key.ts';
import { encodeExtendedKeyBody } from '../keys/extended-key-text.ts';
import { toXOnly } from '../keys/public-key.ts';
import { classifyScript } from '../script/templates.ts';
import { joinHashes } from './fields.ts';
import type { PsbtInput, PsbtOutput, ScriptFields, XpubDerivation } from './psbt.ts';

// What a descriptor tells a PSBT about one of its outputs.

function scriptFields({ script, redeemScript, witnessScript, taproot, keys }: DerivedOutput): ScriptFields {
  if (classifyScript(script).type !== 'p2tr') {
    return {
      ...(redeemScript && { redeemScript }),
      ...(witnessScript && { witnessScript }),
      derivations: keys.map(({ publicKey, origin }) => ({ publicKey, ...origin })),
    };
  }
  const tapDerivations = keys.map(({ publicKey, origin, leafHashes }) => ({
    publicKey: toXOnly(publicKey),
    leafHashes: joinHashes(leafHashes, []),
    ...origin,
  }));
  return { tapDerivations, ...(taproot && { tapInternalKey: taproot.internalKey }) };
}

/** For an input that spends `output`. The UTXO fields and the outpoint are the caller's. */
export function descriptorInputFields(
  output: DerivedOutput,
): Partial<Omit<PsbtInput, 'nonWitnessUtxo' | 'witnessUtxo'>> {
  const { taproot } = output;
  if (!taproot?.merkleRoot) return scriptFields(output);
  const tapLeafScripts = taproot.leaves.map(({ controlBlock, script, version }) => ({ controlBlock, script, version }));
  return { ...scriptFields(output), tapLeafScripts, tapMerkleRoot: taproot.merkleRoot };
}

/** For an output that pays to `output`, so that signers can recognise their change. */
export function descriptorOutputFields(output: DerivedOutput): Omit<PsbtOutput, 'amount'> {
  const tapTree = output.taproot?.tree;
  return { script: output.script, ...scriptFields(output), ...(tapTree && { tapTree }) };
}

/** The global `xpubs`, from which some hardware wallets rebuild a multisig wallet. They reveal all its addresses. */
export function descriptorXpubs(descriptor: Descriptor): XpubDerivation[] {
  const version = descriptor.network.keyVersions.xpub;
  return descriptorKeys(normalizeDescriptor(descriptor)).flatMap((key) => {
    // BIP 174 wants one step for each level of depth, which a key without its origin cannot give.
    if (key.kind !== 'extended' || rootOrigin(key).path.length !== key.xpub.depth) return [];
    return [{ xpub: new Writer().u32be(version).bytes(encodeExtendedKeyBody(key.xpub)).finish(), ...rootOrigin(key) }];
  });
}
