import { bitcoin, bitcoinNetworks } from '../bitcoin/networks.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';

/** A network by name, and for a private Elements chain what sets it apart. Ids are in display order. */
export interface NetworkChoice {
  readonly network?: string | undefined;
  readonly genesis?: string | undefined;
  readonly policyAsset?: string | undefined;
}

/** In the order in which data is tried on them. A family's code loads only when the earlier ones do not fit. */
const FAMILIES: readonly ((choice: NetworkChoice) => Promise<readonly Network[]>)[] = [
  async ({ genesis, policyAsset }) => (genesis || policyAsset ? [] : bitcoinNetworks),
  async (choice) => (await import('../liquid/networks.ts')).liquidNetworksFor(choice),
];

/** The networks that `choice` leaves open, the likeliest first. */
export async function* candidateNetworks(choice: NetworkChoice): AsyncGenerator<Network> {
  const names: string[] = [];
  for (const family of FAMILIES) {
    for (const network of await family(choice)) {
      names.push(network.name);
      if (choice.network !== undefined && choice.network !== network.name) continue;
      yield network;
      if (choice.network !== undefined) return;
    }
  }
  if (choice.network === undefined) return;
  throw new TapwrightError('unknown-network', 'No network has that name.', {
    hint: `Use one of: ${names.join(', ')}.`,
  });
}

/** The chosen network, or Bitcoin. */
export async function findNetwork(choice: NetworkChoice): Promise<Network> {
  for await (const network of candidateNetworks(choice)) return network;
  return bitcoin;
}

export interface OnNetwork<Value> {
  readonly value: Value;
  readonly network: Network;
}

/**
 * Lets the data decide: the first candidate on which `read` succeeds. If none does, the error is the first that is
 * not `wrong-network`. `belongs` picks among networks that share a format, and is ignored if it picks none.
 */
export async function readOnNetwork<Value>(
  choice: NetworkChoice,
  read: (network: Network) => Value | Promise<Value>,
  belongs: (value: Value, network: Network) => boolean = () => true,
): Promise<OnNetwork<Value>> {
  const errors: TapwrightError[] = [];
  let fallback: OnNetwork<Value> | undefined;
  for await (const network of candidateNetworks(choice)) {
    if (fallback && fallback.network.chain.name !== network.chain.name) break;
    try {
      const value = await read(network);
      if (belongs(value, network)) return { value, network };
      fallback ??= { value, network };
    } catch (error) {
      if (!(error instanceof TapwrightError)) throw error;
      errors.push(error);
    }
  }
  if (fallback) return fallback;
  throw errors.find(({ code }) => code !== 'wrong-network') ?? errors[0];
}
