import { TapwrightError } from '../bytes/error.ts';
import { textIn, type UserData } from '../input/user-data.ts';
import {
  checkArity,
  type Expression,
  errorAt,
  parseExpression,
  type Span,
  wholeNumberAt,
} from '../miniscript/expression.ts';
import { fold } from '../miniscript/fold.ts';
import { hashAt } from '../miniscript/hashes.ts';
import { MAX_LOCK } from '../miniscript/limits.ts';
import { keyTextAt } from '../miniscript/parse.ts';
import type { Policy } from './policy.ts';
import { policySource, showingPolicy } from './source.ts';
import { locktimeAt, sequenceAt } from './time.ts';

const MAX_ODDS = 0xffff_ffff;
const CONDITIONS = ['pk', 'older', 'after', 'sha256', 'hash256', 'ripemd160', 'hash160', 'txtmpl'];
const ANY_NUMBER = Number.POSITIVE_INFINITY;

/** A name with the odds that may stand before it, as in `9@pk`. */
function headOf({ name, offset, length }: Expression): { name: string; span: Span; odds?: Span & { text: string } } {
  const at = name.indexOf('@');
  const bare = name.slice(at + 1).trimStart();
  const skipped = name.length - bare.length;
  const head = { name: bare.toLowerCase(), span: { offset: offset + skipped, length: length - skipped } };
  return at < 0 ? head : { ...head, odds: { offset, length: at + 1, text: name.slice(0, at).trim() } };
}

function oddsOf(expression: Expression): number | undefined {
  const { odds } = headOf(expression);
  if (!odds) return undefined;
  const value = /^\d+$/.test(odds.text) ? Number(odds.text) : 0;
  if (value >= 1 && value <= MAX_ODDS) return value;
  throw errorAt(odds, 'invalid-odds', `Odds are a whole number from 1 to ${MAX_ODDS}.`);
}

function refuseOdds(expression: Expression): void {
  const { odds } = headOf(expression);
  if (odds) throw errorAt(odds, 'invalid-odds', 'Odds are allowed only before the alternatives of an or().');
}

/** Checks the name and the number of arguments, and gives those that are policies themselves. */
function operandsOf(expression: Expression): readonly Expression[] {
  const { name, span } = headOf(expression);
  if (name === 'and' || name === 'or' || name === 'thresh') {
    checkArity(expression, name, name === 'thresh' ? 2 : 1, ANY_NUMBER);
    const operands = expression.args.slice(name === 'thresh' ? 1 : 0);
    if (name !== 'or') operands.forEach(refuseOdds);
    return operands;
  }
  if (!CONDITIONS.includes(name) && name !== 'trivial' && name !== 'unsatisfiable') {
    throw errorAt({ ...span, length: name.length || 1 }, 'unknown-policy', 'Expected a condition here.', {
      hint: `A policy is built from and, or, thresh, ${CONDITIONS.join(', ')}, trivial and unsatisfiable. A key goes in pk().`,
    });
  }
  checkArity(expression, name, CONDITIONS.includes(name) ? 1 : 0);
  return [];
}

function lockAt(kind: 'older' | 'after', argument: Expression): Policy<string> {
  if (!/^\d+$/.test(argument.text)) {
    const value = kind === 'older' ? sequenceAt(argument) : locktimeAt(argument);
    if (value > 0) return { kind, value, written: argument.text.replace(/\s+/g, ' ') };
  } else if (Number(argument.text) >= 1 && Number(argument.text) <= MAX_LOCK)
    return { kind, value: Number(argument.text) };
  throw errorAt(argument, 'invalid-lock', `${kind}() takes a number from 1 to ${MAX_LOCK}.`);
}

function policyOf(expression: Expression, subs: Policy<string>[]): Policy<string> {
  const { name: kind } = headOf(expression);
  const first = expression.args[0] as Expression;
  switch (kind) {
    case 'pk':
      return { kind, key: keyTextAt(first) };
    case 'older':
    case 'after':
      return lockAt(kind, first);
    case 'sha256':
    case 'hash256':
    case 'ripemd160':
    case 'hash160':
    case 'txtmpl':
      return { kind, hash: hashAt(first, kind) };
    case 'and':
      return { kind: 'thresh', threshold: subs.length, subs };
    case 'or':
      return { kind: 'thresh', threshold: 1, subs, odds: expression.args.map((arg) => oddsOf(arg) ?? 1) };
    case 'thresh': {
      const threshold = wholeNumberAt(first, 'A threshold');
      if (threshold >= 1 && threshold <= subs.length) return { kind, threshold, subs };
      throw errorAt(
        first,
        'invalid-threshold',
        `The threshold must be from 1 to ${subs.length}, the number of conditions.`,
      );
    }
    default:
      return { kind: kind === 'trivial' ? kind : 'unsatisfiable' };
  }
}

/**
 * Parses a policy from text or from a file's bytes. Keys stay as text, and only the syntax is checked.
 *
 * Spaces, line breaks and `#` comments are allowed. A name has up to 32 letters, digits, `_`, `.` or `-`. The condition
 * `trivial` is always met, and `unsatisfiable` never is. An alternative without odds has odds of 1.
 *
 * A duration is given in `blocks`, `seconds`, `minutes`, `hours`, `days`, `weeks`, `months` (30 days) or `years` (365
 * days). A duration in time is rounded up to a multiple of 512 seconds. A date may have a time and a zone, as in
 * `2030-01-01T09:00+02:00`, and is otherwise in UTC. The latest date is 2038-01-19.
 */
export function parsePolicy(data: UserData): Policy<string> {
  const source = policySource(data);
  if (source.trim() === '') throw new TapwrightError('empty-input', 'The policy is empty.');
  return showingPolicy(source, () => {
    const root = parseExpression(source, { spaces: true });
    refuseOdds(root);
    return fold<Expression, Policy<string>>(root, operandsOf, (each, subs) => ({
      ...policyOf(each, subs),
      span: headOf(each).span,
    }));
  });
}

/**
 * Tells whether text starts like a policy and not like a descriptor. `pk(KEY)` could be either, and counts as a policy
 * if KEY is a name.
 */
export function looksLikePolicy(data: UserData): boolean {
  if (textIn(data) === undefined) return false;
  return /^(and|or|thresh|older|after|sha256|hash256|ripemd160|hash160|txtmpl)\s*\(|^pk\s*\(\s*[\w@.-]{1,32}\s*\)|^(trivial|unsatisfiable)$/i.test(
    policySource(data).trim(),
  );
}
