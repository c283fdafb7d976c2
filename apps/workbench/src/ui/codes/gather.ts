import { attempt, TapwrightError } from 'tapwright/bytes';
import { QrCollector, type QrProgress } from 'tapwright/qr';
import type { Problem } from '../../engine/problem.ts';
import { SPENDING_KEY } from '../../spending-key.ts';

/** One stray code in the background must not throw the parts so far away. */
const STRAYS_BEFORE_RESTART = 4;

/** Such as a compact SeedQR, which is a mnemonic's entropy. */
const NOT_TEXT = { code: 'not-text', message: 'The code holds raw bytes, and it was not kept.' };

/** Gathers what a camera sees. It starts over when another code is held up, and turns secrets away. */
export function gatherer(): (text: string) => QrProgress | Problem | undefined {
  let [collector, strays] = [new QrCollector(), 0];
  const add: ReturnType<typeof gatherer> = (text) => {
    if (/(?![\t\n\r])[\p{Cc}\ufffd]/u.test(text)) return NOT_TEXT;
    const progress = attempt(() => collector.add(text));
    if (!(progress instanceof TapwrightError)) {
      strays = 0;
      if (!progress.message?.secret) return progress;
      collector = new QrCollector();
      return SPENDING_KEY;
    }
    if (progress.code !== 'mixed-qr-parts') return { code: progress.code, message: progress.message };
    if (++strays < STRAYS_BEFORE_RESTART) return undefined;
    collector = new QrCollector();
    return add(text);
  };
  return add;
}
