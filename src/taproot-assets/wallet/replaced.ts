import type { BitcoinTransaction } from '../../bitcoin/transaction.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { deriveOutput } from '../../descriptor/derive.ts';
import { evenPoint } from '../../keys/public-key.ts';
import { layoutOf, placeOf } from '../../wallet/layout.ts';
import { indexLedger } from '../../wallet/ledger.ts';
import { wholeTransactions } from '../../wallet/spending/purse.ts';
import { type TxRecord, txidOf } from '../../wallet/state.ts';
import { lastProof, type OutputProof, type ProofFile } from '../proof/proof.ts';
import { checkProofAlone } from '../verify/step.ts';
import { keepRecord, type OnlineAssetWallet, withRecords } from './records.ts';
import { type AssetRecord, changeAssets, loadAssets, loadHistory } from './store.ts';

// The wallet replaces no anchor transaction, but another program with its keys may. Where that keeps the anchor
// outputs in their places, the proofs carry over.

/** The proofs that the wallet's own taproot outputs have no scripts (BIP 86). */
function changeProofs({ outputs }: TxRecord, { wallet }: OnlineAssetWallet): OutputProof[] {
  const layout = layoutOf(wallet.descriptor);
  return outputs.flatMap((output) => {
    const { descriptor, index, branch } = placeOf(layout, output);
    const key = deriveOutput(descriptor, index, { branch }).taproot?.internalKey;
    return key ? [{ outputIndex: output.vout, internalKey: evenPoint(key), scripts: { bip86: true } }] : [];
  });
}

function carriedOver(history: ProofFile, anchorTx: BitcoinTransaction, change: readonly OutputProof[]): ProofFile {
  const proof = lastProof(history);
  const exclusions = [...(proof.exclusions ?? []).filter(({ commitment }) => commitment), ...change];
  const moved = { ...proof, anchorTx, exclusions: exclusions.length > 0 ? exclusions : undefined };
  return { ...history, proofs: history.proofs.with(-1, moved) };
}

/** Gives a warning for each asset whose anchor output a replacement pays in a way that no proof can show. */
export async function followReplacements(assets: OnlineAssetWallet): Promise<string[]> {
  const { storage, store, network } = assets;
  const state = await loadAssets(storage);
  const { spenders } = indexLedger(store.state.ledger);
  const known = new Set(state.transfers.map(({ txid }) => txid));
  const warnings: string[] = [];
  for (const { txid, inputs } of state.transfers) {
    const rival = inputs.map((input) => spenders.get(input)).find((record) => record && !known.has(record.txid));
    if (!rival) continue;
    const tx = (await wholeTransactions([rival], assets)).get(rival.txid) as BitcoinTransaction;
    const paid = new Set(tx.outputs.map(({ script }) => toHex(script)));
    const records: AssetRecord[] = [];
    for (const record of state.assets.filter(({ outpoint, script }) => txidOf(outpoint) === txid && paid.has(script))) {
      const history = carriedOver(await loadHistory(storage, record), tx, changeProofs(rival, assets));
      const fault = attempt(() => checkProofAlone(lastProof(history), network));
      if (fault instanceof TapwrightError)
        warnings.push(`${rival.txid} replaced ${txid}, and no proof fits its ${record.name}: ${fault.message}`);
      else records.push(await keepRecord(storage, history, record));
    }
    if (records.length === 0) continue;
    known.add(rival.txid);
    await changeAssets(storage, (latest) =>
      latest.transfers.some((each) => each.txid === rival.txid)
        ? latest
        : {
            ...withRecords(latest, records),
            transfers: [...latest.transfers, { txid: rival.txid, inputs: rival.inputs }],
          },
    );
  }
  return warnings;
}
