import { concatBytes } from '../../bytes/bytes.ts';
import { once } from '../../bytes/memo.ts';
import { Reader } from '../../bytes/reader.ts';
import { Writer } from '../../bytes/writer.ts';
import { crc32 } from '../crc32.ts';
import { badPart } from '../errors.ts';

// BCR-2020-012 in its minimal style, the only one in a UR: the first and last letter of each byte's word.

const PAIRS =
  'AEADAOAXAAAHAMATAYASBKBDBNBTBABSBEBYBGBWBBBZCMCHCSCFCYCWCECACKCTCXCLCPCNDKDADSDIDEDTDRDNDWDPDMDLDYEHEYEO' +
  'EEECENEMETESFTFRFNFSFMFHFZFPFWFXFYFEFGFLFDGAGEGRGSGTGLGWGDGYGMGUGHGOHFHGHDHKHTHPHHHLHYHEHNHSIDIAIEIHIYIO' +
  'ISINIMJEJZJNJTJLJOJSJPJKJYKPKOKTKSKKKNKGKEKIKBLBLALYLFLSLRLPLNLTLOLDLELULKLGMNMYMHMEMOMUMWMDMTMSMKNLNYND' +
  'NSNTNNNENBOYOEOTOXONOLOSPDPTPKPYPSPMPLPEPFPAPRQDQZRERPRLRORHRDRKRFRYRNRSRTSESASRSSSKSWSTSPSOSGSBSFSNTOTK' +
  'TITTTDTETYTLTBTSTPTATNUYUOUTUEURVTVYVOVLVEVWVAVDVSWLWDWMWPWEWYWSWTWNWZWFWKYKYNYLYAYTZSZOZTZCZEZM';

const pairOf = (byte: number): string => PAIRS.slice(2 * byte, 2 * byte + 2);
const bytesByPair = /* @__PURE__ */ once(() => new Map(Array.from({ length: 256 }, (_, byte) => [pairOf(byte), byte])));

/** In upper case, which a QR code holds in its compact alphanumeric mode. */
export function toBytewords(bytes: Uint8Array): string {
  return Array.from(concatBytes(bytes, new Writer().u32be(crc32(bytes)).finish()), pairOf).join('');
}

export function fromBytewords(text: string): Uint8Array {
  if (text.length % 2 !== 0 || text.length < 10) throw badPart('The UR is cut short.');
  const letters = text.toUpperCase();
  const bytes = new Uint8Array(text.length / 2).map((_, at) => {
    const byte = bytesByPair().get(letters.slice(2 * at, 2 * at + 2));
    if (byte === undefined) throw badPart(`The letters at offset ${2 * at} of the UR's body are not a byteword.`);
    return byte;
  });
  const body = bytes.slice(0, -4);
  if (new Reader(bytes.slice(-4)).u32be() === crc32(body)) return body;
  throw badPart("The UR's checksum does not match, so it is cut short or mistyped.");
}
