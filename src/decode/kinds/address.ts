import { type Address, checkPayable, parseAddress } from '../../address/address.ts';
import { isPaymentUri, parsePaymentUri, parseUriTerms } from '../../address/uri.ts';
import { attempt, TapwrightError } from '../../bytes/error.ts';
import { toHex } from '../../bytes/text.ts';
import type { Network } from '../../chain/chain.ts';
import { readText } from '../../input/user-data.ts';
import { witnessProgramOf } from '../../script/templates.ts';
import { scriptTypeOn } from '../chain-details.ts';
import type { Decoded, Decoder } from '../kind.ts';
import { addressFits } from '../layouts.ts';
import { readOnNetwork } from '../networks.ts';

async function explain({ text, script, blindingKey }: Address, network: Network): Promise<Decoded> {
  const witness = witnessProgramOf(script);
  const unpayable = attempt(() => checkPayable(script, network));
  return {
    kind: 'address',
    network: network.name,
    address: text,
    type: await scriptTypeOn(script, network),
    scriptPubKey: toHex(script),
    witnessVersion: witness?.version,
    blindingKey: blindingKey && toHex(blindingKey),
    unconfidential: blindingKey && network.addresses.encode({ script }),
    warnings: unpayable instanceof TapwrightError ? [unpayable.message] : undefined,
  };
}

/** The networks that the prefixes of Lightning invoices, silent-payment addresses and Ark addresses point to. */
const TEST_PREFIXES = [
  [/^(lnbcrt|sprt1)/i, 'regtest'],
  [/^lntbs/i, 'signet'],
  [/^(lntb|tsp1|tark1)/i, 'testnet'],
] as const;

const SILENT_ADDRESS = /(^|[:=])(t?sp|sprt)1[0-9a-z]{60,}(&|\?|$)/i;
const silentDecoder = () => import('./silent-address.ts');

async function explainUri(text: string, network: Network): Promise<Decoded> {
  const { payee, amount, label, message, parameters } = parseUriTerms(text, network);
  const others = parameters.length > 0 ? parameters.map(([name, value]) => ({ name, value })) : undefined;
  const terms = { amount: amount?.toString(), label, message, parameters: others };
  const silent = SILENT_ADDRESS.test(text) ? (await silentDecoder()).explainSilentUri(text, network) : undefined;
  if (silent) return { ...silent, ...terms };
  // BIP 321 allows an empty address only beside another way to pay.
  if (payee || parameters.every(([name, value]) => value === '' || ['pop', 'assetid'].includes(name))) {
    return { ...(await explain(parsePaymentUri(text, network).address, network)), ...terms };
  }
  const warnings = ['The URI has no on-chain address, and the ways to pay that it offers are not checked.'];
  return { kind: 'payment-uri', network: network.name, ...terms, warnings };
}

/** Where a URI has no address, only its other ways to pay tell its network. */
function fitsNetwork(text: string, { kind }: Decoded, network: Network): boolean {
  if (kind !== 'payment-uri') return true;
  const values = parseUriTerms(text, network).parameters.map(([, value]) => value);
  const name = TEST_PREFIXES.find(([prefix]) => values.some((value) => prefix.test(value)))?.[1];
  return name === undefined || name === network.name;
}

async function explainText(text: string, network: Network): Promise<Decoded> {
  if (isPaymentUri(text)) return explainUri(text, network);
  if (SILENT_ADDRESS.test(text)) return (await silentDecoder()).explainSilent(text, network);
  return explain(parseAddress(text, network), network);
}

export const decode: Decoder = async ({ data, token, options }) => {
  const text = token ?? readText(data);
  const { value } = await readOnNetwork(
    { ...options, fits: addressFits(text) },
    (network) => explainText(text, network),
    (decoded, network) => fitsNetwork(text, decoded, network),
  ).catch((error: unknown) => {
    const triedAll = [options.network, options.genesis, options.policyAsset].every((each) => each === undefined);
    if (!triedAll || !(error instanceof TapwrightError) || error.code !== 'wrong-network') throw error;
    throw new TapwrightError(error.code, 'The address is for no network that tapwright knows.', {
      hint: 'It may belong to another coin. Ask for another address.',
    });
  });
  return value;
};
