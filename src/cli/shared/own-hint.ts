import { TapwrightError } from '../../bytes/error.ts';
import type { Option } from './command.ts';

const OPT_OUT = /--allow-[a-z-]*[a-z]/g;
/** The end of a sentence whose beginning is advice of its own. */
const LAST_RESORT = /, or pass \w+ or --allow-[^.]*/;

/**
 * The library's hints name the opt-out of a refusal, and not every command that can meet the refusal offers it. A
 * sentence that names another command is about that command's options, and stays.
 */
export function withOwnOptOuts(error: unknown, options: readonly Option[]): unknown {
  if (!(error instanceof TapwrightError) || !error.details.hint) return error;
  const own = new Set(options.map(({ flags }) => flags.split(' ')[0]));
  const isUsable = (text: string): boolean =>
    text.includes('`') || (text.match(OPT_OUT) ?? []).every((flag) => own.has(flag));
  const sentences = error.details.hint
    .split(/(?<=\.) /)
    .map((sentence) => (isUsable(sentence) ? sentence : sentence.replace(LAST_RESORT, '')));
  const hint = sentences.filter(isUsable).join(' ') || undefined;
  return hint === error.details.hint
    ? error
    : new TapwrightError(error.code, error.message, { ...error.details, hint });
}
