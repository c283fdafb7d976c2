import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { parseSilentPaymentAddress } from '../../silent-payments/address.ts';
import { silentRequest } from '../../silent-payments/payee.ts';
import type { Decoded } from '../kind.ts';

/** It has no script: each payment to it gets another. */
export function explainSilent(text: string, network: Network): Decoded {
  const { text: address, version, scanKey, spendKey } = parseSilentPaymentAddress(text, network);
  const keys = { scanKey: toHex(scanKey), spendKey: toHex(spendKey) };
  return { kind: 'address', network: network.name, address, type: 'silent-payment', version, ...keys };
}

/** Undefined unless a silent payment is what the URI would get. */
export function explainSilentUri(text: string, network: Network): Decoded | undefined {
  const request = silentRequest(text, network);
  return request && explainSilent(request.address.text, network);
}
