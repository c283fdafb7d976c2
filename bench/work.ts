// What a job hands to each contender, and what it gets back. Inputs are plain data, since they cross processes.

/** One entry for each thing made: an address, a txid, a verdict. Lists are compared after the clock has stopped. */
export type Results = readonly (string | Uint8Array)[];

/** Takes its input, does whatever should not be timed, and gives the work to time. */
export type Setup<Input> = (input: Input) => Work | Promise<Work>;
/** Called once for each lap, counted from 0. */
export type Work = (lap: number) => Results | Promise<Results>;

/** Addresses at `xpub/0/i`. Each lap derives `count` of them, starting `stride` after the lap before. */
export interface Derivation {
  readonly xpubs: readonly string[];
  readonly count: number;
  readonly stride: number;
}

export interface BlockInput {
  readonly block: Uint8Array;
  /** For peers that read no blocks. Finding where each transaction ends is not counted against them. */
  readonly transactions: readonly Uint8Array[];
}

export interface Signing {
  readonly type: 'wpkh' | 'tr';
  readonly psbt: Uint8Array;
  readonly secret: Uint8Array;
  /** Set when each input has a key of its own below this one. */
  readonly xprv?: string | undefined;
}

export interface Verification {
  readonly type: 'wpkh' | 'tr';
  readonly tx: Uint8Array;
  readonly spent: readonly { readonly script: Uint8Array; readonly value: bigint }[];
  readonly checks: readonly { readonly digest: Uint8Array; readonly key: Uint8Array; readonly signature: Uint8Array }[];
}

export interface BlindedOutput {
  readonly output: Uint8Array;
  readonly blindingKey: Uint8Array;
  readonly script: Uint8Array;
  readonly asset: Uint8Array;
  readonly value: Uint8Array;
  readonly nonce: Uint8Array;
  readonly rangeProof: Uint8Array;
}

export interface Unblinding {
  readonly outputs: readonly BlindedOutput[];
}

/** A payment from a wallet's one blinded coin, which it has opened before. The result is a signed PSET, or its transaction. */
export interface LiquidPayment {
  readonly mnemonic: string;
  /** `ct(slip77(…),elwpkh(…))`, with the account's xprv and with its xpub. */
  readonly descriptor: { readonly secret: string; readonly public: string };
  /** Its output `vout` pays the wallet's first address. */
  readonly previous: Uint8Array;
  readonly vout: number;
  /** In display order. */
  readonly policyAsset: string;
  readonly to: string;
  readonly amount: bigint;
  readonly satsPerVbyte: number;
  readonly lwkUpdate: Uint8Array;
  /** For a peer that has no wallet. */
  readonly byHand: { readonly blindingKey: Uint8Array; readonly secret: Uint8Array; readonly change: string };
}

/** A new wallet scans the first Esplora, and then syncs with each further one. It gives its confirmed balance after each. */
export interface Scanning {
  readonly descriptor: string;
  readonly urls: readonly string[];
  /** On Liquid, in display order. */
  readonly policyAsset?: string | undefined;
  /** How many requests a peer may have under way. */
  readonly parallel?: number | undefined;
}

export function eachIndex<Item>({ count, stride }: Derivation, lap: number, make: (index: number) => Item): Item[] {
  return times(count, (at) => make(lap * stride + at));
}

export function times<Item>(count: number, make: (index: number) => Item): Item[] {
  return Array.from({ length: count }, (_, index) => make(index));
}
