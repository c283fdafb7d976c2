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
 * The formats and rules that differ between chains. Implement it to add a chain, with the parts in `tapwright/extend`.
 *
 * A chain may also have the members `verification` (`VerificationRules`), `psbt` (`PsbtRules`), `funding`
 * (`FundingRules`) and `descriptors` (`DescriptorDialect`). Each defaults to Bitcoin's behaviour. The library copies
 * transactions with a spread, so fields of your own survive signing.
 */
export interface Chain<T extends Transaction = Transaction, B extends Block<T> = Block<T>> {
  readonly name: string;

  /** `stripped` is the form that has no witnesses, as in a txid or a version 0 PSBT. */
  readTransaction(reader: Reader, form: TransactionForm): T;
  writeTransaction(writer: Writer, tx: T, form: TransactionForm): void;
  readOutput(reader: Reader): OutputOf<T>;
  writeOutput(writer: Writer, output: OutputOf<T>): void;
  /**
   * Adds this chain's default fields to the parts that all chains share. It must keep any further fields of `parts`.
   */
  createTransaction(parts: TransactionParts<T>): T;
  /** Makes an unblinded output that pays `amount` of the network's native asset. */
  createOutput(script: Uint8Array, amount: bigint, network: Network<T>): OutputOf<T>;
  /** Returns an output's amount, or undefined if the amount is blinded. */
  amountOf(output: OutputOf<T>): bigint | undefined;
  txid(tx: T): Txid;
  wtxid(tx: T): Wtxid;
  /**
   * Returns the weight in BIP 141's units, four for each byte outside a witness, even if the chain's nodes use others.
   */
  weight(tx: T): number;

  /** Reads a block. It must call `readTransactions` to read the transaction count and the transactions. */
  readBlock(reader: Reader, readTransactions: () => T[]): B;
  writeBlock(writer: Writer, block: B, writeTransactions: () => void): void;
  /** Returns the block's hash, or undefined if that needs a hash function which the caller has not supplied. */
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
  /** Returns the smallest amount that nodes relay in an output like this one. */
  dustThreshold(output: OutputOf<T>, dustRate: FeeRate): bigint;
}

/** Says whether a serialized transaction includes its witnesses (`full`) or omits them (`stripped`). */
export type TransactionForm = 'full' | 'stripped';

/** The fields that transactions have on every chain, which `Chain.createTransaction` receives. */
export interface TransactionParts<T extends Transaction> {
  readonly version: number;
  readonly inputs: readonly Input[];
  readonly outputs: readonly OutputOf<T>[];
  readonly locktime: number;
}

/** Computes the signature hashes of one transaction. It hashes the parts that the inputs share only once. */
export interface Sighasher {
  /** Returns the pre-segwit hash. It removes OP_CODESEPARATORs from `scriptCode`, but does not apply FindAndDelete. */
  legacy(input: number, scriptCode: Uint8Array, sighashType: number): Uint8Array;
  /** Returns the BIP 143 hash, which needs the output that this input spends. */
  segwitV0(input: number, scriptCode: Uint8Array, sighashType: number): Uint8Array;
  /** Returns the BIP 341 hash, which needs every spent output unless the sighash type has ANYONECANPAY. */
  taproot(input: number, sighashType: number, spend?: TaprootSpend): Uint8Array;
}

/** The details of a taproot spend that its signature hash covers. */
export interface TaprootSpend {
  /** The hash of the leaf that is spent. Leave it out for the key path. */
  readonly leafHash?: Uint8Array | undefined;
  /** The opcode position of the last OP_CODESEPARATOR that ran. */
  readonly codeSeparator?: number | undefined;
  /** The annex, including its first byte, 0x50. */
  readonly annex?: Uint8Array | undefined;
}

/** The leaf version and the tagged hashes that a chain uses for taproot. */
export interface TaprootRules {
  /** The leaf version of tapscript. */
  readonly leafVersion: number;
  readonly hashLeaf: TaggedHash;
  readonly hashBranch: TaggedHash;
  readonly hashTweak: TaggedHash;
  /** Which opcodes are OP_SUCCESS. Default BIP 342's. */
  readonly isSuccess?: (opcode: number) => boolean;
}

/** The scriptPubKey that an address pays, with its blinding key if it has one. */
export interface Destination {
  readonly script: Uint8Array;
  /** The public key that a confidential address asks the payer to blind the output for. */
  readonly blindingKey?: Uint8Array | undefined;
}

/** Converts between a network's addresses and the scripts that they pay. */
export interface AddressFormat {
  /** Undefined for a script that has no address. */
  encode(destination: Destination): string | undefined;
  /** Refuses a well-formed address of another network with the code `wrong-network`. */
  decode(text: string): Destination;
}

/**
 * A chain with the constants of one of its networks. Copy it to change a part, as in `{ ...bitcoin, curve: nobleCurve
 * }`.
 */
export interface Network<T extends Transaction = Transaction, B extends Block<T> = Block<T>> extends KeyNetwork {
  readonly chain: Chain<T, B>;
  readonly genesisHash: BlockHash;
  readonly addresses: AddressFormat;
  /** The scheme of its payment URIs (BIP 321), in lower case. */
  readonly uriScheme?: string;
  /** The SLIP 44 number in BIP 44 paths. */
  readonly coinType: number;
  /** The units of the network's native asset. The main unit comes first. */
  readonly units: readonly Unit[];
  /** The target time between blocks in seconds, which is used to estimate how long a timelock lasts. */
  readonly blockSeconds: number;
  /** The lowest rate that nodes relay by default. */
  readonly minRelayRate: FeeRate;
  /** The relay policy, if the network's nodes are Bitcoin Core. Change it with `withRelayPolicy`. */
  readonly relayPolicy?: RelayPolicy | undefined;
  /** The fee rate from which nodes calculate the dust limit. */
  readonly dustRate: FeeRate;
  /** Script flags that are consensus here and not on every network of the chain, such as `CHECKTEMPLATEVERIFY`. */
  readonly softForks: readonly string[];
}
