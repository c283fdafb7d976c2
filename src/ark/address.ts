import { BECH32M, bytesToWords, decodeBech32, encodeBech32, wordsToBytes } from '../address/bech32.ts';
import { concatBytes } from '../bytes/bytes.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { parseXOnlyKey, type XOnlyKey } from '../keys/public-key.ts';
import { type OutputKey, p2trScript } from '../taproot/tweak.ts';
import { type ArkKey, arkKey } from './keys.ts';
import { arkPrefix } from './networks.ts';

/** A parsed Ark address. */
export interface ArkAddress {
  /** The address in lower case. */
  readonly text: string;
  readonly version: 0;
  /** The key of the server that the payee uses. */
  readonly serverKey: XOnlyKey;
  readonly outputKey: OutputKey;
  /** The taproot output script of a VTXO paid to it. */
  readonly script: Uint8Array;
}

const PAYLOAD_BYTES = 65;
/** Bech32's own limit: Ark addresses are longer than the 90 characters of BIP 173. */
const MAX_LENGTH = 1023;

/**
 * Returns the Ark address of a VTXO script, or of any taproot output key, at a server. Addresses start with `ark1` on
 * `bitcoin` and with `tark1` on test networks. This does not check that the server would accept the script: see
 * `validateVtxoScript`.
 */
export function formatArkAddress(vtxo: { readonly outputKey: Uint8Array }, server: ArkKey, network: Network): string {
  const keys = [arkKey(server, network, "The server's key"), parseXOnlyKey(vtxo.outputKey, network.curve)];
  const words = bytesToWords(concatBytes(Uint8Array.of(0), ...keys));
  return encodeBech32({ prefix: arkPrefix(network), words, checksum: BECH32M });
}

function invalid(message: string): TapwrightError {
  return new TapwrightError('invalid-ark-address', message);
}

/**
 * Parses an Ark address. It throws `wrong-network` if the prefix does not fit the network. All test networks share one
 * prefix.
 */
export function parseArkAddress(text: string, network: Network): ArkAddress {
  if (typeof text !== 'string' || !/^t?ark1/i.test(text)) throw invalid('An Ark address starts with ark1 or tark1.');
  const { prefix, words } = within('Ark address', {}, () => decodeBech32(text, [BECH32M], MAX_LENGTH));
  if (prefix !== arkPrefix(network)) {
    throw new TapwrightError('wrong-network', `The Ark address is not for ${network.name}.`);
  }
  const payload = within('Ark address', {}, () => wordsToBytes(words));
  if (payload.length !== PAYLOAD_BYTES) {
    throw invalid(`An Ark address holds a version and two keys in ${PAYLOAD_BYTES} bytes, not ${payload.length}.`);
  }
  if (payload[0] !== 0) throw invalid(`Only Ark addresses of version 0 are known, and this is version ${payload[0]}.`);
  const serverKey = arkKey(payload.subarray(1, 33), network, "The address's server key");
  const outputKey = arkKey(payload.subarray(33), network, "The address's VTXO key") as Uint8Array as OutputKey;
  return { text: text.toLowerCase(), version: 0, serverKey, outputKey, script: p2trScript(outputKey) };
}
