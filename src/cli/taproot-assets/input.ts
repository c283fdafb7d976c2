import { type BitcoinNetwork, bitcoin } from '../../bitcoin/networks.ts';
import { checkLength, equalBytes } from '../../bytes/bytes.ts';
import { TapwrightError, within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { chosenAssetNetwork } from '../../decode/asset-network.ts';
import { evenPoint, type PublicKey, parsePublicKey, parseXOnlyKey, toXOnly } from '../../keys/public-key.ts';
import type { Option } from '../shared/command.ts';
import type { Context } from '../shared/context.ts';

export const PROOF_HELP =
  'a proof file or a single proof in binary, hex or base64: a file, the text, or - for standard input';

/** A proof names no network, and is checked the same way on all. */
export async function assetNetwork(context: Context): Promise<BitcoinNetwork> {
  return (await chosenAssetNetwork(context.networkChoice)) ?? bitcoin;
}

export function challengeOption(context: Context): Uint8Array | undefined {
  const text = context.option('challenge');
  return text === undefined
    ? undefined
    : within('--challenge', {}, () => checkLength(fromHex(text), 32, 'A challenge'));
}

export function publicKeyOption(name: string, text: string): PublicKey {
  return within(`--${name}`, {}, () => (text.length === 64 ? evenPoint(parseXOnlyKey(text)) : parsePublicKey(text)));
}

export function parseUnits(text: string, name = '--amount'): bigint {
  if (/^\d{1,20}$/.test(text)) return BigInt(text);
  throw new TapwrightError('usage', `${name} takes a whole number of the asset's smallest unit.`);
}

export const GROUP_OPTION: Option = {
  flags: '--group-key <key>',
  help: 'the key of a group whose first asset you have verified',
  repeats: true,
};

/** A group that is not named is unknown to us, which does not make it false. */
export function knownGroups(context: Context): (key: PublicKey) => true | undefined {
  const groups = context.options('group-key').map((text) => toXOnly(publicKeyOption('group-key', text)));
  return (key) => groups.some((group) => equalBytes(group, toXOnly(key))) || undefined;
}
