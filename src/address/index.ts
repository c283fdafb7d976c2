export { type Address, addressOf, parseAddress, parsePayee, sameAddress } from './address.ts';
export { type Base58Versions, base58Addresses, standardAddresses } from './formats.ts';
export { formatPaymentUri, type PaymentRequest, parsePaymentUri } from './uri.ts';
