import { setTimeout as pause } from 'node:timers/promises';
import { TapwrightError } from '../../bytes/error.ts';
import { frameDrawer, type Modules } from '../../qr/pictures/draw.ts';
import type { QrParts } from '../../qr/series.ts';
import type { Screen } from '../shared/context.ts';

/** Half of the standard's margin, with which a code fits 24 rows. */
const BORDER = 2;
/** The alphanumeric characters in versions 4 to 10 at the lowest error correction (ISO 18004, table 7). */
const CAPACITIES = [114, 154, 195, 224, 279, 335, 395];
const FIRST_VERSION = 4;

const BLOCKS = ' ▀▄█';
/** Black on white from the colour cube, which themes leave alone. Many scanners cannot read a code in reverse. */
const INK = '\x1b[38;5;16;48;5;231m';
const [RESET, HOME, CLEAR_SCREEN, CLEAR_REST] = ['\x1b[0m', '\x1b[H', '\x1b[2J', '\x1b[K'];

/** A character is two modules high, and the caption takes a row. */
const modulesIn = ({ columns, rows }: Screen): number => Math.min(columns, 2 * (rows - 1));

/** The longest part whose code fits. */
export function partLengthFor(screen: Screen): number {
  const version = Math.floor((modulesIn(screen) - 2 * BORDER - 17) / 4);
  return CAPACITIES[Math.max(0, Math.min(version - FIRST_VERSION, CAPACITIES.length - 1))] as number;
}

function drawn(modules: Modules): string {
  const lines: string[] = [];
  for (let y = 0; y < modules.length; y += 2) {
    const cells = modules[y]?.map((isDark, x) => BLOCKS[(isDark ? 1 : 0) + (modules[y + 1]?.[x] ? 2 : 0)]);
    lines.push(`${INK}${cells?.join('')}${RESET}\n`);
  }
  return lines.join('');
}

/** What to write to the terminal, frame by frame. It leaves no mode set, so Ctrl-C may end it at any point. */
export function animation(parts: QrParts, screen: Screen, frameMs: number): AsyncIterable<string> {
  const draw = frameDrawer(parts, BORDER);
  const side = draw(0).length;
  if (side > modulesIn(screen)) {
    const message = `The code needs a terminal of ${side} columns and ${Math.ceil(side / 2) + 1} rows.`;
    const hint = 'Enlarge the window, lower --part-length, or write a picture with --out.';
    throw new TapwrightError('terminal-too-small', message, { hint });
  }
  return (async function* frames() {
    if (parts.count === 1) return yield drawn(draw(0));
    yield CLEAR_SCREEN;
    for (let index = 0; ; index++) {
      const caption = `${parts.count} parts, frame ${index + 1}. Ctrl-C ends.`.slice(0, screen.columns - 1);
      yield HOME + drawn(draw(index)) + caption + CLEAR_REST;
      await pause(frameMs);
    }
  })();
}
