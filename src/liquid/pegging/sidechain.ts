import { type BitcoinNetwork, bitcoinNetworks } from '../../bitcoin/networks.ts';
import { BTC, parseAmount } from '../../bytes/amount.ts';
import { equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { type BlockHash, formatId, parseBlockHash } from '../../bytes/ids.ts';
import { bytesToBigInt, fromHex } from '../../bytes/text.ts';
import { isJsonObject, readJson, type UserData } from '../../input/user-data.ts';
import { parseAssetId } from '../fields.ts';
import type { LiquidNetwork } from '../network.ts';

// A federation's scripts, keys and rules change with the chain, so they come from the user's node and are never built in.

/** A node's answer: parsed, or as the text or bytes of its JSON. */
export type NodeAnswer = UserData | object;

/** A script that guards the pegged coins, and the output script that wraps it. */
export interface Federation {
  readonly script: Uint8Array;
  readonly program: Uint8Array;
}

/** What `getsidechaininfo` says of the peg. */
export interface Sidechain {
  readonly parent: BitcoinNetwork;
  /** Those whose deposits can be claimed, the newest first. */
  readonly federations: readonly Federation[];
  readonly depth: number;
  readonly powLimit: bigint;
  readonly enforcePak: boolean;
  /** The least that a claim may be for. */
  readonly leastPegin: bigint;
  /** A claim for less must burn a subsidy. */
  readonly subsidyThreshold: bigint;
}

type Fields = Readonly<Record<string, unknown>>;

const isText = (value: unknown): value is string => typeof value === 'string';
const isFlag = (value: unknown): value is boolean => typeof value === 'boolean';
const isCount = (value: unknown): value is number => Number.isSafeInteger(value) && (value as number) >= 0;
const isTexts = (value: unknown): value is string[] => Array.isArray(value) && value.every(isText);

function fieldsIn(answer: NodeAnswer): Fields {
  const value = isText(answer) || answer instanceof Uint8Array ? readJson(answer) : answer;
  if (!isJsonObject(value)) throw new TapwrightError('invalid-node-answer', 'It is not a JSON object.');
  return isJsonObject(value.result) ? value.result : value;
}

function field<Value>(fields: Fields, name: string, fits: (value: unknown) => value is Value): Value {
  const value = fields[name];
  if (fits(value)) return value;
  throw new TapwrightError('invalid-node-answer', `Its ${name} is missing or of the wrong kind.`, {
    hint: "Give the whole of the Elements node's answer.",
  });
}

function parentOf(fields: Fields, network: LiquidNetwork): BitcoinNetwork {
  const genesis = parseBlockHash(field(fields, 'parent_blockhash', isText));
  const known: BlockHash | undefined = network.parentIsKnown ? network.parentGenesisHash : genesis;
  if (!known || genesis.every((byte) => byte === 0)) {
    throw new TapwrightError('no-parent-chain', `${network.name} has no parent chain.`, { refused: true });
  }
  if (!equalBytes(known, genesis)) {
    throw new TapwrightError('wrong-network', `Its parent chain is not that of ${network.name}.`);
  }
  const parent = bitcoinNetworks.find(({ genesisHash }) => equalBytes(genesisHash, genesis));
  if (parent && field(fields, 'parent_chain_has_pow', isFlag)) return parent;
  throw new TapwrightError('unsupported-parent', "Its parent chain is not one of Bitcoin's networks.");
}

function federationsIn(fields: Fields): Federation[] {
  const programs = field(fields, 'current_fedpeg_programs', isTexts);
  const scripts = field(fields, 'current_fedpegscripts', isTexts);
  if (scripts.length === 0 || scripts.length !== programs.length) {
    throw new TapwrightError(
      'invalid-node-answer',
      'It must list a program for each of one or more federation scripts.',
    );
  }
  return scripts.map((script, at) => ({ script: fromHex(script), program: fromHex(programs[at] ?? '') }));
}

function amountIf(fields: Fields, active: string, name: string): bigint {
  return fields[active] === true && name in fields ? parseAmount(field(fields, name, isText), BTC) : 0n;
}

/** Reads the answer to `getsidechaininfo`, which must be about `network`. */
export function readSidechain(answer: NodeAnswer, network: LiquidNetwork): Sidechain {
  return within('getsidechaininfo', {}, () => {
    const fields = fieldsIn(answer);
    const asset = parseAssetId(field(fields, 'pegged_asset', isText));
    if (!equalBytes(asset, network.policyAsset)) {
      throw new TapwrightError('wrong-network', `It pegs asset ${formatId(asset)}, not that of ${network.name}.`, {
        hint: 'Name its chain with --network, or --genesis and --policy-asset.',
      });
    }
    return {
      parent: parentOf(fields, network),
      federations: federationsIn(fields),
      depth: field(fields, 'pegin_confirmation_depth', isCount),
      powLimit: bytesToBigInt(fromHex(field(fields, 'min_peg_diff', isText))),
      enforcePak: field(fields, 'enforce_pak', isFlag) || network.relay.enforcePak,
      leastPegin: amountIf(fields, 'pegin_min_active', 'pegin_min_amount'),
      subsidyThreshold: amountIf(fields, 'pegin_subsidy_active', 'pegin_subsidy_threshold'),
    };
  });
}

/** The pegged asset alone, by which a command finds the network. */
export function peggedAssetIn(answer: NodeAnswer): string {
  return within('getsidechaininfo', {}, () => field(fieldsIn(answer), 'pegged_asset', isText));
}

/** The entries of `extension_space` in the answer to `getblockchaininfo`: on a chain with PAK, the authorized keys. */
export function readPakList(answer: NodeAnswer): Uint8Array[] {
  return within('getblockchaininfo', {}, () => field(fieldsIn(answer), 'extension_space', isTexts).map(fromHex));
}
