import { TapwrightError } from 'tapwright/bytes';

/** An error as data, fit to cross from the worker to the page. */
export interface Problem {
  readonly code: string;
  readonly message: string;
  readonly hint?: string | undefined;
  /** The characters at fault in the typed text. */
  readonly range?: { readonly from: number; readonly to: number } | undefined;
}

/** The library's hints name the command's options, and the page has a control for each. */
const CONTROLS: readonly (readonly [RegExp, string])[] = [
  [/(with )?--as\b.*/, 'under “Read as”.'],
  [/`?--allow-unsafe`?|\ballowUnsafe\b/, '“Allow unsafe scripts”'],
  [/`?--account`?/, '“Account”'],
  [/`?--network`?/, '“Network”'],
  [/`?--prev-tx`?/, '“Previous transactions”'],
  [/`?--genesis`?/, '“Genesis hash”'],
  [/`?--policy-asset`?/, '“Policy asset”'],
  // The page has no way to switch these checks off.
  [/[^.]*--(allow-|max-fee-rate)[^.]*\./, ''],
];

const UNSEEN = /[\s\u00ad\u200b\u200e\u200f\u2060]/;
/** Beside a descriptor, a # may start its checksum. In a policy it always starts a comment. */
const COMMENT_RULES = [/(?:(?<!\)\s{0,20})#|#(?![a-z0-9]{1,9}\b)|\/\/).*/g, /#.*/g];

function visiblePositions(text: string): number[] {
  return Array.from({ length: text.length }, (_, at) => at).filter((at) => !UNSEEN.test(text.charAt(at)));
}

/**
 * Where an error lies in the text as typed. The parser saw `source`: that text without its comments and maybe its
 * spaces, with curly quotes straightened and possible secrets starred out.
 */
function locate(text: string, { details }: TapwrightError): Problem['range'] {
  const { source, offset, length = 1 } = details;
  if (typeof source !== 'string' || offset === undefined) return undefined;
  const wanted = visiblePositions(source);
  const countBefore = (end: number): number => wanted.filter((at) => at < end).length;
  for (const comment of COMMENT_RULES) {
    const typed = visiblePositions(text.replace(comment, (found) => ' '.repeat(found.length)));
    const agrees = (at: number, position: number | undefined): boolean =>
      position !== undefined && (source[at] === '*' || source[at] === text[position] || text.charAt(position) > '~');
    const start = typed.findIndex((_, first) => wanted.every((at, index) => agrees(at, typed[first + index])));
    if (start < 0) continue;
    // An error just past the end marks the last character.
    const first = Math.min(countBefore(offset), wanted.length - 1);
    const last = Math.max(first, countBefore(offset + length) - 1);
    const [from, to] = [typed[start + first], typed[start + last]];
    if (from !== undefined && to !== undefined) return { from, to: to + 1 };
  }
  return undefined;
}

export function problemOf(error: unknown, text?: string): Problem {
  if (!(error instanceof TapwrightError)) {
    const hint = 'If the page is still being served, this is a bug in tapwright: please report it.';
    return { code: 'internal-error', message: `Unexpected failure: ${String(error)}`, hint };
  }
  const { code, message, details } = error;
  const hint = details.hint && CONTROLS.reduce((said, [option, name]) => said.replace(option, name), details.hint);
  return { code, message, hint, range: text === undefined ? undefined : locate(text, error) };
}

/** Runs `work`, and names the place in a refusal. */
export function naming<Result>(place: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    if (!(error instanceof TapwrightError)) throw error;
    throw new TapwrightError(error.code, `${place}: ${error.message}`, { hint: error.details.hint });
  }
}
