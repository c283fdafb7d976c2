import { EMPTY } from '../bytes/bytes.ts';
import type { Random } from '../bytes/random.ts';
import type { Row } from '../bytes/table.ts';
import type { Chain, Destination, Network } from '../chain/chain.ts';
import type { DerivedOutput } from '../descriptor/derive.ts';
import type { Psbt, PsbtVersion } from '../psbt/psbt.ts';
import { WEIGHT_PER_SIGOP } from '../script/limits.ts';
import { countSigops } from '../script/sigops.ts';
import { assemblePsbt } from './assemble.ts';
import type { Coin } from './request.ts';

/** A coin with what its spending path asks of the transaction. */
export interface Spend {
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
export interface Draft {
  readonly network: Network;
  readonly inputs: readonly Spend[];
  readonly outputs: readonly Payout[];
  readonly fee: bigint;
  readonly locktime: number;
  readonly psbtVersion: PsbtVersion | undefined;
}

/** What a chain changes about funding and rehearsal. */
export interface FundingRules {
  /** The most inputs that a draft like this one may have. */
  maxInputs(draft: Draft): number;
  /** The asset that fees are paid in, on a chain that has several. */
  feeAsset?(network: Network): Uint8Array;
  /** The weight that fees will be charged on once the draft is signed: never less. */
  weigh(draft: Draft): number;
  /** The least amount that this output may hold. */
  dust(payout: Payout, network: Network): bigint;
  assemble(draft: Draft): Psbt;
  /**
   * A coin list's row as a coin, with the chain's own columns, or why it is left out.
   * `coin.amount` is undefined where the row shows none.
   */
  readCoin?(row: Row, coin: Omit<Coin, 'amount'> & { readonly amount: bigint | undefined }): Coin | string;
  /** A step between funding and signing that needs the coins, in input order: on Liquid, blinding. */
  prepare?(psbt: Psbt, coins: readonly Coin[], random?: Random): Promise<Psbt>;
  /** The address at which a rehearsal pays its stand-in payee. */
  readonly rehearsal?: { payee(script: Uint8Array, network: Network): string };
}

/** The optional member of a `Chain` that this layer reads. */
export interface FundingChain extends Chain {
  readonly funding?: FundingRules;
}

/** The weight of an empty scriptSig's length, which `Spend.weight` counts again. */
const EMPTY_SCRIPT_WEIGHT = 4;

function weigh({ network, inputs, outputs, locktime }: Draft): number {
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

const BITCOIN_FUNDING: FundingRules = {
  maxInputs: () => Number.POSITIVE_INFINITY,
  weigh,
  dust: ({ script, amount }, network) =>
    network.chain.dustThreshold(network.chain.createOutput(script, amount, network), network.dustRate),
  assemble: (draft) => assemblePsbt(draft),
};

export function fundingRules(network: Network): FundingRules {
  const chain: FundingChain = network.chain;
  return chain.funding ?? BITCOIN_FUNDING;
}
