import { parseAddress } from '../address/address.ts';
import { fromHex, isHex } from '../bytes/text.ts';
import type { Network } from '../chain/chain.ts';
import { checkArity, type Expression, errorAt } from '../miniscript/expression.ts';
import { foldMiniscript, type MiniscriptContext } from '../miniscript/fragment.ts';
import { enforcesTemplates, multisigIn } from '../miniscript/limits.ts';
import { measurer } from '../miniscript/measure.ts';
import { looksLikeMiniscript, readMiniscript } from '../miniscript/parse.ts';
import { resourceProblem } from '../miniscript/safety.ts';
import { MAX_ELEMENT_SIZE } from '../script/limits.ts';
import { MAX_TREE_DEPTH, type Tree, taprootRules } from '../taproot/tree.ts';
import type { OutputExpression, ScriptExpression, SegwitExpression } from './descriptor.ts';
import { atPiece } from './keys/key-text.ts';
import { checkLegacyMiniscript, checkSegwit } from './scripts.ts';

// Which script function may stand where, and with what arguments (BIP 381 to 387). What a key is, the caller says.

export interface Grammar<Key> {
  readonly network: Network;
  readonly allowUnsafe: boolean | undefined;
  readKey(expression: Expression, context: MiniscriptContext): Key;
  /** The bytes of the key in a script that is not tapscript. */
  keySize(key: Key): number;
  /** Equal for keys that Miniscript's rule against repeats takes to be the same. */
  keyId(key: Key): string;
}

type Place = 'top' | 'sh' | 'wsh' | 'tr';

const PLACES: Readonly<Record<Place, { readonly context: MiniscriptContext; readonly words: string }>> = {
  top: { context: 'legacy', words: 'at the top level' },
  sh: { context: 'legacy', words: 'in sh()' },
  wsh: { context: 'segwitV0', words: 'in wsh()' },
  tr: { context: 'tapscript', words: 'as a leaf of tr()' },
};

const ALLOWED_IN = /* @__PURE__ */ new Map<string, readonly Place[]>([
  ['pk', ['top', 'sh', 'wsh', 'tr']],
  ['pkh', ['top', 'sh', 'wsh', 'tr']],
  ['multi', ['top', 'sh', 'wsh']],
  ['sortedmulti', ['top', 'sh', 'wsh']],
  ['multi_a', ['tr']],
  ['sortedmulti_a', ['tr']],
  ['wpkh', ['top', 'sh']],
  ['wsh', ['top', 'sh']],
  ['sh', ['top']],
  ['tr', ['top']],
  ['rawtr', ['top']],
  ['combo', ['top']],
  ['addr', ['top']],
  ['raw', ['top']],
]);

/** The long spellings of pk() and pkh(). */
const KEY_CHECKS = /* @__PURE__ */ new Map<string, 'pk' | 'pkh'>([
  ['c:pk_k', 'pk'],
  ['c:pk_h', 'pkh'],
]);

/** Nodes relay no larger bare multisig output. */
const MAX_BARE_KEYS = 3;

function nameSpan({ offset, name }: Expression): { offset: number; length: number } {
  return { offset, length: name.length || 1 };
}

function onlyArgument(call: Expression): Expression {
  checkArity(call, call.name, 1);
  return call.args[0] as Expression;
}

/** BIP 379 leaves out P2SH and bare scripts. rust-miniscript takes Miniscript in the one, and a key check as the other. */
function isLegacyMiniscript(expression: Expression, place: Place): boolean {
  return place === 'sh' ? looksLikeMiniscript(expression) : KEY_CHECKS.has(expression.name);
}

function checkPlace(expression: Expression, place: Place, allowUnsafe: boolean | undefined): void {
  const allowed = ALLOWED_IN.get(expression.name);
  if (allowed && !allowed.includes(place)) {
    const places = allowed.map((each) => PLACES[each].words).join(' or ');
    throw errorAt(nameSpan(expression), 'wrong-context', `${expression.name}() is allowed only ${places}.`);
  }
  if (allowed || place === 'wsh' || place === 'tr') return;
  const isLegacy = isLegacyMiniscript(expression, place);
  if (isLegacy && allowUnsafe) return;
  if (expression.form === 'call' && looksLikeMiniscript(expression)) {
    const message = 'Miniscript is allowed only in wsh() or as a leaf of tr().';
    const hint = 'allowUnsafe (--allow-unsafe) reads it here too, though Bitcoin Core does not.';
    throw errorAt(nameSpan(expression), 'wrong-context', message, isLegacy ? { unsafe: true, hint } : {});
  }
  if (place === 'sh') throw errorAt(expression, 'unknown-function', 'sh() takes a script, such as wpkh() or multi().');
  const isPolicy = /^(and|or)$/.test(expression.name);
  throw errorAt(
    nameSpan(expression),
    'unknown-descriptor',
    'A descriptor starts with a script function, such as wpkh(, wsh( or tr(.',
    {
      hint: isPolicy ? 'This looks like a policy: compile it to a descriptor first.' : undefined,
    },
  );
}

function readMultisig<Key>(call: Expression, place: Place, grammar: Grammar<Key>): ScriptExpression<Key> {
  checkArity(call, call.name, 2, Number.POSITIVE_INFINITY);
  const { context } = PLACES[place];
  const { kind, maxKeys } = multisigIn(context);
  const [count, ...keyTexts] = call.args as [Expression, ...Expression[]];
  const most = place === 'top' ? MAX_BARE_KEYS : maxKeys;
  if (keyTexts.length > most) {
    const message = `${call.name}() takes at most ${most} keys ${PLACES[place].words}, not ${keyTexts.length}.`;
    throw errorAt(call, 'limit-exceeded', message);
  }
  const threshold = /^\+?\d+$/.test(count.text) ? Number(count.text) : 0;
  if (threshold < 1 || threshold > keyTexts.length) {
    throw errorAt(
      count,
      'invalid-threshold',
      `The threshold must be from 1 to ${keyTexts.length}, the number of keys.`,
    );
  }
  const keys = keyTexts.map((key) => grammar.readKey(key, context));
  const size = keys.reduce((sum, key) => sum + 1 + grammar.keySize(key), 3);
  if (place === 'sh' && size > MAX_ELEMENT_SIZE) {
    const message = `The script takes ${size} bytes, and P2SH allows ${MAX_ELEMENT_SIZE}.`;
    throw errorAt(call, 'script-too-large', message, { hint: 'wsh() has room for 20 keys.' });
  }
  return { kind, threshold, keys, sorted: call.name !== kind };
}

function readScript<Key>(expression: Expression, place: Place, grammar: Grammar<Key>): ScriptExpression<Key> {
  checkPlace(expression, place, grammar.allowUnsafe);
  const { context } = PLACES[place];
  const name = (context === 'legacy' && KEY_CHECKS.get(expression.name)) || expression.name;
  if (name === 'pk' || name === 'pkh') return { kind: name, key: grammar.readKey(onlyArgument(expression), context) };
  if (ALLOWED_IN.has(name)) return readMultisig(expression, place, grammar);
  const options = {
    allowUnsafe: grammar.allowUnsafe,
    keyId: grammar.keyId,
    keySize: context === 'legacy' ? grammar.keySize : undefined,
    templates: enforcesTemplates(grammar.network),
  };
  const miniscript = readMiniscript(expression, context, (key) => grammar.readKey(key, context), options);
  if (context === 'legacy') {
    checkLegacyMiniscript(grammar.network);
    // Every sh() of Miniscript needs allowUnsafe, so that option cannot also stand for consent to stuck coins.
    const problem = resourceProblem(foldMiniscript(miniscript, measurer(context, options)), context);
    if (problem) throw errorAt(expression, problem.code, problem.message, { hint: 'wsh() and tr() have more room.' });
  }
  return { kind: 'miniscript', miniscript };
}

function readTree<Key>(expression: Expression, depth: number, grammar: Grammar<Key>): Tree<ScriptExpression<Key>> {
  if (expression.form !== 'braces') return readScript(expression, 'tr', grammar);
  if (depth >= MAX_TREE_DEPTH) {
    throw errorAt(nameSpan(expression), 'tree-too-deep', `A taproot tree is at most ${MAX_TREE_DEPTH} levels deep.`);
  }
  const [left, right, extra] = expression.args;
  if (!left || !right || extra) {
    throw errorAt(expression, 'wrong-arity', `Braces hold exactly two branches, not ${expression.args.length}.`);
  }
  return { kind: 'branch', left: readTree(left, depth + 1, grammar), right: readTree(right, depth + 1, grammar) };
}

function readTaproot<Key>(call: Expression, grammar: Grammar<Key>): OutputExpression<Key> {
  const [key, tree, extra] = call.args;
  if (!key || extra) {
    const hint = extra && 'Pair the scripts in braces, as in tr(KEY,{A,{B,C}}).';
    throw errorAt(extra ?? call, 'wrong-arity', 'tr() takes a key, and at most one tree of scripts.', { hint });
  }
  return { kind: 'tr', key: grammar.readKey(key, 'tapscript'), tree: tree && readTree(tree, 0, grammar) };
}

function readScriptOrSegwit<Key>(
  call: Expression,
  place: Place,
  grammar: Grammar<Key>,
): ScriptExpression<Key> | SegwitExpression<Key> {
  if (call.name === 'wpkh') return { kind: 'wpkh', key: grammar.readKey(onlyArgument(call), 'segwitV0') };
  if (call.name === 'wsh') return { kind: 'wsh', inner: readScript(onlyArgument(call), 'wsh', grammar) };
  return readScript(call, place, grammar);
}

function readTopLevel<Key>(call: Expression, grammar: Grammar<Key>): OutputExpression<Key> {
  switch (call.name) {
    case 'sh':
      return { kind: 'sh', inner: readScriptOrSegwit(onlyArgument(call), 'sh', grammar) };
    case 'tr':
      return readTaproot(call, grammar);
    case 'rawtr':
      return { kind: 'rawtr', key: grammar.readKey(onlyArgument(call), 'tapscript') };
    case 'combo':
      return { kind: 'combo', key: grammar.readKey(onlyArgument(call), 'legacy') };
    case 'addr': {
      const { text, script, blindingKey } = atPiece(onlyArgument(call), (address) =>
        parseAddress(address, grammar.network),
      );
      return { kind: 'addr', address: text, script, blindingKey };
    }
    case 'raw': {
      const hex = onlyArgument(call);
      if (hex.text !== '' && isHex(hex.text)) return { kind: 'raw', script: fromHex(hex.text) };
      throw errorAt(hex, 'invalid-hex', 'raw() takes a script in hex.');
    }
    default:
      return readScriptOrSegwit(call, 'top', grammar);
  }
}

export function readOutputExpression<Key>(call: Expression, grammar: Grammar<Key>): OutputExpression<Key> {
  // Keys are read first, so that one of another network is reported as such whatever the chain lacks.
  const root = readTopLevel(call, grammar);
  const { kind } = root.kind === 'sh' ? root.inner : root;
  if (kind === 'tr' || kind === 'rawtr') taprootRules(grammar.network);
  if (kind === 'wpkh' || kind === 'wsh') checkSegwit(grammar.network);
  return root;
}
