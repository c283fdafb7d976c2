import type { TapwrightError } from '../bytes/error.ts';
import { checkedMiniscript, type MiniscriptOptions } from './create.ts';
import { checkArity, type Expression, errorAt, parseExpression, type Span, wholeNumberAt } from './expression.ts';
import { fold } from './fold.ts';
import { FALSE, type Fragment, type Miniscript, type MiniscriptContext, TRUE, type WrapperKind } from './fragment.ts';
import { hashAt } from './hashes.ts';
import { maxScriptSize } from './limits.ts';
import { scriptTooLarge } from './validate.ts';

/** The arguments of each name: a number, or 'list' for a threshold and one or more. */
const ARITY: Readonly<Record<string, number | 'list'>> = {
  0: 0,
  1: 0,
  pk: 1,
  pkh: 1,
  pk_k: 1,
  pk_h: 1,
  older: 1,
  after: 1,
  sha256: 1,
  hash256: 1,
  ripemd160: 1,
  hash160: 1,
  txtmpl: 1,
  and_v: 2,
  and_b: 2,
  and_n: 2,
  or_b: 2,
  or_c: 2,
  or_d: 2,
  or_i: 2,
  andor: 3,
  multi: 'list',
  multi_a: 'list',
  thresh: 'list',
};

function fragmentName({ name }: Expression): string {
  return name.slice(name.indexOf(':') + 1);
}

/** Whether the expression starts as Miniscript does: with wrappers, or with the name of a fragment. */
export function looksLikeMiniscript(expression: Expression): boolean {
  return Object.hasOwn(ARITY, expression.name) || /^[asctdvjnlu]+:/.test(expression.name);
}

function unknownFragment(expression: Expression): TapwrightError {
  const name = fragmentName(expression);
  const span = { offset: expression.offset + expression.name.length - name.length, length: name.length || 1 };
  const hint = /^(and|or)$/.test(name) ? 'This is a policy: compile it to Miniscript first.' : undefined;
  return errorAt(span, 'unknown-fragment', 'Expected a Miniscript fragment here.', hint ? { hint } : {});
}

/** Checks the name and the number of arguments, and gives those that are fragments themselves. */
function subExpressions(expression: Expression): readonly Expression[] {
  const name = fragmentName(expression);
  const arity = Object.hasOwn(ARITY, name) ? ARITY[name] : undefined;
  if (arity === undefined) throw unknownFragment(expression);
  if (arity === 'list') checkArity(expression, name, 2, Number.POSITIVE_INFINITY);
  else checkArity(expression, name, arity);
  return name === 'thresh' ? expression.args.slice(1) : arity === 2 || arity === 3 ? expression.args : [];
}

function unwrapped<Key>(
  expression: Expression,
  subs: Fragment<Key>[],
  readKey: (key: Expression) => Key,
): Fragment<Key> {
  const kind = fragmentName(expression);
  const first = expression.args[0] as Expression;
  switch (kind) {
    case '0':
    case '1':
      return { kind };
    case 'pk':
    case 'pkh':
      return { kind: 'c', subs: [{ kind: kind === 'pk' ? 'pk_k' : 'pk_h', key: readKey(first) }] };
    case 'pk_k':
    case 'pk_h':
      return { kind, key: readKey(first) };
    case 'older':
    case 'after':
      return { kind, value: wholeNumberAt(first, 'A lock') };
    case 'sha256':
    case 'hash256':
    case 'ripemd160':
    case 'hash160':
    case 'txtmpl':
      return { kind, hash: hashAt(first, kind) };
    case 'multi':
    case 'multi_a':
      return {
        kind,
        threshold: wholeNumberAt(first, 'A threshold'),
        keys: expression.args.slice(1).map((key) => readKey(key)),
      };
    case 'thresh':
      return { kind, threshold: wholeNumberAt(first, 'A threshold'), subs };
    default:
      return (kind === 'and_n'
        ? { kind: 'andor', subs: [...subs, FALSE] }
        : { kind, subs }) as unknown as Fragment<Key>;
  }
}

function wrapped<Key>(letter: string, offset: number, inner: Fragment<Key>): Fragment<Key> {
  if (letter === 't') return { kind: 'and_v', subs: [inner, TRUE] };
  if (letter === 'l') return { kind: 'or_i', subs: [FALSE, inner] };
  if (letter === 'u') return { kind: 'or_i', subs: [inner, FALSE] };
  if ('ascdvjn'.includes(letter)) return { kind: letter as WrapperKind, subs: [inner] };
  const message = 'Expected a wrapper here: one of a, s, c, t, d, v, j, n, l and u.';
  throw errorAt({ offset, length: 1 }, 'unknown-fragment', message);
}

/** Reads Miniscript that is part of a larger text. Errors point into that text, and never quote it. */
export function readMiniscript<Key>(
  expression: Expression,
  context: MiniscriptContext,
  readKey: (key: Expression) => Key,
  options: MiniscriptOptions<Key> = {},
): Miniscript<Key> {
  const spans = new Map<Fragment<Key>, Span>();
  const root = fold<Expression, Fragment<Key>>(expression, subExpressions, (each, subs) => {
    const colon = each.name.indexOf(':');
    if (colon === 0)
      throw errorAt(
        { offset: each.offset, length: 1 },
        'unknown-fragment',
        'A colon must follow one or more wrappers, as in v:pk(A).',
      );
    // At least every other node adds a byte. Stopping here bounds the memory that a run of wrappers can take.
    if (spans.size + colon > 2 * maxScriptSize(context)) {
      const { code, message } = scriptTooLarge(context);
      throw errorAt(expression, code, message);
    }
    const from = (start: number): Span => ({ offset: each.offset + start, length: each.length - start });
    let fragment = unwrapped(each, subs, readKey);
    spans.set(fragment, from(colon + 1));
    for (let at = colon - 1; at >= 0; at--) {
      fragment = wrapped(each.name.charAt(at), each.offset + at, fragment);
      spans.set(fragment, from(at));
    }
    return fragment;
  });
  return checkedMiniscript({ context, root }, options, spans);
}

/** A key that stays text: any word without spaces, or `musig(...)`. */
export function keyTextAt(key: Expression): string {
  if ((key.form === 'word' || key.name === 'musig') && /^\S+$/.test(key.text)) return key.text;
  throw errorAt(key, 'invalid-key', 'Expected a key or the name of one here.');
}

/**
 * Parses Miniscript and checks that it is well typed and safe. Keys stay as text until `mapMiniscript` replaces them.
 *
 * Text that is not Miniscript throws `unknown-fragment`, `wrong-arity`, `ill-typed`, `invalid-lock`,
 * `invalid-threshold`, `wrong-context` or `script-too-large`. An unsafe script throws unless `allowUnsafe` is set. The
 * error's `offset` and `length` mark the smallest part at fault. Its message never quotes the text, which may hold a
 * private key.
 */
export function parseMiniscript(
  text: string,
  context: MiniscriptContext,
  options: MiniscriptOptions<string> = {},
): Miniscript<string> {
  return readMiniscript(parseExpression(text), context, keyTextAt, options);
}
