import { EMPTY } from '../bytes/bytes.ts';
import type { Random } from '../bytes/random.ts';
import type { TableRow } from '../bytes/table.ts';
import type { Destination, Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import type { DerivedOutput } from '../descriptor/derive.ts';
import type { Psbt, PsbtVersion } from '../psbt/psbt.ts';
import { WEIGHT_PER_SIGOP } from '../script/limits.ts';
import { countSigops } from '../script/sigops.ts';
import { assemblePsbt } from './assemble.ts';
import type { Coin } from './request.ts';

/** A coin with what its spending path asks of the transaction. */
export interface PlannedSpend {
  readonly coin: Coin;
  /** Of the scriptSig with its length, and of the witness with its count. */
  readonly weight: number;
  readonly hasWitness: boolean;
  readonly sequence: number;
  readonly locktime: number | undefined;
}

/** An output of a draft. */
export interface Payout extends Destination {
  readonly amount: bigint;
  /** Undefined for the asset that fees are paid in. */
  readonly asset: Uint8Array | undefined;
  readonly isChange: boolean;
  /** Set when it pays the wallet itself. */
  readonly own?: DerivedOutput | undefined;
}

/** A transaction in the making. */
export interface FundingDraft {
  readonly network: Network;
  readonly inputs: readonly PlannedSpend[];
  readonly outputs: readonly Payout[];
  readonly fee: bigint;
  readonly locktime: number;
  readonly psbtVersion: PsbtVersion | undefined;
}

/** What a chain changes about funding and rehearsal. */
export interface FundingRules {
  /** The most inputs that a draft like this one may have. */
  maxInputs(draft: FundingDraft): number;
  /** The asset that fees are paid in, on a chain that has several. */
  feeAsset?(network: Network): Uint8Array;
  /** The weight that fees will be charged on once the draft is signed: never less. */
  weigh(draft: FundingDraft): number;
  /** The least amount that this output may hold. */
  dust(payout: Payout, network: Network): bigint;
  assemble(draft: FundingDraft): Psbt;
  /**
   * A coin list's row as a coin, with the chain's own columns, or why it is left out.
   * `coin.amount` is undefined where the row shows none.
   */
  readCoin?(row: TableRow, coin: Omit<Coin, 'amount'> & { readonly amount: bigint | undefined }): Coin | string;
  /** A step between funding and signing that needs the coins, in input order: on Liquid, blinding. */
  prepare?(psbt: Psbt, coins: readonly Coin[], random?: Random): Promise<Psbt>;
  /** The address at which a rehearsal pays its stand-in payee. */
  readonly rehearsal?: { payee(script: Uint8Array, network: Network): string };
}

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** How payments are weighed and assembled. Bitcoin's way by default. */
    readonly funding?: FundingRules | undefined;
  }
}

/** The weight of an empty scriptSig's length, which `PlannedSpend.weight` counts again. */
export const EMPTY_SCRIPT_WEIGHT = 4;

function weigh({ network, inputs, outputs, locktime }: FundingDraft): number {
  const { chain } = network;
  const unsigned = chain.createTransaction({
    version: 2,
    inputs: inputs.map(({ coin: { txid, vout }, sequence }) => ({
      txid,
      vout,
      sequence,
      scriptSig: EMPTY,
      witness: [],
    })),
    outputs: outputs.map(({ script, amount }) => chain.createOutput(script, amount, network)),
    locktime,
  });
  const scripts = inputs.reduce((sum, { weight }) => sum + weight - EMPTY_SCRIPT_WEIGHT, 0);
  const without = inputs.filter(({ hasWitness }) => !hasWitness).length;
  // BIP 144: one witness brings the marker and the flag, and an empty witness for each other input.
  const weight = chain.feeWeight(unsigned) + scripts + (without < inputs.length ? 2 + without : 0);
  // Nodes charge for signature checks where those outweigh the bytes, as in a bare multisig output. An input's never do.
  const sigops = outputs.reduce((sum, { script }) => sum + countSigops(script, 'legacy'), 0);
  return Math.max(weight, 4 * WEIGHT_PER_SIGOP * sigops + scripts);
}

export const BITCOIN_FUNDING: FundingRules = {
  maxInputs: () => Number.POSITIVE_INFINITY,
  weigh,
  dust: ({ script, amount }, network) =>
    network.chain.dustThreshold(network.chain.createOutput(script, amount, network), network.dustRate),
  assemble: (draft) => assemblePsbt(draft),
};

export function fundingRules(network: Network): FundingRules {
  return network.chain.funding ?? BITCOIN_FUNDING;
}
