import { type Address, checkPayable, parseAddress } from '../../address/address.ts';
import { isPaymentUri, parsePaymentUri } from '../../address/uri.ts';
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

export const decode: Decoder = async ({ data, token, options }) => {
  const text = token ?? readText(data);
  const { value } = await readOnNetwork({ ...options, fits: addressFits(text) }, async (network): Promise<Decoded> => {
    if (!isPaymentUri(text)) return explain(parseAddress(text, network), network);
    const { address, amount, label, message, parameters = [] } = parsePaymentUri(text, network);
    const others = parameters.length > 0 ? parameters.map(([name, each]) => ({ name, value: each })) : undefined;
    return { ...(await explain(address, network)), amount: amount?.toString(), label, message, parameters: others };
  }).catch((error: unknown) => {
    const triedAll = [options.network, options.genesis, options.policyAsset].every((each) => each === undefined);
    if (!triedAll || !(error instanceof TapwrightError) || error.code !== 'wrong-network') throw error;
    throw new TapwrightError(error.code, 'The address is for no network that tapwright knows.', {
      hint: 'It may belong to another coin. Ask for another address.',
    });
  });
  return value;
};
