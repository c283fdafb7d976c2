import { HighlightStyle, StreamLanguage, type StringStream, syntaxHighlighting } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { tags } from '@lezer/highlight';

/** The first that matches wins. This only colours: the library's parsers judge. */
const TOKENS: readonly (readonly [RegExp, string])[] = [
  [/^#[a-z0-9]{8}\b(?=\s*$)/, 'meta'],
  [/^#.*/, 'comment'],
  [/^\d+@/, 'number'],
  [/^[a-z]+:(?=\w)/, 'meta'],
  [/^[a-z_][a-z_\d]*(?=\s*\()/, 'keyword'],
  [/^(\[[^\]]*\]|(\/[\d<;>*h']+)+)/, 'meta'],
  [/^\w{33,}/, 'string'],
  [/^\d[\w.:+ -]*/, 'number'],
  [/^[\w@][\w.-]*/, 'variableName'],
  [/^[(){},]/, 'punctuation'],
];

function token(stream: StringStream): string | null {
  const found = TOKENS.find(([pattern]) => stream.match(pattern));
  if (!found) stream.next();
  return found?.[1] ?? null;
}

const STYLE = HighlightStyle.define([
  { tag: tags.keyword, color: 'var(--accent-text)' },
  { tag: tags.variableName, color: 'var(--ink)', fontWeight: '600' },
  { tag: tags.number, color: 'var(--blue)' },
  { tag: tags.string, color: 'var(--good)' },
  { tag: [tags.comment, tags.meta, tags.punctuation], color: 'var(--muted)' },
]);

/** Highlighting for policies and descriptors alike. */
export const conditionsLanguage: Extension = [StreamLanguage.define({ token }), syntaxHighlighting(STYLE)];
