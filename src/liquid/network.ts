import { TapwrightError } from '../bytes/error.ts';
import type { BlockHash } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { LiquidBlock } from './block.ts';
import type { ProofLibrary } from './confidential/zkp-memory.ts';
import type { AssetId } from './fields.ts';
import type { LiquidTransaction } from './shapes.ts';

/** A network that follows Elements' rules. You can pass it wherever a `Network` is expected. */
export interface LiquidNetwork extends Network<LiquidTransaction, LiquidBlock> {
  /** The asset that fees are paid in, and that peg-ins create. */
  readonly policyAsset: AssetId;
  /** The genesis hash of the chain that coins are pegged in from, where there is one. */
  readonly parentGenesisHash: BlockHash | undefined;
  /** False for a private chain whose parent was not given. `parentGenesisHash` is then only a guess. */
  readonly parentIsKnown: boolean;
  /** Whether its nodes may run any release of Elements. If so, a spend on which releases disagree is `undetermined`. */
  readonly isPublic: boolean;
  /** The relay rules that differ between Elements chains. */
  readonly relay: {
    /** More than one OP_RETURN output. */
    readonly multipleData: boolean;
    /** An explicit issuance above 21 million coins (ELIP 203). */
    readonly unlimitedIssuance: boolean;
    /** A peg-out must prove that its key is authorized. */
    readonly enforcePak: boolean;
    /** A bare OP_TRUE script, which holds a private chain's first coins. */
    readonly anyoneCanSpend: boolean;
  };
  /** @internal Set by `withProofLibrary`. Without it, range proofs cannot be judged. */
  readonly proofs?: ProofLibrary | undefined;
}

export function isLiquidNetwork(network: Pick<Network, 'name'>): network is LiquidNetwork {
  return 'policyAsset' in network;
}

export function asLiquidNetwork(network: Pick<Network, 'name'>): LiquidNetwork {
  if (isLiquidNetwork(network)) return network;
  throw new TapwrightError('wrong-network', `This needs a Liquid or Elements network, not ${network.name}.`);
}
