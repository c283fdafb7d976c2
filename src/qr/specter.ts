import { messageOfText } from './message.ts';
import { type NumberedPart, numberedSeries } from './numbered.ts';
import type { Opening } from './series.ts';

// Specter's parts: `p1of3 `, and then a piece of the text as it is.

const HEADER = /^\s*p(\d{1,9})of(\d{1,9})(?: |$)/i;

function read(text: string): NumberedPart {
  const [header = '', number] = HEADER.exec(text) ?? [];
  return { index: Number(number) - 1, body: text.slice(header.length) };
}

export function openSpecter(text: string): Opening | undefined {
  const total = Number(HEADER.exec(text)?.[2]);
  if (Number.isNaN(total)) return undefined;
  const message = (bodies: readonly string[]) => messageOfText('specter', bodies.join(''));
  return { header: `p of ${total}`, start: () => numberedSeries({ total, read, even: false, message }) };
}
