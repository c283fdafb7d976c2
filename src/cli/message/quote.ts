/** The quote and the backslash, every space but the plain one, and whatever controls a terminal or cannot be seen. */
const ESCAPED = /["\\]|[^\P{Z} ]|[\p{Cc}\p{Cf}\p{Co}\p{Default_Ignorable_Code_Point}\u2800]/gu;

const SHORT: Readonly<Record<string, string>> = { '"': '\\"', '\\': '\\\\', '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Text from others in quotes, so that all that is signed shows and none of it can pass for our own output. */
export function quoted(text: string): string {
  return `"${text.replace(ESCAPED, (each) => SHORT[each] ?? `\\u{${each.codePointAt(0)?.toString(16)}}`)}"`;
}
