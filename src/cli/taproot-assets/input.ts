import { type BitcoinNetwork, bitcoin } from '../../bitcoin/networks.ts';
import { checkLength } from '../../bytes/bytes.ts';
import { within } from '../../bytes/error.ts';
import { fromHex } from '../../bytes/text.ts';
import { chosenAssetNetwork } from '../../decode/asset-network.ts';
import { evenPoint, type PublicKey, parsePublicKey, parseXOnlyKey } from '../../keys/public-key.ts';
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
