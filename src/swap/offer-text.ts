import { BECH32M, bytesToWords, decodeBech32, encodeBech32, wordsToBytes } from '../address/bech32.ts';
import { TapwrightError, within } from '../bytes/error.ts';
import { readAll } from '../bytes/reader.ts';
import { writeAll } from '../bytes/writer.ts';
import type { Network } from '../chain/chain.ts';
import { readToken, textIn, type UserData } from '../input/user-data.ts';
import type { AssetId } from '../liquid/fields.ts';
import { createOffer, type Offer } from './offer.ts';
import { readTerms, readUnits, VERSIONS, versionOf, writeTerms, writeUnits } from './terms-codec.ts';

/** Up to this length, Bech32m still catches any three wrong characters. */
const MAX_LENGTH = 1023;

/** A private chain shares its prefix with the network that it is based on, so assets are always spelled out. */
const PREFIXES: ReadonlyMap<string, string> = new Map([
  ['liquid', 'swap'],
  ['liquid-testnet', 'tswap'],
  ['liquid-regtest', 'rswap'],
]);

const looksLikeOffer = (text: string): boolean => /^[tr]?swap1/i.test(text);

/** The offer in a user's text: alone and however wrapped, or within a saved report or JSON reply. */
export function offerIn(data: UserData): string | undefined {
  const text = textIn(data);
  if (text === undefined) return undefined;
  const found = new Set(text.match(/\b[tr]?swap1\w{20,}/gi));
  if (found.size > 1) throw new TapwrightError('ambiguous-data', 'The text holds several offers. Give each by itself.');
  const token = readToken(text);
  return looksLikeOffer(token) ? token : [...found][0];
}

/**
 * Returns the offer string, from which anyone can rebuild the contract. Store it before you deposit, because nobody can
 * spend the deposit without its terms.
 */
export function formatOffer(offer: Offer): string {
  const prefix = PREFIXES.get(offer.network.name);
  if (!prefix) throw new TapwrightError('wrong-network', `Offers have no prefix for ${offer.network.name}.`);
  const bytes = writeAll((writer) => writeTerms(writeUnits(writer.bytes(offer.give.asset), offer.give.amount), offer));
  return encodeBech32({ prefix, words: [versionOf(offer), ...bytesToWords(bytes)], checksum: BECH32M });
}

/** Reads an offer string and rebuilds its contract. Throws `wrong-network` if the offer is for another network. */
export function parseOffer(text: string, network: Network): Offer {
  if (typeof text !== 'string' || !looksLikeOffer(text)) {
    throw new TapwrightError('invalid-offer', 'An offer starts with swap1, tswap1 or rswap1.');
  }
  return within('Offer', {}, () => {
    const { prefix, words } = decodeBech32(text, [BECH32M], MAX_LENGTH);
    if (prefix !== PREFIXES.get(network.name)) {
      throw new TapwrightError('wrong-network', `It is not for ${network.name}.`);
    }
    const [version = 0, ...data] = words;
    if (!VERSIONS.includes(version)) {
      throw new TapwrightError(
        'unsupported-version',
        `It is of version ${version}, and this release reads ${VERSIONS.join(' and ')}.`,
        {
          hint: 'Use a newer release of tapwright.',
        },
      );
    }
    const request = readAll(wordsToBytes(data), (reader) => {
      const give = { asset: reader.bytes(32) as AssetId, amount: readUnits(reader) };
      return { give, ...readTerms(reader, version) };
    });
    return createOffer({ ...request, to: request.payee }, network);
  });
}
