import { toHex } from '../../bytes/text.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { formatOutpoint, parseOutpoint } from '../../chain/transaction.ts';
import { txidOf } from '../../wallet/state.ts';
import { refusal } from '../refusal.ts';
import type { AssetState, TransferRecord } from './store.ts';

/** Refuses a transaction that spends an anchor output, unless it has the anchor outputs of a send that did so too. */
export function checkKeepsAssets({ inputs, outputs }: Transaction, { assets, transfers }: AssetState): void {
  const spent = new Set(inputs.map(formatOutpoint));
  const paid = outputs.map(({ script }) => toHex(script));
  const isKept = ({ txid }: TransferRecord): boolean =>
    assets.every(({ outpoint, script }) => txidOf(outpoint) !== txid || paid[parseOutpoint(outpoint).vout] === script);
  const moves = (outpoint: string): boolean => transfers.some((each) => each.inputs.includes(outpoint) && isKept(each));
  const lost = assets.find(({ own, outpoint }) => own && spent.has(outpoint) && !moves(outpoint));
  if (!lost) return;
  const message = `It spends ${lost.outpoint} as plain bitcoin, which would destroy ${lost.amount} ${lost.name}.`;
  throw refusal('anchors-assets', message, {
    hint: 'Move assets with `tapwright asset send`. If their proofs are kept elsewhere, pass --allow-lost-assets.',
  });
}
