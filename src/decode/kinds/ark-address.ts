import { parseArkAddress } from '../../ark/address.ts';
import { toHex } from '../../bytes/text.ts';
import { readText } from '../../input/user-data.ts';
import type { Decoder } from '../kind.ts';
import { readOnNetwork } from '../networks.ts';

export const decode: Decoder = async ({ data, token, options }) => {
  const { value, network } = await readOnNetwork(options, (each) => parseArkAddress(token ?? readText(data), each));
  return {
    kind: 'address',
    network: network.name,
    address: value.text,
    type: 'ark',
    version: value.version,
    serverKey: toHex(value.serverKey),
    taprootKey: toHex(value.outputKey),
    scriptPubKey: toHex(value.script),
  };
};
