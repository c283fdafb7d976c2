// Parses and formats addresses and payment URIs (BIP 321).
export { type Address, addressOf, parseAddress, parsePayee, sameAddress } from './address.ts';
export { formatPaymentUri, type PaymentRequest, parsePaymentUri } from './uri.ts';
