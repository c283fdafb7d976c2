import { parseAddress, parsePaymentUri } from 'tapwright/address';
import { bitcoin, regtest, testnet } from 'tapwright/bitcoin';
import { TapwrightError } from 'tapwright/bytes';
import type { Network } from 'tapwright/chain';
import { type LiquidNetwork, liquidNetworks } from 'tapwright/liquid';

const NETWORK_NAMES: Readonly<Record<string, string>> = {
  liquid: 'Liquid',
  'liquid-testnet': "Liquid's test network",
  'liquid-regtest': 'a private test network',
};

const OTHER_THINGS: readonly (readonly [RegExp, string])[] = [
  [/^(lightning:|lnbc|lntb|lnurl|lno1)|^[^\s@]+@[^\s@]+$/i, 'for Lightning'],
  [/^(ethereum:)?0x[0-9a-f]{40}/i, 'an Ethereum address'],
  [/^T[1-9A-HJ-NP-Za-km-z]{33}$/, 'a Tron address'],
];

/** The refusals whose own words suit a customer. */
const PLAIN_ALREADY = ['unsupported-payee'];
const ASK = 'Choose Liquid in your wallet, press Receive, and copy that address.';

function isFor(text: string, network: Network): boolean {
  try {
    return !!(text.includes(':') ? parsePaymentUri(text, network) : parseAddress(text, network));
  } catch (error) {
    if (error instanceof TapwrightError) return false;
    throw error;
  }
}

/** Why an address was refused, for someone who knows only their wallet. Undefined where the refusal says it already. */
export function addressProblem(text: string, code: string, network: LiquidNetwork): string | undefined {
  if (text === '') return `Enter the address that you want to be paid at. ${ASK}`;
  if (PLAIN_ALREADY.includes(code)) return undefined;
  if (isFor(text, network)) {
    return code === 'unsupported-uri' ? undefined : `Nobody could spend a payment to that address. ${ASK}`;
  }
  const other = liquidNetworks.find((each) => isFor(text, each));
  if (other)
    return `That address is for ${NETWORK_NAMES[other.name]}, and this desk is on ${NETWORK_NAMES[network.name]}.`;
  const isBitcoin = [bitcoin, testnet, regtest].some((each) => isFor(text, each));
  const thing = isBitcoin ? 'a Bitcoin address' : OTHER_THINGS.find(([pattern]) => pattern.test(text))?.[1];
  if (thing) return `That is ${thing}, and this desk pays on Liquid. ${ASK}`;
  return 'That is not a Liquid address. A character may be wrong or missing, so copy it from your wallet again.';
}
