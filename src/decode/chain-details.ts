import type { BlockHeader } from '../bitcoin/block.ts';
import { formatId } from '../bytes/ids.ts';
import type { JsonObject } from '../bytes/json.ts';
import type { Network } from '../chain/chain.ts';
import type { Block, Transaction } from '../chain/shapes.ts';

/** What a chain adds to an explanation. Entries of `inputs` and `outputs` are merged with the shared ones. */
export interface ChainDetails {
  transaction?(
    tx: Transaction,
  ): JsonObject & { readonly inputs?: readonly JsonObject[]; readonly outputs?: readonly JsonObject[] };
  block(block: Block): JsonObject;
  /** Which of the chain's networks a transaction is for, where that shows. */
  belongs?(tx: Transaction, network: Network): boolean;
}

export function explainHeader({ version, previous, merkleRoot, time, bits, nonce }: BlockHeader): JsonObject {
  const target = bits.toString(16).padStart(8, '0');
  return { version, previous: formatId(previous), merkleRoot: formatId(merkleRoot), time, bits: target, nonce };
}

/** By chain name. Each loads on first need. */
const DETAILS: Readonly<Record<string, () => Promise<{ readonly details: ChainDetails }>>> = {
  bitcoin: () => import('./chains/bitcoin.ts'),
  liquid: () => import('./chains/liquid.ts'),
};

export async function chainDetails({ chain }: Network): Promise<ChainDetails> {
  return (await DETAILS[chain.name]?.())?.details ?? { block: () => ({}) };
}
