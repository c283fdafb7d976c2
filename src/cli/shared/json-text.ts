import type { Json, JsonObject } from '../../bytes/json.ts';
import { fields, strong, type Text } from './text.ts';

/** More than the transactions in a block. A witness can hold millions of items, which nobody reads. */
const MAX_LISTED = 20_000;

const isList = (value: Json): value is readonly Json[] => Array.isArray(value);
const isObject = (value: Json): value is JsonObject => typeof value === 'object' && value !== null && !isList(value);

/** `scriptPubKey` stays as it is known; other names become words. */
function label(name: string): string {
  return /^script[A-Z]/.test(name) ? name : name.replace(/[A-Z]/g, (letter) => ` ${letter.toLowerCase()}`);
}

function scalar(value: Json): string {
  return typeof value === 'boolean' ? (value ? 'yes' : 'no') : value === null ? 'unavailable' : String(value);
}

/** Any explanation for people: plain fields in two columns, then each nested object under its name. */
export function jsonText(object: JsonObject, indent = 0): Text {
  const plain: [string, string][] = [];
  const nested: Text[] = [];
  const section = (title: string, inner: JsonObject): void => {
    const body = jsonText(inner, indent + 2);
    if (body.length > 0) nested.push([...(indent === 0 ? [''] : []), [' '.repeat(indent), strong(title)], ...body]);
  };
  for (const [name, value] of Object.entries(object)) {
    if (isObject(value)) section(label(name), value);
    else if (isList(value)) {
      for (const [index, item] of value.slice(0, MAX_LISTED).entries()) {
        const title = `${label(name).replace(/(?<=sh)es$|(?<!s)s$/, '')} ${index}`;
        if (isObject(item)) section(title, item);
        else plain.push([title, scalar(item) || '(empty)']);
      }
      if (value.length > MAX_LISTED) plain.push([label(name), `${value.length - MAX_LISTED} more: see --json`]);
    } else if (value !== undefined && value !== '') plain.push([label(name), scalar(value)]);
  }
  return [...(plain.length > 0 ? [fields(Object.fromEntries(plain), indent)] : []), ...nested.flat()];
}
