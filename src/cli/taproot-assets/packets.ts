import type { BitcoinNetwork } from '../../bitcoin/networks.ts';
import { within } from '../../bytes/error.ts';
import { readLines, textIn, type UserData } from '../../input/user-data.ts';
import { readVirtualPacket } from '../../taproot-assets/packet/codec.ts';
import type { VirtualPacket } from '../../taproot-assets/packet/packet.ts';

/** A line that starts with a PSBT's magic in base64. Lines may be wrapped, so no other line starts a packet. */
const PACKET_START = /\n(?=cHNidP8)/;

/** One packet in any form, or several as `asset send` prints them. All are on the network of the first. */
export function readPackets(data: UserData, network: BitcoinNetwork | undefined): VirtualPacket[] {
  const lines = textIn(data) === undefined ? [] : readLines(data).map(({ text }) => text);
  const texts = lines[0]?.startsWith('cHNidP8') ? lines.join('\n').split(PACKET_START) : [];
  if (texts.length < 2) return [readVirtualPacket(data, network)];
  const packets: VirtualPacket[] = [];
  for (const [packet, text] of texts.entries())
    packets.push(within(`Packet ${packet}`, { packet }, () => readVirtualPacket(text, packets[0]?.network ?? network)));
  return packets;
}
