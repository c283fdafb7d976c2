import { toHex } from '../bytes/text.ts';
import { type Fragment, foldMiniscript, type Miniscript } from './fragment.ts';

interface Written {
  readonly wrappers: string;
  readonly body: string;
}

function joined({ wrappers, body }: Written): string {
  return wrappers === '' ? body : `${wrappers}:${body}`;
}

/** `name(a,b)`. Unlike `join`, concatenation does not copy its parts, so a deep tree takes linear time. */
export function formatCall(name: string, args: readonly (string | number)[]): string {
  return `${name}(${args.reduce((text, arg) => `${text},${arg}`)})`;
}

function call(name: string, args: readonly (string | number)[]): Written {
  return { wrappers: '', body: formatCall(name, args) };
}

function wrap(letter: string, inner: Written): Written {
  return { wrappers: letter + inner.wrappers, body: inner.body };
}

function write<Key>(fragment: Fragment<Key>, subs: readonly Written[], formatKey: (key: Key) => string): Written {
  if ('key' in fragment) return call(fragment.kind, [formatKey(fragment.key)]);
  if ('keys' in fragment)
    return call(fragment.kind, [fragment.threshold, ...fragment.keys.map((key) => formatKey(key))]);
  if ('value' in fragment) return call(fragment.kind, [fragment.value]);
  if ('hash' in fragment) return call(fragment.kind, [toHex(fragment.hash)]);
  if (!('subs' in fragment)) return { wrappers: '', body: fragment.kind };
  if (fragment.kind === 'thresh') return call('thresh', [fragment.threshold, ...subs.map(joined)]);

  const { kind } = fragment;
  const [x, y] = subs as readonly [Written, Written];
  const [first, second, third] = fragment.subs.map((sub) => sub.kind);
  if (kind === 'c' && first === 'pk_k') return { wrappers: '', body: `pk${x.body.slice(first.length)}` };
  if (kind === 'c' && first === 'pk_h') return { wrappers: '', body: `pkh${x.body.slice(first.length)}` };
  if (subs.length === 1) return wrap(kind, x);
  if (kind === 'and_v' && second === '1') return wrap('t', x);
  if (kind === 'or_i' && first === '0') return wrap('l', y);
  if (kind === 'or_i' && second === '0') return wrap('u', x);
  return third === '0' ? call('and_n', [joined(x), joined(y)]) : call(kind, subs.map(joined));
}

/** Bytes as hex, and anything else as `String` gives it. */
export function defaultKeyText(key: unknown): string {
  return ArrayBuffer.isView(key) ? toHex(key as Uint8Array) : String(key);
}

/** Writes Miniscript as text in the way that Core does, with aliases such as `pk` wherever they apply. */
export function formatMiniscript<Key>(
  miniscript: Miniscript<Key>,
  formatKey: (key: Key) => string = defaultKeyText,
): string {
  return joined(foldMiniscript<Key, Written>(miniscript, (fragment, subs) => write(fragment, subs, formatKey)));
}
