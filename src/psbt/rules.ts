import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Input, Output, Transaction } from '../chain/shapes.ts';
import type { DescriptorSearch, UpdatingDescriptor } from './descriptor-search.ts';
import { type FieldTable, fieldTable } from './field.ts';
import { GLOBAL_FIELDS, INPUT_FIELDS, OUTPUT_FIELDS } from './fields.ts';
import type { Holdings } from './holdings.ts';
import { keyHints } from './network-hints.ts';
import type { Ownership } from './ownership.ts';
import type { Psbt, PsbtInput, PsbtOutput, PsbtVersion } from './psbt.ts';

/** Holds the signing options that a chain's `checkSignable` receives. */
export interface SignableOptions extends DescriptorSearch {
  readonly inputs?: readonly number[];
  readonly sighashType?: number;
  readonly allowUnprovenAmounts?: boolean;
  readonly allowInvalidProofs?: boolean;
  readonly descriptors?: readonly UpdatingDescriptor[];
}

/** Defines a chain's PSBT fields, and the steps that it adds to the shared roles. */
export interface PsbtRules {
  /** The four letters that start the bytes. */
  readonly magic: string;
  /** The first is the default. */
  readonly versions: readonly [PsbtVersion, ...PsbtVersion[]];
  readonly global: FieldTable;
  readonly input: FieldTable;
  readonly output: FieldTable;

  /** The fields that stand for a transaction's output. In a signed one, it must come back byte for byte. */
  outputFields(output: Output, network: Network, isSigned?: boolean): PsbtOutput;
  transactionOutput(output: PsbtOutput, network: Network): Output;
  /** The fields for what a transaction's input has beyond Bitcoin's. */
  inputFields?(input: Input): Partial<PsbtInput>;
  /** Adds that back to `shared`. */
  transactionInput?(input: PsbtInput, shared: Input): Input;
  /** The output that an input spends, given what the UTXO fields say. */
  spentOutput?(input: PsbtInput, stated: Output | undefined, network: Network): Output | undefined;
  /** Whether two statements of a UTXO agree although their bytes differ. */
  sameUtxo?(a: Output, b: Output): boolean;
  /** Whether nothing in the PSBT points to another network of the chain. */
  fitsNetwork(psbt: Psbt): boolean;
  /** The id of an output's asset, if that is not the network's own coin. */
  foreignAsset?(output: PsbtOutput, network: Network): string | undefined;
  /** @internal For people: whom an output without an address pays, such as a peg-out. */
  payee?(output: PsbtOutput, network: Network): string | undefined;
  /** Replaces inputs less outputs, on a chain that states its fee. */
  fee?(psbt: Psbt): bigint | undefined;
  /** @internal What is moved, where there are assets or hidden amounts. With `proved`, no proof is verified again. */
  holdings?(psbt: Psbt, own: Ownership, proved: boolean): Holdings;

  /** From the fields as on the wire to the fields as held, and back. */
  fromWire?(psbt: Psbt): Psbt;
  toWire?(psbt: Psbt): Psbt;
  /** Rules that span fields, checked after decoding and after each change. */
  check?(psbt: Psbt): void;
  /** Drops what copies of one PSBT may differ in although it is part of the txid. */
  forId?(psbt: Psbt): Psbt;
  /** Follows inputs that came or went. `moved[i]` is where input `i` is now. */
  inputsChanged?(psbt: Psbt, moved: readonly (number | undefined)[]): Psbt;
  /** Follows an update from previous transactions or descriptors. */
  updated?(psbt: Psbt): Psbt;
  /** Follows the merging of `copies`, and may refuse it. */
  combined?(merged: Psbt, copies: readonly Psbt[]): Psbt;
  /** How far each output is blinded, on a chain where a blinder acts before anyone signs. */
  blinding?(psbt: Psbt): {
    readonly complete: boolean;
    readonly outputs: readonly string[];
    /** It is one side of a swap, which is signed before a taker completes it. */
    readonly awaitsTaker?: boolean;
  };
  /** Refuses a PSBT whose stated amounts cannot be relied on. */
  checkSignable?(psbt: Psbt, options: SignableOptions, own?: Ownership): void;
  /** Follows the adding of signatures. */
  signed?(psbt: Psbt): Psbt;
  /** Follows the finalizing of one input. */
  finalized?(input: PsbtInput, network: Network): PsbtInput;
}

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** How PSBTs are written and handled. Bitcoin's way by default. */
    readonly psbt?: PsbtRules | undefined;
  }
}

/** These are Bitcoin's PSBT rules, which another chain can extend. */
export const BITCOIN_PSBT: PsbtRules = {
  magic: 'psbt',
  versions: [0, 2],
  global: fieldTable(GLOBAL_FIELDS),
  input: fieldTable(INPUT_FIELDS),
  output: fieldTable(OUTPUT_FIELDS),
  outputFields: (output, { chain }) => ({ amount: chain.amountOf(output), script: output.script }),
  transactionOutput({ script, amount }, network) {
    if (amount === undefined) throw new TapwrightError('missing-psbt-field', 'An output has no amount.');
    return network.chain.createOutput(script, amount, network);
  },
  fitsNetwork: (psbt) => keyHints(psbt).every((fits) => fits(psbt.network)),
};

export function psbtRules(network: Network): PsbtRules {
  return network.chain.psbt ?? BITCOIN_PSBT;
}

export function checkVersion(version: number, network: Network): PsbtVersion {
  const { versions, magic } = psbtRules(network);
  const known = versions.find((each) => each === version);
  if (known !== undefined) return known;
  const message = `There is no ${magic.toUpperCase()} version ${version}, only ${versions.join(' and ')}.`;
  throw new TapwrightError('unsupported-psbt-version', message);
}
