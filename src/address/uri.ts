import { BTC, formatAmount, parseAmount } from '../bytes/amount.ts';
import { checkLimit, TapwrightError, within } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { plainValue, readToken } from '../input/user-data.ts';
import { type Address, parsePayee } from './address.ts';

/** What a payment URI asks for (BIP 321). */
export interface PaymentRequest {
  readonly address: Address;
  readonly amount?: bigint | undefined;
  readonly label?: string | undefined;
  readonly message?: string | undefined;
  /** The other parameters, such as `lightning` or Liquid's `assetid`, with their names in lower case. */
  readonly parameters?: readonly (readonly [name: string, value: string])[] | undefined;
}

const URI = /^([a-z][a-z0-9+.-]*):(?:\/\/)?([^?#]*)(?:\?([^#]*))?(?:#.*)?$/is;
/** In characters. A QR code holds 4,296. */
const MAX_URI_LENGTH = 65_536;
const OWN_PARAMETERS = ['amount', 'label', 'message'];
const SINGLE_PARAMETERS = [...OWN_PARAMETERS, 'pop', 'assetid'];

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

/** Reads a `bitcoin:` URI, or the like on another network. Its address must be one that can be paid. */
export function parsePaymentUri(text: string, network: Network): PaymentRequest {
  checkLimit(text.length, MAX_URI_LENGTH, 'characters in a payment URI');
  const [, scheme, path = '', query = ''] = URI.exec(text) ?? [];
  if (scheme === undefined) throw invalid('The text is not a payment URI.');
  if (scheme.toLowerCase() !== network.uriScheme) {
    throw new TapwrightError('wrong-network', `The URI is not for ${network.name}.`);
  }
  const parameters = readParameters(checkWellFormed(query));
  const values = (wanted: string): string[] => parameters.flatMap(([name, value]) => (name === wanted ? [value] : []));
  const repeated = SINGLE_PARAMETERS.find((name) => values(name).length > 1);
  if (repeated) throw invalid(`The URI gives its ${repeated} twice.`);
  if (parameters.some(([name]) => name.startsWith('req-'))) {
    throw new TapwrightError('unsupported-uri', 'The URI has a `req-` parameter, which a payer may not ignore.');
  }
  // BIP 321 also lets a segwit address stand under its own prefix, as in `?bc=bc1...`.
  const payee = path || parameters.find(([name, value]) => value.toLowerCase().startsWith(`${name}1`))?.[1];
  if (!payee) throw new TapwrightError('unsupported-uri', 'The URI has no on-chain address.');
  const [amount] = values('amount');
  return {
    address: parsePayee(payee, network),
    amount: amount === undefined ? undefined : readAmount(amount, network),
    label: values('label')[0],
    message: values('message')[0],
    parameters: parameters.filter(([name]) => !OWN_PARAMETERS.includes(name)),
  };
}

/** An address or a payment URI, as it was pasted. */
export function readPaymentRequest(text: string, network: Network): PaymentRequest {
  const value = plainValue(text);
  return isPaymentUri(value) ? parsePaymentUri(value, network) : { address: parsePayee(readToken(value), network) };
}

/** `readPaymentRequest` where only an address is wanted. What else a URI asks for would go unmet, so it is refused. */
export function readPayee(text: string, network: Network): Address {
  const { address, amount, parameters = [] } = readPaymentRequest(text, network);
  if (amount === undefined && !parameters.some(([name]) => name === 'assetid')) return address;
  throw new TapwrightError(
    'unsupported-uri',
    'The URI asks for an amount or an asset, and neither is taken from it here.',
    {
      hint: 'Give the address alone.',
    },
  );
}

export function formatPaymentUri(request: PaymentRequest, network: Network): string {
  if (!network.uriScheme) throw new TapwrightError('unsupported-uri', `${network.name} has no payment URIs.`);
  const { address, label, message, parameters = [] } = request;
  const amount =
    request.amount === undefined ? undefined : formatAmount(request.amount, network.units[0], { symbol: false });
  const query = [...Object.entries({ amount, label, message }), ...parameters].flatMap(([name, value]) =>
    value === undefined ? [] : [[name, value].map(checkWellFormed).map(encodeURIComponent).join('=')],
  );
  return `${network.uriScheme}:${address.text}${query.length > 0 ? '?' : ''}${query.join('&')}`;
}
