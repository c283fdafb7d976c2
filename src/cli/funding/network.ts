import { equalBytes } from '../../bytes/bytes.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { formatId } from '../../bytes/ids.ts';
import type { Network } from '../../chain/chain.ts';
import type { Transaction } from '../../chain/shapes.ts';
import { candidateNetworks, findNetwork, type NetworkChoice } from '../../decode/networks.ts';
import { readPsbtAndGuess } from '../../decode/psbt.ts';
import { USUAL_REGTEST } from '../../decode/psbt-network.ts';
import { COIN_LIST_SHAPE } from '../../funding/lists/coin-rows.ts';
import type { Coin } from '../../funding/request.ts';
import { fundingRules } from '../../funding/rules.ts';
import { readPayable } from '../../funding/silent.ts';
import { cellOf, readTable } from '../../input/table.ts';
import type { UserData } from '../../input/user-data.ts';
import type { LiquidTransaction } from '../../liquid/shapes.ts';
import { withSilentPayments } from '../../silent-payments/network.ts';
import { readTransactions } from '../psbt/input.ts';
import type { Context } from '../shared/context.ts';
import { type DescriptorArgument, readDescriptorData } from '../shared/descriptor-input.ts';

// A descriptor fits several networks, so all else that a funding command is given helps to choose among them.

/** Whether one thing that was given could be on the network. */
type Clue = (network: Network) => boolean;

/** What a command is given beside the options that all funding commands share. */
interface Given {
  /** Addresses or URIs. */
  readonly payees?: readonly string[];
  /** The argument of a PSBT or a transaction that it builds on. */
  readonly base?: string | undefined;
}

/** A `--coins` argument, which may begin with the address of its coins. */
export function splitCoinsArgument(argument: string): { address: string | undefined; source: string } {
  const [, address, source = argument] = /^((?:[a-z]+:)?[0-9a-z]{20,})=(.+)$/is.exec(argument) ?? [];
  return { address, source };
}

function feeAssetOf(network: Network): string | undefined {
  const asset = fundingRules(network).feeAsset?.(network);
  return asset && formatId(asset);
}

/** The options that name each chain whose fee asset is one of these. Nobody can issue an asset with such an id. */
async function chainsOfAssets(assets: ReadonlySet<string>): Promise<Map<string, NetworkChoice>> {
  const chains = new Map<string, NetworkChoice>([[USUAL_REGTEST.policyAsset, USUAL_REGTEST]]);
  for await (const network of candidateNetworks({}, ({ chain }) => chain === 'liquid' && assets.size > 0)) {
    chains.set(feeAssetOf(network) ?? '', { network: network.name });
  }
  return new Map([...chains].filter(([asset]) => assets.has(asset)));
}

/** What cannot be read gives no clue, and is refused by its own reader. */
function orNothing(error: unknown): undefined {
  if (error instanceof TapwrightError) return undefined;
  throw error;
}

/** An address shows its network in its first letters, so one of each beginning stands for the rest. */
function addressClues(texts: readonly string[]): Clue[] {
  const samples = new Map(texts.map((text) => [text.slice(0, text.indexOf(':') + 3), text]));
  return [...samples.values()].map(
    (text) => (network) => !(attempt(() => readPayable(text, withSilentPayments(network))) instanceof TapwrightError),
  );
}

async function listClues(data: UserData): Promise<Clue[]> {
  const table = attempt(() => readTable(data, COIN_LIST_SHAPE));
  if (table instanceof TapwrightError) return [];
  const cells = (...names: string[]): string[] => table.rows.flatMap((row) => cellOf(row, ...names) ?? []);
  const clues = addressClues(cells('address'));
  const assets = cells('asset', 'assetid', 'unblindedasset', 'group').filter((text) => text.length === 64);
  const chains = await chainsOfAssets(new Set(assets.map((text) => text.toLowerCase())));
  return chains.size > 0 ? [...clues, (network) => chains.has(feeAssetOf(network) ?? '')] : clues;
}

/** A Liquid transaction states its fee in the clear, in an output with no script. */
function paysFeeOn(tx: Transaction, network: Network): boolean {
  const own = fundingRules(network).feeAsset?.(network);
  if (!own) return true;
  const fees = (tx as LiquidTransaction).outputs.filter(({ script }) => script.length === 0);
  return fees.length === 0 || fees.some(({ asset }) => asset.kind === 'explicit' && equalBytes(asset.id, own));
}

async function transactionClue(data: UserData, choice: NetworkChoice): Promise<Clue> {
  const guess = await readPsbtAndGuess(data, choice, { allowUtxoMismatch: true }).catch(orNothing);
  return (network) => {
    if (guess) return guess.networks.some(({ genesisHash }) => equalBytes(genesisHash, network.genesisHash));
    const txs = attempt(() => readTransactions(data, network));
    return !(txs instanceof TapwrightError) && txs.every((tx) => paysFeeOn(tx, network));
  };
}

async function gatherClues(context: Context, { payees = [], base }: Given): Promise<Clue[]> {
  const lists = context.options('coins').map(splitCoinsArgument);
  const addresses = [...payees, context.option('change'), ...lists.map(({ address }) => address)];
  const clues = addressClues(addresses.filter((text) => text !== undefined));
  for (const { source } of lists) {
    const data = await context.peek(source).catch(orNothing);
    if (data) clues.push(...(await listClues(data)));
  }
  for (const source of [base ?? [], context.options('prev-tx')].flat()) {
    const data = await context.peek(source).catch(orNothing);
    if (data) clues.push(await transactionClue(data, context.networkChoice));
  }
  return clues;
}

/** The networks of `first`'s chain and of those that need no evidence, each with the options that name it. */
async function candidates(choice: NetworkChoice, first: Network): Promise<[Network, NetworkChoice][]> {
  const found: [Network, NetworkChoice][] = [];
  for await (const each of candidateNetworks(choice, (it) => !it.needsEvidence || it.chain === first.chain.name)) {
    found.push([each, { ...choice, network: each.name }]);
  }
  const isPrivate = (choice.genesis ?? choice.policyAsset) !== undefined;
  return isPrivate ? found : [...found, [await findNetwork(USUAL_REGTEST), USUAL_REGTEST]];
}

/**
 * The wallet on the first network that everything fits. `first` is how its `data` was read without that, and it stands
 * where the clues conflict, so that the one at odds with it is refused in its own words.
 */
export async function onGivenNetwork(
  context: Context,
  data: UserData,
  first: DescriptorArgument,
  given: Given,
): Promise<DescriptorArgument> {
  const choice = context.networkChoice;
  if (choice.network !== undefined) return first;
  const { network } = first.descriptor;
  const clues = await gatherClues(context, given);
  if (clues.every((fits) => fits(network))) return first;
  const open = await candidates(choice, network);
  const telling = clues.filter((fits) => open.some(([each]) => fits(each)));
  if (telling.every((fits) => fits(network))) return first;
  for (const [each, named] of open) {
    // Devices write one name for all test networks, but a file that names a main network means it.
    const isAgainstFile = first.networkName !== undefined && each.coinType !== network.coinType;
    if (isAgainstFile || !telling.every((fits) => fits(each))) continue;
    const wallet = await readDescriptorData(context, data, named).catch(orNothing);
    if (wallet) return wallet;
  }
  return first;
}

/** The `--descriptor` of a command that builds on the transaction which `base` names. */
export async function readWalletFor(context: Context, base: string): Promise<DescriptorArgument> {
  const data = await context.data(context.requiredOption('descriptor'));
  return onGivenNetwork(context, data, await readDescriptorData(context, data), { base });
}

/** Coins of another network's fee asset pass for an issued asset, and pay no fee. */
export async function otherNetworkWarnings(coins: readonly Coin[], network: Network): Promise<string[]> {
  const assets = coins.flatMap(({ asset }) => (asset ? formatId(asset) : []));
  const chains = await chainsOfAssets(new Set(assets.filter((asset) => asset !== feeAssetOf(network))));
  return [...chains.values()].map(({ network: name, genesis, policyAsset }) => {
    const chain = genesis ? `another ${name} chain` : name;
    const flags = genesis ? `${name} --genesis ${genesis} --policy-asset ${policyAsset}` : name;
    return `Some coins are of the fee asset of ${chain}, and the wallet was read for ${network.name}. If the wallet and the payees are on that network too, pass --network ${flags}.`;
  });
}
