import { formatId } from '../../bytes/ids.ts';
import type { UserData } from '../../input/user-data.ts';
import { asLiquidNetwork, type LiquidNetwork } from '../../liquid/network.ts';
import { liquidNetworks } from '../../liquid/networks.ts';
import { peggedAssetIn } from '../../liquid/pegging/sidechain.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';
import { type DescriptorArgument, readDescriptorArgument } from '../shared/descriptor-input.ts';

export const SIDECHAIN_OPTION: Option = {
  flags: '--sidechain <json>',
  help: "your own Elements node's answer to getsidechaininfo",
  required: true,
};

/** The wallet of a peg command. Where no option names the network, the pegged asset does. */
export async function readPegWallet(
  context: Context,
  argument: string,
): Promise<{ wallet: DescriptorArgument; network: LiquidNetwork; sidechain: UserData }> {
  const sidechain = await context.data(context.requiredOption('sidechain'));
  const pegged = peggedAssetIn(sidechain).toLowerCase();
  const choice = context.networkChoice;
  const isNamed = Object.values(choice).some((value) => value !== undefined);
  const named = liquidNetworks.find(({ policyAsset }) => formatId(policyAsset) === pegged)?.name;
  // A private chain's asset does not give its genesis hash, so it is refused until the options name the chain.
  const wallet = await readDescriptorArgument(
    context,
    argument,
    isNamed ? choice : { network: named ?? 'liquid-regtest' },
  );
  return { wallet, network: asLiquidNetwork(wallet.descriptor.network), sidechain };
}
