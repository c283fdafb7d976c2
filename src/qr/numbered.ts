import { badPart, mixedParts } from './errors.ts';
import { checkMessageSize, checkPartCount } from './limits.ts';
import type { QrMessage } from './message.ts';
import type { Series } from './series.ts';

export interface NumberedPart {
  /** From 0. */
  readonly index: number;
  readonly body: string;
}

interface Numbering {
  readonly total: number;
  read(text: string): NumberedPart;
  /** All bodies but the last have one length, and the last is no longer. */
  readonly even: boolean;
  message(bodies: readonly string[]): QrMessage;
}

const UNCHECKED = 'This QR format has no checksum, so it cannot be confirmed that all the parts belong to one message.';

/** A series in which every part must be seen. Its parts have no checksum, so each way in which they can disagree is checked. */
export function numberedSeries({ total, read, even, message }: Numbering): Series {
  checkPartCount(total);
  const bodies = new Map<number, string>();
  const indexes = Array.from({ length: total }, (_, index) => index);
  let fullLength: number | undefined;
  let size = 0;
  return {
    total,
    received: () => bodies.size,
    add(text) {
      const { index, body } = read(text);
      if (index < 0 || index >= total) throw badPart(`There is no part ${index + 1} in a series of ${total}.`);
      const known = bodies.get(index);
      if (known === body) return;
      if (known !== undefined) throw mixedParts(`part ${index + 1} comes in two forms`);
      const isLast = index === total - 1;
      const full = fullLength ?? (isLast ? undefined : body.length);
      const last = isLast ? body : (bodies.get(total - 1) ?? '');
      if (even && full !== undefined && (last.length > full || (!isLast && body.length !== full))) {
        throw mixedParts('their lengths differ, or one is cut short');
      }
      checkMessageSize((size + body.length) / 2);
      bodies.set(index, body);
      size += body.length;
      fullLength = full;
    },
    lacking: () => indexes.filter((index) => !bodies.has(index)).map((index) => index + 1),
    message() {
      const whole = message(indexes.map((index) => bodies.get(index) as string));
      return total > 1 ? Object.assign(whole, { assumptions: [UNCHECKED] }) : whole;
    },
  };
}
