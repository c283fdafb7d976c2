import { toBase64, toHex } from '../../bytes/text.ts';
import { decodeVirtualPacket, encodeVirtualPacket, explainVirtualPacket } from '../../taproot-assets/packet/codec.ts';
import { chosenAssetNetwork } from '../asset-network.ts';
import type { Decoder } from '../kind.ts';

export const decode: Decoder = async ({ bytes, options }) => {
  const packet = decodeVirtualPacket(bytes(), await chosenAssetNetwork(options));
  const encoded = encodeVirtualPacket(packet);
  return {
    kind: 'asset-psbt',
    network: packet.network.name,
    ...explainVirtualPacket(packet),
    psbt: toBase64(encoded),
    hex: toHex(encoded),
  };
};
