import { EMPTY } from '../bytes/bytes.ts';
import type { Network } from '../chain/chain.ts';
import type { Transaction } from '../chain/shapes.ts';
import { WEIGHT_PER_SIGOP } from '../script/limits.ts';
import { countSigops } from '../script/sigops.ts';
import { assemblePsbt } from './assemble.ts';
import type { FundingDraft, FundingRules } from './shapes.ts';

declare module '../chain/chain.ts' {
  interface Chain<T extends Transaction> {
    /** How payments are weighed and assembled. Bitcoin's way by default. */
    readonly funding?: FundingRules | undefined;
  }
}

/** The weight of an empty scriptSig's length, which `PlannedSpend.weight` counts again. */
export const EMPTY_SCRIPT_WEIGHT = 4;

/** What a mempool charges for the signature checks in outputs, where that is more than the transaction weighs. */
export function outputSigopWeight(outputs: readonly { readonly script: Uint8Array }[]): number {
  return 4 * WEIGHT_PER_SIGOP * outputs.reduce((sum, { script }) => sum + countSigops(script, 'legacy'), 0);
}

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
  return Math.max(weight, outputSigopWeight(outputs) + scripts);
}

/** These are Bitcoin's rules for weight, dust and assembling a PSBT, which another chain can extend. */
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
