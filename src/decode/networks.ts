import { bitcoin, bitcoinNetworks } from '../bitcoin/networks.ts';
import { TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import type { Fits } from './layouts.ts';

/**
 * Selects a network by name. For a private Elements chain, it also gives the genesis hash and the policy asset, in
 * display order.
 */
export interface NetworkChoice {
  readonly network?: string | undefined;
  readonly genesis?: string | undefined;
  readonly policyAsset?: string | undefined;
}

/** A choice, and what the look of the data says about its chain. */
interface NetworkSearch extends NetworkChoice {
  /** @internal */
  readonly fits?: Fits | undefined;
  /** @internal All networks of a chain read this data alike, so that one refusal stands for them all. */
  readonly readsAlike?: boolean;
}

/** The networks of one chain. */
interface Family {
  readonly chain: string;
  /** Unless it is named, it is tried only on data that points to it, so that other data neither loads nor fits it. */
  readonly needsEvidence?: boolean;
  load(choice: NetworkChoice): Promise<readonly Network[]>;
}

/** In the order in which data is tried on them. A family's code loads only when the earlier ones do not fit. */
const FAMILIES: readonly Family[] = [
  { chain: 'bitcoin', load: async () => bitcoinNetworks },
  { chain: 'liquid', load: async (choice) => (await import('../liquid/networks.ts')).liquidNetworksFor(choice) },
  { chain: 'stratis', needsEvidence: true, load: async () => (await import('../stratis/networks.ts')).stratisNetworks },
  {
    chain: 'bitcoinpay',
    needsEvidence: true,
    load: async () => (await import('../bitcoinpay/networks.ts')).bitcoinpayNetworks,
  },
];

function familiesFor({ genesis, policyAsset }: NetworkChoice): readonly Family[] {
  return genesis || policyAsset ? FAMILIES.filter(({ chain }) => chain === 'liquid') : FAMILIES;
}

async function namedNetwork(name: string, choice: NetworkChoice): Promise<Network> {
  const families = familiesFor(choice);
  const family = families.find(({ chain }) => chain === name.split('-')[0]) ?? families[0];
  const found = (await family?.load(choice))?.find((network) => network.name === name);
  if (found) return found;
  const all = await Promise.all(families.map((each) => each.load(choice)));
  const names = all.flat().map((network) => network.name);
  throw new TapwrightError('unknown-network', 'No network has that name.', {
    hint: `Use one of: ${names.join(', ')}.`,
  });
}

/** The networks that `choice` leaves open, the likeliest first. `worthTrying` is asked before each family loads. */
export async function* candidateNetworks(
  choice: NetworkChoice,
  worthTrying: (family: Family) => boolean = () => true,
): AsyncGenerator<Network> {
  if (choice.network !== undefined) return yield await namedNetwork(choice.network, choice);
  for (const family of familiesFor(choice)) {
    if (worthTrying(family)) yield* await family.load(choice);
  }
}

/** Loads the chosen network. The default is Bitcoin's main network. */
export async function findNetwork(choice: NetworkChoice): Promise<Network> {
  for await (const network of candidateNetworks(choice)) return network;
  return bitcoin;
}

/** A value with the network on which it was read. */
export interface OnNetwork<Value> {
  readonly value: Value;
  readonly network: Network;
}

interface Refusal {
  readonly error: TapwrightError;
  readonly network: Network;
}

/** What earlier chains say of a key or address with other version bytes, or with another checksum. */
const FOREIGN_TEXT = ['wrong-network', 'bad-checksum'];

function hasEvidence({ chain }: Family, { fits }: NetworkSearch, refusals: readonly Refusal[]): boolean {
  return fits ? fits[chain] !== 'no' : refusals.some(({ error }) => FOREIGN_TEXT.includes(error.code));
}

/** The least telling first. A network takes any address without its own Bech32 prefix for Base58. */
const VAGUE_CODES = ['wrong-network', 'invalid-base58'];

function clearest(refusals: readonly Refusal[]): Refusal | undefined {
  const rank = ({ error }: Refusal): number =>
    VAGUE_CODES.includes(error.code) ? VAGUE_CODES.indexOf(error.code) : VAGUE_CODES.length;
  return [...refusals].sort((a, b) => rank(b) - rank(a))[0];
}

/** That of the chain whose layout the data surely has, marked with `details.chain`; else the clearest. */
function mostTelling(
  refusals: readonly Refusal[],
  { fits, network: named }: NetworkSearch,
): TapwrightError | undefined {
  const sure = clearest(refusals.filter(({ network }) => fits?.[network.chain.name] === 'surely'));
  if (!sure) return clearest(refusals)?.error;
  const { code, message, details } = sure.error;
  const chain = sure.network.chain.name;
  const isNews = named === undefined && code !== 'wrong-network';
  return new TapwrightError(code, isNews ? `Read as ${chain}: ${message}` : message, { ...details, chain });
}

/**
 * Calls `read` on each candidate network, and returns the first result that succeeds. If all fail, it throws the most
 * specific error. `belongs` chooses among networks that share a format, and is ignored if it accepts none.
 */
export async function readOnNetwork<Value>(
  search: NetworkSearch,
  read: (network: Network) => Value | Promise<Value>,
  belongs: (value: Value, network: Network) => boolean = () => true,
): Promise<OnNetwork<Value>> {
  const refusals: Refusal[] = [];
  let fallback: OnNetwork<Value> | undefined;
  const worthTrying = (family: Family): boolean =>
    !fallback && (!family.needsEvidence || hasEvidence(family, search, refusals));
  for await (const network of candidateNetworks(search, worthTrying)) {
    if (search.readsAlike && refusals.at(-1)?.network.chain === network.chain) continue;
    try {
      const value = await read(network);
      if (belongs(value, network)) return { value, network };
      fallback ??= { value, network };
    } catch (error) {
      if (!(error instanceof TapwrightError)) throw error;
      refusals.push({ error, network });
      // Reading it again for each network would only multiply the cost of refusing it.
      if (error.code === 'limit-exceeded') break;
    }
  }
  if (fallback) return fallback;
  throw mostTelling(refusals, search);
}
