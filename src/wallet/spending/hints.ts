import { TapwrightError } from '../../bytes/error.ts';

/** Any flag but those that the wallet has too. */
const FOREIGN_FLAG = /--(?!(fee-rate|spend)\b)[a-z]/;

/** Funding's hints also offer ways past its refusals, and the wallet has none of those options. */
export function withOwnHint(error: unknown): unknown {
  if (!(error instanceof TapwrightError) || !error.details.hint) return error;
  const sentences = error.details.hint
    .replace(/, or pass \w+ or --[^.]*/g, '')
    .replace('in requiredCoins', 'in spend')
    .split(/(?<=\.) /);
  const hint = sentences.filter((sentence) => !FOREIGN_FLAG.test(sentence)).join(' ') || undefined;
  return hint === error.details.hint
    ? error
    : new TapwrightError(error.code, error.message, { ...error.details, hint });
}
