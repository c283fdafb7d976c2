import type { BlockHeader } from '../../bitcoin/block.ts';
import { formatId } from '../../bytes/ids.ts';
import type { JsonObject } from '../../bytes/json.ts';
import type { Network } from '../../chain/chain.ts';
import type { Block, Transaction } from '../../chain/shapes.ts';

/** Fields of a block or header. */
type Findings = JsonObject & { readonly warnings?: readonly string[] };

/** What a chain adds to an explanation. Entries of `inputs` and `outputs` are merged with the shared ones. */
export interface ChainDetails {
  transaction?(
    tx: Transaction,
  ): JsonObject & { readonly inputs?: readonly JsonObject[]; readonly outputs?: readonly JsonObject[] };
  block(block: Block, network: Network): Findings;
  /** For a chain on which some blocks have another root than `Chain.transactionRoot`. */
  hasValidRoot?(block: Block, network: Network): boolean;
  /**
   * Nearly any bytes of the right length read as a header, so `isLikely` says whether they are one. Less is asked of
   * them when the user `named` this chain.
   */
  header(bytes: Uint8Array, named: boolean): Findings & { readonly isLikely: boolean };
  /** The name of a kind of output that this chain alone has. */
  scriptType?(script: Uint8Array): string | undefined;
  /** Which of the chain's networks a transaction is for, where that shows. */
  belongs?(tx: Transaction, network: Network): boolean;
}

export function formatTarget(compact: number): string {
  return compact.toString(16).padStart(8, '0');
}

export function explainHeader({ version, previous, merkleRoot, time, bits, nonce }: BlockHeader): JsonObject {
  return {
    version,
    previous: formatId(previous),
    merkleRoot: formatId(merkleRoot),
    time,
    bits: formatTarget(bits),
    nonce,
  };
}
