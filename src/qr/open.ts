import { TapwrightError } from '../bytes/error.ts';
import { openBbqr } from './bbqr.ts';
import { checkMessageSize } from './limits.ts';
import { messageOfText } from './message.ts';
import type { Opening, Series } from './series.ts';
import { openSpecter } from './specter.ts';
import { openUr } from './ur/ur.ts';

function openPlain(text: string): Opening {
  if (text.trim() === '') throw new TapwrightError('empty-input', 'The part is empty.');
  checkMessageSize(text.length);
  const series: Series = { total: 1, received: () => 1, add() {}, message: () => messageOfText('plain', text) };
  return { header: `plain ${text}`, start: () => series };
}

/** Recognises the format of a part. Text in none of the animated formats is a plain code. */
export function openPart(part: string): Opening {
  return openUr(part) ?? openBbqr(part) ?? openSpecter(part) ?? openPlain(part);
}
