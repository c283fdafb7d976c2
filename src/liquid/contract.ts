import { compareBytes } from '../bytes/bytes.ts';
import { TapwrightError } from '../bytes/error.ts';
import { sha256 } from '../bytes/hash.ts';
import { utf8Bytes } from '../bytes/text.ts';
import { mapJsonNumbers } from '../input/json-scan.ts';
import { isJsonObject, readJson, readJsonText, type UserData } from '../input/user-data.ts';

/**
 * Describes an asset to the Liquid asset registry, which requires the first four of these fields:
 *
 * - `version` is 0.
 * - `name` has 1 to 255 ASCII characters.
 * - `issuer_pubkey` is the issuer's public key in hex.
 * - `entity` names the issuer's domain, as in `{ domain: 'example.com' }`.
 * - `ticker` has 3 to 24 letters, digits, dots or dashes.
 * - `precision` is the number of decimal places to display, from 0 to 8. The default is 0.
 *
 * The precision never scales an amount. With a precision of 2, an amount of `100n` is displayed as 1.00. To convert,
 * pass the unit `{ symbol: ticker, decimals: precision }` to `parseAmount` and `formatAmount`.
 */
export type AssetContract = Readonly<Record<string, unknown>>;

/** As deep as the registry's parser goes. */
const MAX_DEPTH = 127;

function invalid(problem: string): TapwrightError {
  return new TapwrightError('invalid-contract', `The contract ${problem}.`);
}

// Languages print fractions differently, and a hash that the registry cannot repeat would be in the asset id for ever.
const notWhole = (): TapwrightError => invalid('holds a number that is not a plain whole number below 2^53');

function canonical(value: unknown, depth: number): string {
  if (depth > MAX_DEPTH) throw invalid(`is nested more than ${MAX_DEPTH} deep`);
  if (Array.isArray(value)) return `[${value.map((item) => canonical(item, depth + 1)).join(',')}]`;
  if (isJsonObject(value) && !ArrayBuffer.isView(value)) {
    const names = Object.keys(value).filter((name) => value[name] !== undefined);
    names.sort((a, b) => compareBytes(utf8Bytes(a), utf8Bytes(b)));
    return `{${names.map((name) => `${JSON.stringify(name)}:${canonical(value[name], depth + 1)}`).join(',')}}`;
  }
  if (typeof value === 'number' && !Number.isSafeInteger(value)) throw notWhole();
  if (value === null || ['string', 'number', 'boolean'].includes(typeof value)) return JSON.stringify(value);
  throw invalid('holds a value that JSON does not have');
}

function readContract(data: UserData): unknown {
  const contract = readJson(data);
  // Parsing turns 8.0 into 8, which the registry's does not.
  mapJsonNumbers(readJsonText(data), (number) => {
    if (/[.e]|^-0/i.test(number)) throw notWhole();
    return number;
  });
  return contract;
}

/**
 * Returns the text that the asset registry hashes, which has sorted keys and no spaces. Takes an object or JSON text.
 * Throws `invalid-contract` for a number with a fraction, which the registry might print differently.
 */
export function formatContract(contract: AssetContract | UserData): string {
  const value = typeof contract === 'string' || ArrayBuffer.isView(contract) ? readContract(contract) : contract;
  if (!isJsonObject(value)) throw invalid('must be a JSON object');
  return canonical(value, 0);
}

const matches = (pattern: RegExp) => (value: unknown) => typeof value === 'string' && pattern.test(value);
const isAsciiName = /* @__PURE__ */ matches(/^\p{ASCII}{1,255}$/u);

/** What the registry asks of each field. It also checks the key and the domain, in ways that are not repeated here. */
const REGISTRY_FIELDS: readonly (readonly [name: string, wanted: string, fits: (value: unknown) => boolean])[] = [
  ['version', '0', (value) => value === 0],
  ['name', '1 to 255 ASCII characters', isAsciiName],
  ['issuer_pubkey', 'a public key in hex', matches(/^(?:[0-9a-f]{66}|[0-9a-f]{130})$/i)],
  ['entity', 'an object with a domain', (value) => isJsonObject(value) && matches(/\./)(value.domain)],
  ['precision', 'a number from 0 to 8', (value = 0) => typeof value === 'number' && value >= 0 && value <= 8],
  ['ticker', '3 to 24 letters, digits, dots or dashes', (value) => matches(/^[a-zA-Z0-9.-]{3,24}$/)(value ?? 'none')],
  ['collection', '1 to 255 ASCII characters', (value) => isAsciiName(value ?? 'none')],
];

/** Why the registry would refuse a contract from `formatContract`. Once the asset is issued, that cannot be mended. */
export function registryWarnings(formatted: string): string[] {
  const contract = JSON.parse(formatted) as AssetContract;
  return REGISTRY_FIELDS.filter(([name, , fits]) => !fits(contract[name])).map(
    ([name, wanted]) => `The asset registry will refuse this contract: its ${name} must be ${wanted}.`,
  );
}

/**
 * Hashes an asset contract as the registry does. The result is in wire order, and `formatId` gives the text that
 * Elements' RPC and the registry show.
 */
export function contractHash(contract: AssetContract | UserData): Uint8Array {
  return sha256(utf8Bytes(formatContract(contract)));
}
