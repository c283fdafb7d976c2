import { TapwrightError, Writer } from '../bytes/index.ts';
import { ownBytes, readAll, within } from '../extend/index.ts';

/** A peer's address, as the `addr` and `version` messages carry it. */
export interface PeerAddress {
  /** When it was last seen, in Unix seconds. The `version` message has none. */
  readonly time?: number | undefined;
  /** A sum of `PEER_SERVICES`. */
  readonly services: bigint;
  /** An IPv4 or IPv6 address as text. */
  readonly host: string;
  readonly port: number;
}

/** The bits of a peer's `services` field. */
export const PEER_SERVICES = { full: 1n, light: 2n, bloom: 4n, filters: 8n } as const;

const SIZE_WITHOUT_TIME = 26;
const IPV6_GROUPS = 8;
const IPV4 = /^((0|[1-9]\d{0,2})\.){3}(0|[1-9]\d{0,2})$/;
/** RFC 4291: IPv4 addresses travel behind these groups. */
const IPV4_PREFIX = '0:0:0:0:0:ffff';

/** RFC 5952: the longest run of two or more zero groups, the first among equals, becomes `::`. */
function formatHost(ip: Uint8Array): string {
  const view = new DataView(ip.buffer, ip.byteOffset, ip.length);
  const text = Array.from({ length: IPV6_GROUPS }, (_, index) => view.getUint16(2 * index).toString(16)).join(':');
  if (text.startsWith(`${IPV4_PREFIX}:`)) return ip.subarray(12).join('.');
  const runs = [...text.matchAll(/\b0(:0\b)+/g)].sort((a, b) => b[0].length - a[0].length);
  const [run] = runs;
  if (!run) return text;
  return `${text.slice(0, Math.max(run.index - 1, 0))}::${text.slice(run.index + run[0].length + 1)}`;
}

function invalidHost(): TapwrightError {
  return new TapwrightError('invalid-host', "A peer's host must be an IPv4 or IPv6 address.");
}

/** The bytes of the groups on one side of `::`. The last of an address may be written as IPv4. */
function groupBytes(text: string, endsAddress: boolean): number[] {
  const groups = text === '' ? [] : text.split(':');
  return groups.flatMap((group, index) => {
    if (/^[0-9a-f]{1,4}$/i.test(group)) return [Number.parseInt(group, 16) >> 8, Number.parseInt(group, 16) & 0xff];
    const bytes = group.split('.').map(Number);
    if (endsAddress && index === groups.length - 1 && IPV4.test(group) && Math.max(...bytes) <= 0xff) return bytes;
    throw invalidHost();
  });
}

function parseHost(host: string): Uint8Array {
  if (typeof host !== 'string') throw invalidHost();
  const halves = (IPV4.test(host) ? `${IPV4_PREFIX}:${host}` : host).split('::');
  const [head = [], tail = []] = halves.map((half, index) => groupBytes(half, index === halves.length - 1));
  const zeros = 2 * IPV6_GROUPS - head.length - tail.length;
  if (halves.length > 2 || (halves.length === 2 ? zeros <= 0 : zeros !== 0)) throw invalidHost();
  return Uint8Array.from([...head, ...new Uint8Array(zeros), ...tail]);
}

/** Decodes a peer's address from bytes or hex. It has 30 bytes with a time, and 26 without. */
export function decodePeerAddress(data: Uint8Array | string): PeerAddress {
  return within('Peer address', {}, () =>
    readAll(ownBytes(data), (reader) => ({
      ...(reader.remaining > SIZE_WITHOUT_TIME && { time: reader.u32() }),
      services: reader.u64(),
      host: formatHost(reader.bytes(16)),
      port: (reader.u8() << 8) | reader.u8(),
    })),
  );
}

/** Serializes a peer's address into 30 bytes, or 26 if it has no time. */
export function encodePeerAddress(address: PeerAddress): Uint8Array {
  const { time, services, host, port } = address;
  const writer = new Writer();
  if (time !== undefined) writer.u32(time);
  // The port alone is big-endian.
  return writer.u64(services).bytes(parseHost(host)).bytes(new Writer().u16(port).finish().reverse()).finish();
}
