import { sumAmounts } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { itemAt } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { formatAssetAddress } from '../../taproot-assets/address.ts';
import { isTombstone } from '../../taproot-assets/asset/asset.ts';
import { burnKey } from '../../taproot-assets/asset/keys.ts';
import { isSplitRoot, OUTPUT_TYPE, type VirtualPacket } from '../../taproot-assets/packet/packet.ts';
import { packetTransition } from '../../taproot-assets/send/prepare.ts';
import type { JsonObject } from '../shared/command.ts';
import { type Cell, fields, good, type Text, warn } from '../shared/text.ts';

export const BACKUP_NOTE = "Back up the wallet's folder. It holds the assets' proofs, which no seed restores.";

const lockOf = (lock = 0n): string | undefined => (lock === 0n ? undefined : String(lock));

/** What a prepared packet moves. The locks of the whole are the root asset's, which are the ones signed. */
export function transferReport(packet: VirtualPacket, ownOutputs: readonly number[]): { json: JsonObject; text: Text } {
  const { network } = packet;
  const { asset, inputs } = packetTransition(packet);
  const { prevId } = itemAt(inputs, 0);
  const moved = [...packet.outputs.entries()].filter(([, { type }]) => type !== OUTPUT_TYPE.PASSIVE_ONLY);
  const outputs = moved.map(([index, output]) => ({
    index,
    anchorIndex: output.anchorIndex,
    amount: String(output.amount),
    scriptKey: toHex(output.scriptKey),
    address: output.address && formatAssetAddress(output.address, network),
    own: ownOutputs.includes(index),
    splitRoot: isSplitRoot(output),
    tombstone: isTombstone(output),
    burned: equalBytes(output.scriptKey, burnKey(prevId, network)),
    locktime: lockOf(output.locktime),
    relativeLocktime: lockOf(output.relativeLocktime),
  }));
  const leaving = String(
    sumAmounts(moved.flatMap(([index, { amount }]) => (ownOutputs.includes(index) ? [] : amount))),
  );
  const spent = String(sumAmounts(inputs.map((input) => input.asset.amount)));
  const [name, assetId] = [asset.genesis.name, toHex(prevId.assetId)];
  const [locktime, relativeLocktime] = [lockOf(asset.locktime), lockOf(asset.relativeLocktime)];
  const rows = outputs.map((output): Cell[] => {
    const notes = [
      output.splitRoot && 'split root',
      output.tombstone && 'tombstone',
      output.locktime && `lock time ${output.locktime}`,
      output.relativeLocktime && `relative lock time ${output.relativeLocktime}`,
    ].filter(Boolean);
    const to = (output.address ?? output.scriptKey) + (notes.length > 0 ? ` (${notes.join(', ')})` : '');
    const whose = output.own ? good('yours') : output.burned ? warn('burned') : '';
    return [String(output.index), String(output.anchorIndex), output.amount, whose, to];
  });
  const locks = { 'lock time': locktime, 'relative lock time': relativeLocktime };
  return {
    json: { name, assetId, spent, leaving, locktime, relativeLocktime, outputs },
    text: [
      fields({ network: network.name, name, 'asset id': assetId, spent, leaving, ...locks }),
      '',
      { header: ['output', 'anchor', 'amount', '', 'to'], rows, alignRight: [0, 1, 2] },
    ],
  };
}
