import { equalBytes } from '../bytes/bytes.ts';
import { formatId } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { LiquidNetwork } from '../liquid/network.ts';
import type { Pset } from '../liquid/pset/pset.ts';
import { keyHints } from '../psbt/network-hints.ts';
import type { Psbt } from '../psbt/psbt.ts';
import { spentOutputs } from '../psbt/utxo.ts';
import { candidateNetworks, findNetwork, type NetworkChoice } from './networks.ts';

// Which network a PSBT is for. Its maker chooses every hint, so hints that conflict settle nothing.

/** The chain that Nigiri starts, whose fee asset LWK, GDK, Jade and liquidjs-lib also take for regtest's. */
export const USUAL_REGTEST = {
  network: 'liquid-regtest',
  genesis: '00902a6b70c2ca83b5d9c815d96a0e2f4202179316970d14ea1847dae5b1ca21',
  policyAsset: '5ac9f65c0efcc4775e0baec4ec03abdde22473cd3cf33c0419ca290e0751b225',
} as const;

export interface NetworkGuess {
  /** Those that the data leaves open, the likeliest first. Never empty. */
  readonly networks: readonly Network[];
  /** The hints point to different networks. The first of `networks` is then the one where most is at stake. */
  readonly conflict?: boolean;
  /** A fee asset that no known network has, in display order. */
  readonly unknownFeeAsset?: string | undefined;
}

export async function networksOfChain({ chain }: Network, choice: NetworkChoice = {}): Promise<Network[]> {
  const networks: Network[] = [];
  for await (const network of candidateNetworks(choice, (family) => family.chain === chain.name))
    networks.push(network);
  return networks;
}

/** A hint that fits no network, such as another coin's type, says nothing. */
function byKeys(psbt: Psbt, networks: readonly Network[]): NetworkGuess {
  const hints = keyHints(psbt).filter((fits) => networks.some(fits));
  const open = networks.filter((network) => hints.every((fits) => fits(network)));
  return open.length > 0 ? { networks: open } : { networks, conflict: true };
}

function holdsPolicyAsset(pset: Pset, { policyAsset }: LiquidNetwork): boolean {
  return (
    pset.outputs.some(({ asset }) => asset && equalBytes(asset, policyAsset)) ||
    spentOutputs(pset).some((spent) => spent?.asset.kind === 'explicit' && equalBytes(spent.asset.id, policyAsset))
  );
}

/** Signatures cover the outputs' assets, so those count for more than keys do. Only taproot's cover the genesis hash. */
async function guessForPset(pset: Pset, choice: NetworkChoice, isChosen: boolean): Promise<NetworkGuess> {
  const network = pset.network as LiquidNetwork;
  const usual = (await findNetwork(USUAL_REGTEST)) as LiquidNetwork;
  const named = (await networksOfChain(network)) as LiquidNetwork[];
  const held = [...named, usual].filter((each) => holdsPolicyAsset(pset, each));
  const isSameChain = (other: Network): boolean => equalBytes(other.genesisHash, network.genesisHash);
  const isSettled = !!pset.genesisHash || choice.genesis !== undefined || choice.policyAsset !== undefined;
  if (choice.network !== undefined) {
    const isUsual = !isSettled && network.name === usual.name && held.length === 1 && held[0] === usual;
    return { networks: [isUsual ? usual : network] };
  }
  if (isSettled) {
    // A private chain may write its keys and addresses as any named network does.
    const forms = network.isPublic ? [] : (await networksOfChain(network, choice)).filter(isSameChain);
    const conflict = !isChosen && held.some((each) => each.isPublic && !isSameChain(each));
    return { networks: [network, ...forms], conflict };
  }
  if (held.length > 0) return { networks: held, conflict: held.length > 1 };
  const feeAsset = pset.outputs.find(
    ({ script, asset, valueCommitment }) => !script.length && asset && !valueCommitment,
  )?.asset;
  // Public nodes relay no fee in another asset.
  return feeAsset ? { networks: named.toReversed(), unknownFeeAsset: formatId(feeAsset) } : byKeys(pset, named);
}

/** `psbt` was read by `choice`. `isChosen` says that the user, and not the PSBT, made that choice. */
export async function guessNetwork(psbt: Psbt, choice: NetworkChoice, isChosen: boolean): Promise<NetworkGuess> {
  if ('policyAsset' in psbt.network) return guessForPset(psbt as Pset, choice, isChosen);
  if (choice.network !== undefined) return { networks: [psbt.network] };
  return byKeys(psbt, await networksOfChain(psbt.network, choice));
}

/** What to tell a person who is shown the PSBT on the likeliest network. */
export function guessWarnings({ networks: [shown], conflict, unknownFeeAsset }: NetworkGuess): string[] {
  if (conflict) {
    return [
      `Its hints point to more than one network. It is shown for ${shown?.name}: name the right one with --network.`,
    ];
  }
  if (!unknownFeeAsset) return [];
  return [
    `Its fee is in ${unknownFeeAsset}, which is no known network's asset, so it is taken for a private chain's. Name that chain with --genesis and --policy-asset.`,
  ];
}
