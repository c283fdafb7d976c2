import type { Unit } from '../bytes/amount.ts';
import type { FeeRate } from '../bytes/fee-rate.ts';
import type { HashFunction, TaggedHash } from '../bytes/hash.ts';
import type { BlockHash, Txid, Wtxid } from '../bytes/ids.ts';
import type { Reader } from '../bytes/reader.ts';
import type { Writer } from '../bytes/writer.ts';
import type { KeyNetwork } from '../keys/key-network.ts';
import type { SighashTable } from '../keys/sighash-type.ts';
import type { OpcodeTable } from '../script/opcodes.ts';
import type { RelayPolicy } from './relay-policy.ts';
import type { Block, Input, OutputOf, SpentOutputs, Transaction } from './shapes.ts';

/**
 * Everything that differs between chains. Shared code calls these members and never asks which chain it has.
 *
 * The interpreter, descriptors, PSBTs and funding each take one more optional member, whose type that layer
 * declares. A chain without it gets Bitcoin's behaviour, and a bundle that never uses the layer does not carry it.
 */
export interface Chain<T extends Transaction = Transaction, B extends Block<T> = Block<T>> {
  readonly name: string;

  /** `stripped` is the form that has no witnesses, as in a txid or a version 0 PSBT. */
  readTransaction(reader: Reader, form: TransactionForm): T;
  writeTransaction(writer: Writer, tx: T, form: TransactionForm): void;
  readOutput(reader: Reader): OutputOf<T>;
  writeOutput(writer: Writer, output: OutputOf<T>): void;
  /** Completes the parts that all chains share with this chain's defaults. Further fields on the parts are kept. */
  createTransaction(parts: TransactionParts<T>): T;
  /** An output that pays `amount` of the network's own coin in the clear. */
  createOutput(script: Uint8Array, amount: bigint, network: Network<T>): OutputOf<T>;
  /** Undefined when the amount is hidden. */
  amountOf(output: OutputOf<T>): bigint | undefined;
  txid(tx: T): Txid;
  wtxid(tx: T): Wtxid;
  /** In BIP 141's units, whatever the chain's nodes count in: four for each byte outside a witness. */
  weight(tx: T): number;

  /** The transaction list, count included, is left to the callback, so that shared code can note offsets. */
  readBlock(reader: Reader, readTransactions: () => T[]): B;
  writeBlock(writer: Writer, block: B, writeTransactions: () => void): void;
  /** Undefined when the hash needs a function that this chain value was not given. */
  blockHash(block: B): BlockHash | undefined;
  /** What `header.merkleRoot` must be for these transactions. */
  transactionRoot(transactions: readonly T[]): Uint8Array;

  sighasher(tx: T, spent: SpentOutputs<T>, network: Network<T>): Sighasher;
  readonly sighashTypes: SighashTable;
  readonly opcodes: OpcodeTable;
  /** The 20-byte hash of a key or script in P2PKH and P2SH. */
  readonly hash160: HashFunction;
  /** False on a chain without segwit, where anyone can spend a witness program. */
  readonly segwit?: boolean;
  /** Undefined on a chain without taproot. */
  readonly taproot: TaprootRules | undefined;

  /** The weight that fees are charged on. */
  feeWeight(tx: T): number;
  /** The least amount that nodes relay in an output like this one. */
  dustThreshold(output: OutputOf<T>, dustRate: FeeRate): bigint;
}

export type TransactionForm = 'full' | 'stripped';

export interface TransactionParts<T extends Transaction> {
  readonly version: number;
  readonly inputs: readonly Input[];
  readonly outputs: readonly OutputOf<T>[];
  readonly locktime: number;
}

/** Signature hashes of one transaction. The parts that inputs share are hashed once, on first need. */
export interface Sighasher {
  /** Before segwit. OP_CODESEPARATORs are dropped from `scriptCode` here; FindAndDelete is the caller's. */
  legacy(input: number, scriptCode: Uint8Array, sighashType: number): Uint8Array;
  /** BIP 143. Needs the output that this input spends. */
  segwitV0(input: number, scriptCode: Uint8Array, sighashType: number): Uint8Array;
  /** BIP 341 and 342. Needs every spent output, unless the type has ANYONECANPAY. */
  taproot(input: number, sighashType: number, spend?: TaprootSpend): Uint8Array;
}

export interface TaprootSpend {
  /** Undefined on the key path. */
  readonly leafHash?: Uint8Array | undefined;
  /** The opcode position of the last OP_CODESEPARATOR that ran. */
  readonly codeSeparator?: number | undefined;
  /** With its 0x50 tag. */
  readonly annex?: Uint8Array | undefined;
}

export interface TaprootRules {
  /** The leaf version of tapscript. */
  readonly leafVersion: number;
  readonly hashLeaf: TaggedHash;
  readonly hashBranch: TaggedHash;
  readonly hashTweak: TaggedHash;
  /** Which opcodes are OP_SUCCESS. Default BIP 342's. */
  readonly isSuccess?: (opcode: number) => boolean;
}

/** What an address says. */
export interface Destination {
  readonly script: Uint8Array;
  /** The key to hide amounts for, on a chain with confidential addresses. */
  readonly blindingKey?: Uint8Array | undefined;
}

export interface AddressFormat {
  /** Undefined for a script that has no address. */
  encode(destination: Destination): string | undefined;
  /** Refuses a well-formed address of another network with the code `wrong-network`. */
  decode(text: string): Destination;
}

/** A chain and its constants. Spread one to change a part: `{ ...bitcoin, curve: nobleCurve }`. */
export interface Network<T extends Transaction = Transaction, B extends Block<T> = Block<T>> extends KeyNetwork {
  readonly chain: Chain<T, B>;
  readonly genesisHash: BlockHash;
  readonly addresses: AddressFormat;
  /** The scheme of its payment URIs (BIP 321), in lower case. */
  readonly uriScheme?: string;
  /** The SLIP 44 number in BIP 44 paths. */
  readonly coinType: number;
  /** How people write amounts of the network's coin, the main unit first. */
  readonly units: readonly Unit[];
  /** The aimed-for seconds between blocks, for saying roughly how long a lock lasts. */
  readonly blockSeconds: number;
  /** The lowest rate that nodes relay by default. */
  readonly minRelayRate: FeeRate;
  /** On a network whose nodes are Bitcoin Core. Change it with `withRelayPolicy`. */
  readonly relayPolicy?: RelayPolicy | undefined;
  /** The rate from which nodes work out what is dust. */
  readonly dustRate: FeeRate;
  /** Script flags that are consensus here and not on every network of the chain, such as `CHECKTEMPLATEVERIFY`. */
  readonly softForks: readonly string[];
}
