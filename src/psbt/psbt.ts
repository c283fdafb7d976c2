import type { Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { OutputOf, Transaction } from '../chain/shapes.ts';
import type { KeyOrigin } from '../keys/path.ts';
import { classifyScript } from '../script/templates.ts';
import type { TapTree } from '../taproot/tree.ts';

// Both versions have one shape. What version 0 keeps in its unsigned transaction is held in version 2's fields.

/** Holds a serialized key-value pair. `key` starts with the field's type. */
export interface PsbtEntry {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** What the global map, an input and an output share. */
export interface PsbtMap {
  /** Proprietary entries and entries of unknown types. Every role keeps them. */
  readonly unknown?: readonly PsbtEntry[];
  /** @internal The field of each entry as decoded, if that was not the usual order. It holds until an entry comes or goes. */
  readonly fieldOrder?: readonly string[];
}

/** Gives the master fingerprint and derivation path of a public key. */
export interface Derivation extends KeyOrigin {
  readonly publicKey: Uint8Array;
}

/** Gives the origin of an x-only key and the leaves that use it. An internal or output key has no leaf hashes. */
export interface TapDerivation extends Derivation {
  readonly leafHashes: readonly Uint8Array[];
}

/** Gives the origin of an extended public key in the global map. */
export interface XpubDerivation extends KeyOrigin {
  /** The 78 bytes of BIP 32, version included. */
  readonly xpub: Uint8Array;
}

/** Holds one key's signature for an input. */
export interface PartialSignature {
  readonly publicKey: Uint8Array;
  /** As it goes into a script or a witness: with its sighash byte, if it has one. */
  readonly signature: Uint8Array;
}

/** Holds one key's signature for a taproot leaf. */
export interface TapScriptSignature extends PartialSignature {
  readonly leafHash: Uint8Array;
}

/** Holds a taproot leaf's script, and the control block that proves its place in the tree. */
export interface TapLeafScript {
  readonly controlBlock: Uint8Array;
  readonly script: Uint8Array;
  readonly version: number;
}

/** Holds a hash and the preimage that satisfies it. */
export interface Preimage {
  readonly hash: Uint8Array;
  readonly preimage: Uint8Array;
}

/** Lists the 33-byte keys that make up a MuSig2 key (BIP 373). */
export interface MusigParticipants {
  /** Before any derivation or tweak. */
  readonly aggregateKey: Uint8Array;
  /** In the order of aggregation. */
  readonly participants: readonly Uint8Array[];
}

/** Holds one participant's public nonce or partial signature (BIP 373). */
export interface MusigContribution {
  readonly participant: Uint8Array;
  /** The key in the leaf, or the output key, with its parity. */
  readonly signedKey: Uint8Array;
  readonly leafHash?: Uint8Array;
  readonly value: Uint8Array;
}

/** What inputs and outputs both say about their script. */
export interface ScriptFields extends PsbtMap {
  readonly redeemScript?: Uint8Array;
  readonly witnessScript?: Uint8Array;
  readonly derivations?: readonly Derivation[];
  readonly tapInternalKey?: Uint8Array;
  readonly tapDerivations?: readonly TapDerivation[];
  readonly musigParticipants?: readonly MusigParticipants[];
}

/** Holds the fields of one input. The shape is the same in both PSBT versions. */
export interface PsbtInput<T extends Transaction = Transaction> extends ScriptFields {
  readonly txid: Txid;
  readonly vout: number;
  /** The default is 0xffffffff. */
  readonly sequence?: number;
  readonly requiredTimeLocktime?: number;
  readonly requiredHeightLocktime?: number;
  /** The whole previous transaction. */
  readonly nonWitnessUtxo?: T;
  readonly witnessUtxo?: OutputOf<T>;
  /**
   * The sighash type that signers must use. Core finalizes a signature of a non-default type only if this is set. The
   * signer sets it for a single-key input. For an input with several signers, set it before they sign.
   */
  readonly sighashType?: number;
  readonly partialSignatures?: readonly PartialSignature[];
  readonly finalScriptSig?: Uint8Array;
  readonly finalWitness?: readonly Uint8Array[];
  readonly ripemd160Preimages?: readonly Preimage[];
  readonly sha256Preimages?: readonly Preimage[];
  readonly hash160Preimages?: readonly Preimage[];
  readonly hash256Preimages?: readonly Preimage[];
  readonly tapKeySignature?: Uint8Array;
  readonly tapScriptSignatures?: readonly TapScriptSignature[];
  readonly tapLeafScripts?: readonly TapLeafScript[];
  readonly tapMerkleRoot?: Uint8Array;
  readonly musigNonces?: readonly MusigContribution[];
  readonly musigSignatures?: readonly MusigContribution[];
}

/** Holds the fields of one output. The shape is the same in both PSBT versions. */
export interface PsbtOutput extends ScriptFields {
  readonly script: Uint8Array;
  /** Absent only on a chain that hides amounts. */
  readonly amount?: bigint;
  readonly tapTree?: TapTree;
}

/** Selects the format of BIP 174 (version 0) or BIP 370 (version 2). */
export type PsbtVersion = 0 | 2;

/** Holds a partially signed transaction and its network. It is immutable, so functions return a changed copy. */
export interface Psbt<T extends Transaction = Transaction> extends PsbtMap {
  readonly network: Network<T>;
  readonly version: PsbtVersion;
  /** Whether a version 0 PSBT has the optional version field. */
  readonly versionStated?: boolean;
  readonly txVersion: number;
  /** In version 0, the lock time. */
  readonly fallbackLocktime?: number;
  /** Bits of `MODIFIABLE`. Version 2 only. */
  readonly modifiable?: number;
  readonly xpubs?: readonly XpubDerivation[];
  /** Fields of a chain's transactions beyond Bitcoin's four, which only version 0 can carry. */
  readonly txExtras?: object;
  readonly inputs: readonly PsbtInput<T>[];
  readonly outputs: readonly PsbtOutput[];
}

/**
 * These bits say whether inputs or outputs may be added to a version 2 PSBT (BIP 370). Signing clears them as needed.
 */
export const MODIFIABLE = { INPUTS: 1, OUTPUTS: 2, HAS_SIGHASH_SINGLE: 4 } as const;

/** Explains why an input was left unchanged. `code` is stable, and `message` is for people. */
export interface InputNote {
  readonly input: number;
  readonly code: string;
  readonly message: string;
}

/** The outputs that empty scripts may spend. */
const MAY_NEED_NOTHING = ['p2a', 'witness-unknown', 'nonstandard'];

/** Whether an input claims to be final. Some wallets write empty final fields into inputs that are still unsigned. */
export function isFinal({ finalScriptSig, finalWitness, nonWitnessUtxo, witnessUtxo, vout }: PsbtInput): boolean {
  if (!finalScriptSig && !finalWitness) return false;
  if (finalScriptSig?.length || finalWitness?.length) return true;
  const spent = nonWitnessUtxo?.outputs[vout] ?? witnessUtxo;
  return !!spent && MAY_NEED_NOTHING.includes(classifyScript(spent.script).type);
}

/** The key origins of an input or an output, in both of their fields. */
export function keyOrigins({ derivations = [], tapDerivations = [] }: ScriptFields): Derivation[] {
  return [...derivations, ...tapDerivations];
}
