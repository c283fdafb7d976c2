import type { Txid } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { OutputOf, Transaction } from '../chain/shapes.ts';
import type { KeyOrigin } from '../keys/path.ts';
import { classifyScript } from '../script/templates.ts';
import type { TapTree } from '../taproot/tree.ts';

// Both versions have one shape. What version 0 keeps in its unsigned transaction is held in version 2's fields.

/** A key-value pair as on the wire. `key` starts with the type. */
export interface PsbtEntry {
  readonly key: Uint8Array;
  readonly value: Uint8Array;
}

/** What the global map, an input and an output share. */
export interface PsbtMap {
  /** Proprietary entries and those of types that have no row. Every role keeps them. */
  readonly unknown?: readonly PsbtEntry[];
  /** @internal The field of each entry as decoded, if that was not the usual order. It holds until an entry comes or goes. */
  readonly fieldOrder?: readonly string[];
}

export interface Derivation extends KeyOrigin {
  readonly publicKey: Uint8Array;
}

/** `publicKey` is x-only. No leaf hashes means the internal or the output key. */
export interface TapDerivation extends Derivation {
  readonly leafHashes: readonly Uint8Array[];
}

export interface XpubDerivation extends KeyOrigin {
  /** The 78 bytes of BIP 32, version included. */
  readonly xpub: Uint8Array;
}

export interface PartialSignature {
  readonly publicKey: Uint8Array;
  /** As it goes into a script or a witness: with its sighash byte, if it has one. */
  readonly signature: Uint8Array;
}

export interface TapScriptSignature extends PartialSignature {
  readonly leafHash: Uint8Array;
}

export interface TapLeafScript {
  readonly controlBlock: Uint8Array;
  readonly script: Uint8Array;
  readonly version: number;
}

export interface Preimage {
  readonly hash: Uint8Array;
  readonly preimage: Uint8Array;
}

/** The keys behind a MuSig2 key (BIP 373), each in 33 bytes. */
export interface MusigParticipants {
  /** Before any derivation or tweak. */
  readonly aggregateKey: Uint8Array;
  /** In the order of aggregation. */
  readonly participants: readonly Uint8Array[];
}

/** One participant's public nonce or partial signature (BIP 373). */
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

export interface PsbtInput<T extends Transaction = Transaction> extends ScriptFields {
  readonly txid: Txid;
  readonly vout: number;
  /** Absent means 0xffffffff. */
  readonly sequence?: number;
  readonly requiredTimeLocktime?: number;
  readonly requiredHeightLocktime?: number;
  /** The whole previous transaction. */
  readonly nonWitnessUtxo?: T;
  readonly witnessUtxo?: OutputOf<T>;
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

export interface PsbtOutput extends ScriptFields {
  readonly script: Uint8Array;
  /** Absent only on a chain that hides amounts. */
  readonly amount?: bigint;
  readonly tapTree?: TapTree;
}

export type PsbtVersion = 0 | 2;

export interface Psbt<T extends Transaction = Transaction> extends PsbtMap {
  readonly network: Network<T>;
  readonly version: PsbtVersion;
  /** A version 0 PSBT spelled its version out, which it need not. */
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

/** BIP 370's flags. */
export const MODIFIABLE = { INPUTS: 1, OUTPUTS: 2, HAS_SIGHASH_SINGLE: 4 } as const;

/** Why a role left an input as it was. `code` is stable; `message` is for people. */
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
