// The manual's programs import this file, so it is type-checked with them.

/** Matches a line of the manual, in which `…` stands for any text and the width of a gap does not count. */
export function patternOf(shown: string): RegExp {
  const literal = shown.trim().replace(/[.*+?^${}()|[\]\\]/g, '\\$&');
  return new RegExp(`^\\s*${literal.replace(/\s+/g, '\\s+').replaceAll('…', '.*')}\\s*$`, 's');
}

export function expectShown(actual: string, shown: string): void {
  if (!patternOf(shown).test(actual)) throw new Error(`The manual shows "${shown}", and the result is "${actual}".`);
}
