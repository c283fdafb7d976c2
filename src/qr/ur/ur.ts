import { attempt } from '../../bytes/error.ts';
import { badPart } from '../errors.ts';
import { checkMessageSize, checkPartCount } from '../limits.ts';
import { readerOf } from '../registry/read.ts';
import type { Opening, QrParts, Series } from '../series.ts';
import { fromBytewords, toBytewords } from './bytewords.ts';
import { decodeCbor, encodeCbor, isBytes, isList } from './cbor.ts';
import { FountainDecoder, type FountainPart, fountain } from './fountain.ts';

// Uniform Resources (BCR-2020-005): `ur:type/body`, or `ur:type/number-count/body` for one part of several.

const FORM = /^ur:([a-z0-9-]{1,64})\/(?:(\d{1,10})-(\d{1,10})\/)?([^/]*)$/i;
const MAX_NUMBER = 0xffff_ffff;
/** Part numbers of up to five digits, which last an animation for hours, stay within the length asked for. */
export const ROOMY_NUMBER = 99_999;

function partText(type: string, { number, count, messageLength, checksum, data }: FountainPart): string {
  const body = toBytewords(encodeCbor([number, count, messageLength, checksum, data]));
  return `UR:${type.toUpperCase()}/${number}-${count}/${body}`;
}

export function urParts(type: string, message: Uint8Array, maxLength: number): QrParts {
  checkMessageSize(message.length);
  if (`ur:${type}/`.length + 2 * (message.length + 4) <= maxLength) {
    const whole = `UR:${type.toUpperCase()}/${toBytewords(message)}`;
    return { count: 1, part: () => whole };
  }
  const longest = { number: ROOMY_NUMBER, count: message.length, messageLength: message.length, checksum: MAX_NUMBER };
  const overhead = partText(type, { ...longest, data: new Uint8Array(256) }).length - 2 * 256;
  const count = Math.ceil(message.length / Math.max(10, Math.floor((maxLength - overhead) / 2)));
  checkPartCount(count);
  const partAt = fountain(message, count);
  return { count, part: (index) => partText(type, partAt((index % MAX_NUMBER) + 1)) };
}

const isUint32 = (value: unknown): value is number => typeof value === 'number' && value >= 0 && value <= MAX_NUMBER;

function readPart(text: string): FountainPart {
  const [, , statedNumber, statedCount, body = ''] = FORM.exec(text.trim()) ?? [];
  const bytes = fromBytewords(body);
  const fields = attempt(() => decodeCbor(bytes));
  const [number, count, messageLength, checksum, data, extra] =
    !(fields instanceof Error) && isList(fields) ? fields : [];
  const isWhole = isUint32(number) && isUint32(count) && isUint32(messageLength) && isUint32(checksum) && isBytes(data);
  if (!isWhole || extra !== undefined) throw badPart('The UR part does not have the five fields of a fountain part.');
  if (number !== Number(statedNumber) || count !== Number(statedCount)) {
    throw badPart("The UR part's number is not the one that its body gives.");
  }
  checkPartCount(count);
  checkMessageSize(messageLength);
  if (number === 0 || count === 0 || count !== Math.ceil(messageLength / data.length)) {
    throw badPart("The UR part's number, count and lengths do not fit together.");
  }
  return { number, count, messageLength, checksum, data };
}

export function openUr(text: string): Opening | undefined {
  if (!/^\s*ur:/i.test(text)) return undefined;
  const [, spelled, number, , body = ''] = FORM.exec(text.trim()) ?? [];
  if (spelled === undefined) {
    throw badPart('A UR has the form ur:type/body or ur:type/1-3/body. The drafts of 2020, with 1of3, are not read.');
  }
  const type = spelled.toLowerCase();
  const read = readerOf(type);
  if (number === undefined) {
    checkMessageSize(body.length / 2 - 4);
    const bytes = fromBytewords(body);
    const series: Series = { total: 1, received: () => 1, add() {}, message: () => read(decodeCbor(bytes)) };
    return { header: text.trim().toLowerCase(), start: () => series };
  }
  const first = readPart(text);
  const start = (): Series => {
    const decoder = new FountainDecoder(first);
    return {
      total: first.count,
      received: () => decoder.received,
      add: (part) => decoder.add(part === text ? first : readPart(part)),
      message: () => read(decodeCbor(decoder.message())),
    };
  };
  return { header: `ur:${type} ${first.messageLength} ${first.checksum} ${first.data.length}`, start };
}
