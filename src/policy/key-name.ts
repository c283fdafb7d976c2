/** Whether the text is a name that stands for a key. No key is this short, so a mistyped one is never taken for a name. */
export function isKeyName(text: string): boolean {
  return /^[\w@][\w@.-]{0,31}$/.test(text);
}
