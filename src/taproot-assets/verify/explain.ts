import { headerHash } from '../../bitcoin/block.ts';
import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { formatId } from '../../bytes/ids.ts';
import type { JsonObject } from '../../bytes/json.ts';
import { toHex } from '../../bytes/text.ts';
import { formatOutpoint } from '../../chain/transaction.ts';
import { type AssetEvent, assetEvent, explainAsset, explainMeta } from '../explain.ts';
import { type AssetProof, anchorOutpoint, type ProofFile, proofsIn } from '../proof/proof.ts';
import type { HistoryReport } from './report.ts';

/** One mint or transfer in the result of `explainHistory`. */
export type HistoryStep = {
  readonly event: AssetEvent;
  readonly amount: string;
  readonly scriptKey: string;
  readonly outpoint: string;
  readonly height: number;
  readonly block: string;
  /** How many further histories merge here. */
  readonly additionalInputs: number;
};

function explainStep(proof: AssetProof, network: BitcoinNetwork): HistoryStep {
  return {
    event: assetEvent(proof.asset, network),
    amount: String(proof.asset.amount),
    scriptKey: toHex(proof.asset.scriptKey),
    outpoint: formatOutpoint(anchorOutpoint(proof)),
    height: proof.height,
    block: formatId(headerHash(proof.header)),
    additionalInputs: proof.additionalInputs?.length ?? 0,
  };
}

/** Describes a history and its verification report as data that is ready for JSON. */
export function explainHistory(
  history: ProofFile | AssetProof,
  report: HistoryReport,
  network: BitcoinNetwork,
): JsonObject & { readonly history: readonly HistoryStep[] } {
  const proofs = proofsIn(history);
  const [meta, last] = [proofs[0]?.meta, proofs.at(-1)];
  return {
    verdict: report.verdict,
    error: report.error && { ...report.error },
    unchecked: report.unchecked.map((finding) => ({ ...finding })),
    uncheckedBlocks: report.uncheckedBlocks.map(({ height, hash }) => ({ height, hash: formatId(hash) })),
    caveats: report.caveats.map((finding) => ({ ...finding })),
    ownership: report.ownership,
    asset: last && explainAsset(last.asset, network),
    meta: meta && explainMeta(meta),
    history: proofs.map((proof) => explainStep(proof, network)),
  };
}
