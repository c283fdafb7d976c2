import { BTC, formatAmount, parseAmount } from '../bytes/amount.ts';
import { attempt, checkLimit, TapwrightError, within } from '../bytes/error.ts';
import { formatId } from '../bytes/ids.ts';
import type { Network } from '../chain/chain.ts';
import type { Block, Transaction } from '../chain/shapes.ts';
import { plainName } from '../input/table.ts';
import { plainValue, readToken } from '../input/user-data.ts';
import { type Address, parsePayee } from './address.ts';
import { lookalikeOf } from './lookalikes.ts';

declare module '../chain/chain.ts' {
  interface Network<T extends Transaction, B extends Block<T>> {
    /** Schemes of payment URIs that are read beside `uriScheme`, and never written. */
    readonly otherUriSchemes?: readonly string[];
  }
}

/** The contents of a payment URI (BIP 321). */
export interface PaymentRequest {
  readonly address: Address;
  /** The requested amount in satoshis. */
  readonly amount?: bigint | undefined;
  readonly label?: string | undefined;
  readonly message?: string | undefined;
  /** The other parameters, such as `lightning` or Liquid's `assetid`, with their names in lower case. */
  readonly parameters?: readonly (readonly [name: string, value: string])[] | undefined;
}

export interface UriTerms extends Omit<PaymentRequest, 'address'> {
  /** Undefined where the URI has only other ways to pay (BIP 321). */
  readonly payee: string | undefined;
  readonly parameters: NonNullable<PaymentRequest['parameters']>;
}

const URI = /^([a-z][a-z0-9+.-]*):(?:\/\/)?([^?#]*)(?:\?([^#]*))?(?:#.*)?$/is;
/** In characters. A QR code holds 4,296. */
const MAX_URI_LENGTH = 65_536;
const OWN_PARAMETERS = ['amount', 'label', 'message'];
const SINGLE_PARAMETERS = [...OWN_PARAMETERS, 'pop', 'assetid'];
/** Ways to pay that stand under their own Bech32 prefix, as segwit addresses do. */
const OTHER_WAYS = ['lno', 'pay', 'sp', 'tsp', 'ark', 'tark'];

function invalid(message: string): TapwrightError {
  return new TapwrightError('invalid-uri', message);
}

export function isPaymentUri(text: string): boolean {
  return /^[a-z]+:/i.test(text);
}

/** Half of a surrogate pair has no UTF-8, so a URI cannot hold it. */
function checkWellFormed(text: string): string {
  if (/\p{Cs}/u.test(text)) throw invalid('A parameter of the URI holds half of a character.');
  return text;
}

function readParameters(query: string): [name: string, value: string][] {
  const pairs = query.split('&').filter((pair) => pair !== '');
  return pairs.map((pair) => {
    const [name = '', ...value] = pair.split('=');
    try {
      return [decodeURIComponent(name).toLowerCase(), decodeURIComponent(value.join('='))];
    } catch {
      throw invalid('A parameter of the URI has a % that does not spell UTF-8.');
    }
  });
}

function readAmount(text: string, network: Network): bigint {
  if (!/^\d*(\.\d*)?$/.test(text)) throw invalid("The URI's amount must be digits with at most one point.");
  return within("The URI's amount", {}, () => parseAmount(text, network.units[0] ?? BTC));
}

/**
 * BIP 321 lets segwit addresses stand under their own prefix, as in `?bc=bc1...`, among parameters that a payer may
 * ignore. One of a known witness version is preferred. If none can be paid, the first is given, to be refused.
 */
function segwitPayee(parameters: UriTerms['parameters'], network: Network): string | undefined {
  const isPrefix = (name: string): boolean =>
    /^[a-z]+$/.test(name) && !OTHER_WAYS.includes(name) && !SINGLE_PARAMETERS.includes(name);
  const offered = parameters.flatMap(([name, value]) =>
    isPrefix(name) && value.toLowerCase().startsWith(`${name}1`) && !lookalikeOf(value) ? [value] : [],
  );
  const payable = offered.flatMap((text) => {
    const address = attempt(() => parsePayee(text, network));
    return address instanceof TapwrightError ? [] : [{ text, type: address.type }];
  });
  return (payable.find(({ type }) => type !== 'witness-unknown') ?? payable[0])?.text ?? offered[0];
}

/** What a URI says, with its address still as text. */
export function parseUriTerms(text: string, network: Network): UriTerms {
  checkLimit(text.length, MAX_URI_LENGTH, 'characters in a payment URI');
  const [, scheme, path = '', query = ''] = URI.exec(text) ?? [];
  if (scheme === undefined) throw invalid('The text is not a payment URI.');
  if (![network.uriScheme, ...(network.otherUriSchemes ?? [])].includes(scheme.toLowerCase())) {
    throw lookalikeOf(text) ?? new TapwrightError('wrong-network', `The URI is not for ${network.name}.`);
  }
  const parameters = readParameters(checkWellFormed(query));
  const values = (wanted: string): string[] => parameters.flatMap(([name, value]) => (name === wanted ? [value] : []));
  const repeated = SINGLE_PARAMETERS.find((name) => values(name).length > 1);
  if (repeated) throw invalid(`The URI gives its ${repeated} twice.`);
  if (parameters.some(([name]) => name.startsWith('req-'))) {
    throw new TapwrightError('unsupported-uri', 'The URI has a `req-` parameter, which a payer may not ignore.');
  }
  const [amount] = values('amount');
  return {
    // Windows adds a slash to a link that it opens.
    payee: path.replace(/\/$/, '') || segwitPayee(parameters, network),
    amount: amount === undefined ? undefined : readAmount(amount, network),
    label: values('label')[0],
    message: values('message')[0],
    parameters: parameters.filter(([name]) => !OWN_PARAMETERS.includes(name)),
  };
}

/**
 * Parses a payment URI, such as `bitcoin:ADDRESS?amount=0.5`, and checks its address with `parsePayee`. It throws
 * `unsupported-uri` if the URI has no on-chain address or has a `req-` parameter.
 */
export function parsePaymentUri(text: string, network: Network): PaymentRequest {
  const { payee, ...terms } = parseUriTerms(text, network);
  if (payee) return { address: parsePayee(payee, network), ...terms };
  const other = terms.parameters.map(([, value]) => lookalikeOf(value)).find((each) => each !== undefined);
  const message = other?.message.replace(/^This is/, ' It offers') ?? '';
  throw new TapwrightError('unsupported-uri', `The URI has no on-chain address.${message}`, other?.details);
}

/** An address or a payment URI, as it was pasted. */
export function readPaymentRequest(text: string, network: Network): PaymentRequest {
  const value = plainValue(text);
  return isPaymentUri(value) ? parsePaymentUri(value, network) : { address: parsePayee(readToken(value), network) };
}

/** Whether the name of a parameter or a column, without case or punctuation, speaks of what is to be paid. */
export function namesAsset(name: string): boolean {
  return /asset|^(token|coin|crypto(currency)?)(id|label|name|ticker|symbol|type)?$/.test(name);
}

/** The asset that a URI asks for, in display order. A payer who passed over a misspelt one would pay another asset. */
export function requestedAsset({ parameters = [] }: PaymentRequest): string | undefined {
  const named = parameters.filter(([name]) => namesAsset(plainName(name)));
  const id = named.find(([name]) => name === 'assetid')?.[1].toLowerCase();
  const isId = (text: string): boolean => /^[0-9a-f]{64}$/i.test(text);
  if (named.length === 0) return undefined;
  if (id && isId(id) && named.every(([, value]) => !isId(value) || value.toLowerCase() === id)) return id;
  throw new TapwrightError('unsupported-uri', 'The URI seems to name an asset, in a way that is not understood.', {
    hint: 'A URI names an asset as assetid= and its 64 hex digits.',
  });
}

/**
 * `readPaymentRequest` where only an address is wanted, for a payment in `asset` if that is known. What else a URI
 * asks for would go unmet, so it is refused.
 */
export function readPayee(text: string, network: Network, asset?: Uint8Array): Address {
  return payeeAlone(readPaymentRequest(text, network), asset);
}

/** The address of a request that asks for nothing else. */
export function payeeAlone(request: PaymentRequest, asset?: Uint8Array): Address {
  const wanted = requestedAsset(request);
  if (request.amount === undefined && (wanted === undefined || wanted === (asset && formatId(asset)))) {
    return request.address;
  }
  const what = request.amount === undefined ? (asset ? 'another asset' : 'an asset') : 'an amount';
  throw new TapwrightError('unsupported-uri', `The URI asks for ${what}, but only an address can be used here.`, {
    hint: 'Give the address alone, and state that same amount and asset yourself.',
  });
}

/** Formats a payment request as a URI (BIP 321). */
export function formatPaymentUri(request: PaymentRequest, network: Network): string {
  if (!network.uriScheme) throw new TapwrightError('unsupported-uri', `${network.name} has no payment URIs.`);
  const { address, label, message, parameters = [] } = request;
  const amount =
    request.amount === undefined ? undefined : formatAmount(request.amount, network.units[0], { symbol: false });
  const stated = new Map<string, string>();
  const query = [...Object.entries({ amount, label, message }), ...parameters].flatMap(([name, value]) => {
    if (value === undefined) return [];
    // BIP 321 makes a URI invalid that has one of these twice.
    const earlier = stated.get(name.toLowerCase());
    if (earlier === value) return [];
    if (earlier !== undefined) throw invalid(`The URI is given two values for ${name.toLowerCase()}.`);
    if (SINGLE_PARAMETERS.includes(name.toLowerCase())) stated.set(name.toLowerCase(), value);
    return [[name, value].map(checkWellFormed).map(encodeURIComponent).join('=')];
  });
  return `${network.uriScheme}:${address.text}${query.length > 0 ? '?' : ''}${query.join('&')}`;
}
