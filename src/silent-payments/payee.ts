import { isPaymentUri, parseUriTerms, type UriTerms } from '../address/uri.ts';
import { EMPTY } from '../bytes/bytes.ts';
import { attempt, TapwrightError } from '../bytes/error.ts';
import type { Network } from '../chain/chain.ts';
import { draftScript, type PayableRequest } from '../funding/silent.ts';
import { plainValue, readToken } from '../input/user-data.ts';
import { fieldEntry } from '../psbt/field.ts';
import { ADDRESS_FORM, codeOf, parseSilentPaymentAddress } from './address.ts';
import { OUTPUT_CODE } from './fields.ts';

// A silent payment address, alone or in a URI, as the payee of a payment.

function requestTo(text: string, network: Network): PayableRequest {
  const address = parseSilentPaymentAddress(text, network);
  const fields = { unknown: [fieldEntry(OUTPUT_CODE, codeOf(address), network)] };
  return { address: { text: address.text, type: 'p2tr', script: draftScript({ ...fields, script: EMPTY }) }, fields };
}

/** The silent payment address that a URI offers (BIP 321). Of several it is the first that can be paid. */
function offeredAddress(terms: UriTerms, network: Network): string | undefined {
  const named = terms.parameters.filter(([name]) => name === 'sp' || name === 'tsp').map(([, value]) => value);
  const offered = [terms.payee ?? '', ...named].filter((text) => ADDRESS_FORM.test(text));
  const isPayable = (text: string): boolean =>
    !(attempt(() => parseSilentPaymentAddress(text, network)) instanceof TapwrightError);
  return offered.find(isPayable) ?? offered[0];
}

export function silentRequest(text: string, network: Network): PayableRequest | undefined {
  const value = plainValue(text);
  if (!isPaymentUri(value))
    return ADDRESS_FORM.test(readToken(value)) ? requestTo(readToken(value), network) : undefined;
  const terms = parseUriTerms(value, network);
  const { payee, ...asked } = terms;
  // An ordinary address is paid wherever there is one, since every wallet and every signer can do that.
  const offered = payee === undefined || ADDRESS_FORM.test(payee) ? offeredAddress(terms, network) : undefined;
  return offered === undefined ? undefined : { ...asked, ...requestTo(offered, network) };
}
