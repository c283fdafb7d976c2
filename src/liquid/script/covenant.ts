import { checkBytes, checkLength } from '../../bytes/bytes.ts';
import { checkInteger, TapwrightError, within } from '../../bytes/error.ts';
import { parseXOnlyKey } from '../../keys/public-key.ts';
import { ScriptBuilder } from '../../script/builder.ts';
import { encodeLocktime, encodeSequence } from '../../script/locktime.ts';
import { encodeInt64 } from './arithmetic64.ts';
import type { AmountTerm, AssetTerm, CoinAt, CoinRule, CovenantRule } from './covenant-terms.ts';
import { EXPLICIT_PREFIX, scriptFields } from './introspection.ts';
import { ELEMENTS_OP as OP } from './opcodes.ts';

// Every rule leaves the stack as it found it, and fails the script unless it holds.

const MAX_INDEX = 0x7fff_ffff;
const MAX_AMOUNT = 2n ** 63n - 1n;
const MAX_TERM_DEPTH = 32;

const INSPECT = {
  asset: { input: OP.INSPECTINPUTASSET, output: OP.INSPECTOUTPUTASSET },
  value: { input: OP.INSPECTINPUTVALUE, output: OP.INSPECTOUTPUTVALUE },
  script: { input: OP.INSPECTINPUTSCRIPTPUBKEY, output: OP.INSPECTOUTPUTSCRIPTPUBKEY },
} as const;

const BOUNDS = {
  atLeast: [OP.GREATERTHANOREQUAL64, OP.VERIFY],
  atMost: [OP.LESSTHANOREQUAL64, OP.VERIFY],
  exactly: [OP.EQUALVERIFY],
} as const;

/** Each pushes a flag that is false on overflow. Division leaves its remainder under the quotient. */
const OPERATIONS = {
  add: [OP.ADD64, OP.VERIFY],
  subtract: [OP.SUB64, OP.VERIFY],
  multiply: [OP.MUL64, OP.VERIFY],
  divide: [OP.DIV64, OP.VERIFY, OP.NIP],
} as const;

const COUNTS = {
  spentAt: OP.PUSHCURRENTINPUTINDEX,
  inputCount: OP.INSPECTNUMINPUTS,
  outputCount: OP.INSPECTNUMOUTPUTS,
} as const;

function invalid(message: string): TapwrightError {
  return new TapwrightError('invalid-covenant', message);
}

/** A misspelt or undefined field must not drop a condition in silence: the coins would be anyone's. */
function checkFields(term: object, allowed: readonly string[]): void {
  for (const [name, value] of Object.entries(term)) {
    if (!allowed.includes(name)) throw invalid(`The field ${name} does not belong with ${allowed.join(', ')}.`);
    if (value === undefined) throw invalid(`The field ${name} is undefined.`);
  }
}

function isTerm(value: unknown): value is object {
  return typeof value === 'object' && value !== null && !ArrayBuffer.isView(value);
}

/** Which of a table's names is the term's only field, if any is among its fields. */
function soleField<Name extends string>(term: object, table: Readonly<Record<Name, unknown>>): Name | undefined {
  const name = (Object.keys(table) as Name[]).find((each) => each in term);
  if (name) checkFields(term, [name]);
  return name;
}

/** Pushes a field's body, and above it the prefix or the witness version. */
function inspect(script: ScriptBuilder, coin: CoinAt, field: keyof typeof INSPECT): ScriptBuilder {
  if ((coin.input === undefined) === (coin.output === undefined))
    throw invalid('A coin has an input or an output index.');
  const index = coin.input ?? coin.output;
  if (index === 'own') script.op(OP.PUSHCURRENTINPUTINDEX);
  else script.number(checkInteger(index, 0, MAX_INDEX, "An index other than 'own'"));
  return script.op(INSPECT[field][coin.input === undefined ? 'output' : 'input']);
}

/** Without the prefix check, the body could be a commitment's, which says nothing of what is paid. */
function pushExplicit(script: ScriptBuilder, coin: CoinAt, field: 'asset' | 'value'): void {
  inspect(script, coin, field).number(EXPLICIT_PREFIX).op(OP.EQUALVERIFY);
}

function otherCoin(term: Uint8Array | CoinAt): CoinAt | undefined {
  if (!isTerm(term)) return undefined;
  checkFields(term, ['input', 'output']);
  return term as CoinAt;
}

function requireAsset(script: ScriptBuilder, coin: CoinAt, asset: AssetTerm): void {
  const other = otherCoin(asset);
  pushExplicit(script, coin, 'asset');
  if (!other) script.push(checkLength(asset as Uint8Array, 32, 'The asset id')).op(OP.EQUALVERIFY);
  else if (other.input === coin.input && other.output === coin.output) script.op(OP.DROP);
  else {
    pushExplicit(script, other, 'asset');
    script.op(OP.EQUALVERIFY);
  }
}

function requireScript(script: ScriptBuilder, coin: CoinAt, wanted: Uint8Array | CoinAt): void {
  const other = otherCoin(wanted);
  inspect(script, coin, 'script');
  if (other) inspect(script, other, 'script').op(OP.ROT, OP.EQUALVERIFY, OP.EQUALVERIFY);
  else {
    const [body, version] = scriptFields(checkBytes(wanted as Uint8Array, 'The script'));
    script.push(version).op(OP.EQUALVERIFY).push(body).op(OP.EQUALVERIFY);
  }
}

function pushAmount(script: ScriptBuilder, term: AmountTerm, depth = 0): void {
  if (typeof term === 'bigint') {
    if (term < 0n || term > MAX_AMOUNT) throw invalid(`An amount must be from 0 to ${MAX_AMOUNT}, not ${term}.`);
    script.push(encodeInt64(term));
    return;
  }
  if (!isTerm(term)) throw invalid(`An amount is a bigint, a coin or arithmetic, not a ${typeof term}.`);
  if (depth > MAX_TERM_DEPTH) throw invalid(`Arithmetic nests at most ${MAX_TERM_DEPTH} deep.`);
  if ('asset' in term) {
    checkFields(term, ['input', 'output', 'asset']);
    requireAsset(script, term, term.asset);
    pushExplicit(script, term, 'value');
    return;
  }
  const operation = soleField(term, OPERATIONS);
  const [operands] = Object.values(term);
  if (!operation) throw invalid("A coin's amount needs the asset that it must be in.");
  if (!Array.isArray(operands) || operands.length !== 2) throw invalid(`${operation} takes two amounts.`);
  if (operation === 'divide' && operands[1] === 0n) throw invalid('A division by zero could never be spent.');
  for (const operand of operands) pushAmount(script, operand, depth + 1);
  script.op(...OPERATIONS[operation]);
}

function addCoinRule(script: ScriptBuilder, rule: CoinRule): void {
  const bounds = Object.keys(BOUNDS) as (keyof typeof BOUNDS)[];
  checkFields(rule, ['input', 'output', 'asset', 'script', ...bounds]);
  if (!rule.asset || !rule.script) throw invalid("A rule on a coin needs its asset, and its script or 'any'.");
  if (rule.script !== 'any') requireScript(script, rule, rule.script);
  requireAsset(script, rule, rule.asset);
  for (const bound of bounds) {
    const limit = rule[bound];
    if (limit === undefined) continue;
    pushExplicit(script, rule, 'value');
    pushAmount(script, limit);
    script.op(...BOUNDS[bound]);
  }
}

function addRule(script: ScriptBuilder, rule: CovenantRule): void {
  if (!isTerm(rule)) throw invalid('A rule is an object.');
  const count = soleField(rule, COUNTS);
  if (count) {
    const [value] = Object.values(rule);
    script
      .op(COUNTS[count])
      .number(checkInteger(value, count === 'spentAt' ? 0 : 1, MAX_INDEX, count))
      .op(OP.EQUALVERIFY);
  } else if ('after' in rule) {
    checkFields(rule, ['after']);
    script.number(encodeLocktime(rule.after)).op(OP.CHECKLOCKTIMEVERIFY, OP.DROP);
  } else if ('older' in rule) {
    checkFields(rule, ['older']);
    script.number(encodeSequence(rule.older)).op(OP.CHECKSEQUENCEVERIFY, OP.DROP);
  } else if ('signedBy' in rule) {
    checkFields(rule, ['signedBy']);
    script.push(parseXOnlyKey(rule.signedBy)).op(OP.CHECKSIGVERIFY);
  } else addCoinRule(script, rule as CoinRule);
}

/**
 * Builds a Liquid tapscript that passes when all the rules hold. Its witness has one signature for each `signedBy`
 * rule. Throws `invalid-covenant` for an unknown or undefined field, since ignoring it would drop a condition. Never
 * use the script on Bitcoin, where its opcodes are OP_SUCCESS and anyone can spend it.
 */
export function covenantScript(rules: readonly CovenantRule[]): Uint8Array {
  if (rules.length === 0) throw invalid('A covenant without rules would let anyone spend.');
  const script = new ScriptBuilder();
  for (const [index, rule] of rules.entries()) within(`Rule ${index}`, { rule: index }, () => addRule(script, rule));
  return script.op(OP._1).build();
}
