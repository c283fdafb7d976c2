import { equalBytes } from '../../bytes/bytes.ts';
import { checkInteger, itemAt, TapwrightError, within } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import { LOCKTIME_THRESHOLD } from '../../script/locktime.ts';
import { treeHash } from '../../taproot/tree.ts';
import { addressOutputScript } from '../address.ts';
import { type Asset, splitOf } from '../asset/asset.ts';
import type { AltLeaf } from '../asset/codec.ts';
import { placeOf } from '../commitment/commitment.ts';
import { isSplitRoot, type VirtualOutput, type VirtualPacket } from '../packet/packet.ts';
import { refusal } from '../refusal.ts';
import { packetTransition, withRootAsset } from '../send/prepare.ts';
import { spentMarkers } from '../verify/outputs.ts';
import { checkTransition } from '../vm/vm.ts';
import { type AnchorPlan, type PlannedAsset, type PlannedOutput, planOutput } from './plan.ts';
import { anchorInputs, type SendOptions } from './send-inputs.ts';

/** A virtual output, with what it adds to its anchor output. */
interface Placement {
  readonly output: VirtualOutput;
  readonly assets: readonly PlannedAsset[];
  readonly altLeaves: readonly AltLeaf[];
}

function placements(packet: VirtualPacket, root: Asset): Placement[] {
  const previous = itemAt(packet.inputs, 0).prevId.outpoint;
  const rootIndex = packet.outputs.find(isSplitRoot)?.anchorIndex;
  return withRootAsset(packet, root).outputs.map((output) => {
    const { asset, altLeaves = [] } = output;
    if (!asset) return { output, assets: [], altLeaves };
    // A packet that tapd has committed lists its markers already.
    const listed = new Set(altLeaves.map(({ scriptKey }) => toHex(scriptKey)));
    const markers = spentMarkers(asset, packet.network).filter(({ scriptKey }) => !listed.has(toHex(scriptKey)));
    return {
      output,
      assets: [{ asset, previous, rootIndex: splitOf(asset) && rootIndex }],
      altLeaves: [...altLeaves, ...markers],
    };
  });
}

function byAnchorIndex(all: readonly Placement[]): Placement[][] {
  const groups = new Map<number, Placement[]>();
  for (const each of all)
    if (!groups.get(each.output.anchorIndex)?.push(each)) groups.set(each.output.anchorIndex, [each]);
  return Array.from({ length: groups.size }, (_, index) => {
    const group = groups.get(index);
    if (group) return group;
    throw refusal(
      'bad-anchor-indexes',
      `Anchor indexes run from 0 without a gap, and nothing is anchored at ${index}.`,
    );
  });
}

function plannedOutput(group: readonly Placement[], { network, version }: VirtualPacket): PlannedOutput {
  const keyOf = ({ output: { anchorKey, anchorSibling } }: Placement): string =>
    `${anchorKey && toHex(anchorKey)} ${anchorSibling && toHex(treeHash(anchorSibling, network))}`;
  if (new Set(group.map(keyOf)).size > 1)
    throw refusal('anchor-conflict', 'Its assets name different internal keys or siblings.');
  const { anchorKey, anchorSibling, anchorDerivations, anchorTapDerivations } = itemAt(group, 0).output;
  const contents = {
    assets: group.flatMap(({ assets }) => assets),
    altLeaves: group.flatMap(({ altLeaves }) => altLeaves),
  };
  const planned = planOutput(
    { anchorKey, anchorSibling, anchorDerivations, anchorTapDerivations, ...contents },
    version === 0 ? 'first' : 2,
    network,
  );
  for (const { address, asset } of group.map(({ output }) => output)) {
    if (!address || !asset) continue;
    const isWatched =
      address.version === 2
        ? anchorKey && equalBytes(anchorKey, address.internalKey)
        : equalBytes(addressOutputScript(address, asset.genesis, network), planned.taproot.script);
    if (!isWatched)
      throw refusal(
        'address-mismatch',
        'It is not the output that its address asks for, so the recipient would not find it.',
      );
  }
  return planned;
}

function checkPlacesDiffer(all: readonly Placement[]): void {
  const places = all.flatMap(({ assets }) => assets.map(({ asset }) => placeOf(asset)));
  if (new Set(places).size === places.length) return;
  throw refusal(
    'duplicate-script-key',
    'Two outputs pay one asset to one script key, so neither could prove that it alone holds it.',
  );
}

/** The anchor transaction takes the assets' locks: one that confirmed too early would void the transfer. */
function anchorLocktime(roots: readonly Asset[]): number {
  const locks = roots
    .map(({ locktime }) => checkInteger(Number(locktime), 0, 0xffff_ffff, "An asset's lock time"))
    .filter((lock) => lock > 0);
  if (locks.includes(LOCKTIME_THRESHOLD))
    throw refusal(
      'locktime-conflict',
      `A lock time of ${LOCKTIME_THRESHOLD} is a time to Bitcoin and a height to tapd.`,
    );
  if (new Set(locks.map((lock) => lock < LOCKTIME_THRESHOLD)).size > 1)
    throw refusal('locktime-conflict', 'One transfer is locked to a height and another to a time.');
  return locks.reduce((latest, lock) => Math.max(latest, lock), 0);
}

/**
 * Plans the bitcoin transaction that anchors finalized packets. Pass all the packets of the send, including those of
 * passive assets.
 *
 * - `assets-left-behind`: A spent anchor output holds an asset that no packet moves.
 * - `bad-anchor-indexes`: The anchor indexes have a gap.
 * - `anchor-conflict`: Assets in one anchor output name different keys or siblings.
 * - `address-mismatch`: An output is not the one that its address asks for.
 * - `duplicate-script-key`: One asset goes to the same script key twice.
 */
export function planSend(packets: readonly VirtualPacket[], options: SendOptions = {}): AnchorPlan {
  const [first] = packets;
  if (!first) throw new TapwrightError('no-packets', 'There is no packet to anchor.');
  const { network } = first;
  if (packets.some((packet) => packet.version !== first.version || packet.network.name !== network.name)) {
    throw refusal('mixed-packets', 'Packets that share a transaction have one version and one network.');
  }
  const signed = packets.map((packet, at) =>
    within(`Packet ${at}`, { packet: at }, () => {
      const transition = packetTransition(packet);
      checkTransition(transition, network);
      return { packet, root: transition.asset };
    }),
  );
  const all = signed.flatMap(({ packet, root }) => placements(packet, root));
  checkPlacesDiffer(all);
  const outputs = byAnchorIndex(all).map((group, output) =>
    within(`Anchor output ${output}`, { output }, () => plannedOutput(group, first)),
  );
  const inputs = signed.flatMap(({ packet, root: { relativeLocktime } }) =>
    packet.inputs.map((input) => ({ input, relativeLocktime })),
  );
  return {
    network,
    inputs: anchorInputs(inputs, network, options),
    outputs,
    locktime: anchorLocktime(signed.map(({ root }) => root)),
  };
}
