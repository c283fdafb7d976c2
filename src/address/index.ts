export { type Address, addressOf, parseAddress, parsePayee, sameAddress } from './address.ts';
export { formatPaymentUri, type PaymentRequest, parsePaymentUri } from './uri.ts';
