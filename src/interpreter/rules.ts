import type { Network, Sighasher } from '../chain/chain.ts';
import type { SpentOutputs, Transaction } from '../chain/shapes.ts';
import type { Flags } from './flags.ts';
import type { Machine } from './machine.ts';
import type { RelayTerms } from './relay/limits.ts';
import type { Failure } from './report.ts';

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** How transactions are judged. Bitcoin's rules by default. */
    readonly verification?: VerificationRules<T> | undefined;
  }
}

/** Runs one opcode. It changes the stack only once it cannot fail, so that a failure shows the operands. */
export type Handler = (machine: Machine) => void;
/** Maps each opcode to its handler. Pushes need no handler, and any other opcode without one is invalid. */
export type Handlers = Readonly<Record<number, Handler>>;

/** A leaf whose control block has been checked. */
export interface RevealedLeaf {
  readonly version: number;
  readonly script: Uint8Array;
  readonly stack: readonly Uint8Array[];
}

/** The consensus limits of legacy and segwit v0 scripts. */
export interface ScriptLimits {
  readonly scriptBytes: number;
  readonly itemBytes: number;
  readonly operations: number;
  readonly stackItems: number;
}

/** The opcodes, flags and limits with which a chain runs scripts. */
export interface ScriptRules {
  /** For legacy and segwit v0 scripts. */
  readonly handlers: Handlers;
  readonly tapscriptHandlers: Handlers;
  /** Opcodes that fail a script even in a branch that is not taken. */
  readonly disabled: ReadonlySet<number>;
  /** In force on every network of the chain. `Network.softForks` adds to them. */
  readonly consensusFlags: readonly string[];
  /** What standard rules add to them. Default Core's. */
  readonly relayFlags?: readonly string[];
  /** Known on this chain beside Core's flags, and off unless a network or the caller sets them. */
  readonly optionalFlags: readonly string[];
  /** The bits that an ECDSA sighash type may have beside ALL, NONE or SINGLE. */
  sighashModifiers(flags: Flags): number;
  /** Default Bitcoin's. */
  readonly limits?: ScriptLimits;
  /** False where OP_CHECKMULTISIG takes no unused item. */
  readonly multisigDummy?: boolean;
  /** False where an empty signature fails without a look at the form of its key. */
  readonly checksUnsignedKeys?: boolean;
  /** Sees each script before it runs, and throws to give a verdict. */
  checkScript?(machine: Machine): void;
  /** Sees a leaf that is not tapscript before it passes as an unknown version, and throws to give another verdict. */
  checkOtherLeaf?(leaf: RevealedLeaf, flags: Flags): void;
  /** What else a taproot signature commits to on this chain, as a sentence for when one fails. */
  readonly taprootSignatureHint?: string;
}

/** A transaction to verify, with its network and those of its prevouts that are known. */
export interface Subject<T extends Transaction = Transaction> {
  readonly tx: T;
  readonly spent: SpentOutputs<T>;
  readonly network: Network<T>;
}

/**
 * The rules by which a chain verifies transactions. Each check yields its failures in order, and is not resumed after a
 * definite failure.
 */
export interface VerificationRules<T extends Transaction = Transaction> {
  readonly script: ScriptRules;
  /** True where a transaction states its fee, in an output with an empty script. */
  readonly hasFeeOutput?: boolean;
  consensus(subject: Subject<T>): Iterable<Failure>;
  /** Relay policy, asked only of a transaction that is not known to break consensus. */
  policy(subject: Subject<T>): Iterable<Failure>;
  /** The terms that `policy` judges on. Without them, the chain's nodes are taken to relay no packages. */
  relayTerms?(subject: Subject<T>): RelayTerms;
  /** Fills in the spent outputs that the transaction itself declares. */
  completeSpent?(subject: Subject<T>): SpentOutputs<T>;
  /** For a chain whose signature hashes depend on the flags. */
  sighasher?(subject: Subject<T>, flags: Flags): Sighasher;
  /** The network with whatever code `consensus` must load to judge this transaction. */
  prepare?(subject: Subject<T>): Promise<Network<T>>;
}
