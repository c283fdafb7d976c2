import type { Network } from '../../chain/chain.ts';
import { RELAY_POLICIES, withRelayPolicy } from '../../chain/relay-policy.ts';
import type { Option } from './command.ts';
import type { Context } from './context.ts';

export const RELAY_OPTION: Option = {
  flags: '--relay <policy>',
  help: 'the Bitcoin Core release whose relay policy applies (default: core-31)',
  choices: Object.keys(RELAY_POLICIES),
};

/** The network under the policy that `--relay` names. */
export function withChosenRelay<N extends Network>(context: Context, network: N): N {
  const name = context.option('relay') as keyof typeof RELAY_POLICIES | undefined;
  return name ? withRelayPolicy(network, name) : network;
}

/** Says so when `--relay` has no bearing on the network. */
export function relayWarnings(context: Context, network: Network): string[] {
  if (network.relayPolicy || !context.option('relay')) return [];
  return [`--relay is for Bitcoin. The rules of ${network.name}'s own nodes apply.`];
}
