import { checkLimit, TapwrightError } from '../../bytes/error.ts';
import type { Network } from '../../chain/chain.ts';
import type { Output, Transaction } from '../../chain/shapes.ts';
import type { VerifyOptions } from '../input-judge.ts';
import type { Failure, ScriptRole, ScriptTrace, Verdict } from '../report.ts';
import { transactionJudge } from '../verify.ts';
import { hasSuccessOpcode, hintFor, readingNotes, withNames } from './advice.ts';
import { Assembler } from './assembler.ts';
import { readScript, readStack } from './read.ts';
import { type RunContext, type SpendChoices, stageScript } from './stage.ts';
import { type ScriptStandIn, StandIns } from './stand-ins.ts';

/** The options of `runScript`. */
export interface RunScriptOptions extends SpendChoices, VerifyOptions {
  /** The starting stack, bottom first: bytes, or text such as `0 sig(Alice) secret(x)`. */
  readonly stack?: readonly Uint8Array[] | string | undefined;
  /** The kind of output that holds the script. The default is `p2wsh`, or `p2sh` on a chain without segwit. */
  readonly context?: RunContext | undefined;
  /** How to read a word such as `1000`. By default it is a number, and a warning says so. */
  readonly digits?: 'number' | 'hex' | undefined;
}

/** The result of `runScript`, with the test transaction that was verified. */
export interface ScriptRun {
  readonly verdict: Verdict;
  readonly error?: Failure | undefined;
  /** What to try next, if the failure may come from the way that the script was run. */
  readonly hint?: string | undefined;
  readonly context: RunContext;
  /** The script as it ran, with any stand-in keys. Anyone can sign for those keys, so never pay to it. */
  readonly script: Uint8Array;
  readonly stack: readonly Uint8Array[];
  readonly standIns: readonly ScriptStandIn[];
  /** With the `trace` option, the script's steps. If the script was never reached, the steps that came before it. */
  readonly trace?: readonly ScriptTrace[] | undefined;
  readonly tx: Transaction;
  readonly spent: Output;
  readonly warnings: readonly string[];
}

/** Twice what a stack can hold. */
const MAX_SIGNATURES = 2000;

const ROLES: Readonly<Record<RunContext, ScriptRole>> = {
  legacy: 'scriptPubKey',
  p2sh: 'redeemScript',
  p2wsh: 'witnessScript',
  tapscript: 'tapscript',
};

/** Nodes relay no spend of an unusual bare output, which says nothing of whether its script passes. */
const UNUSUAL_OUTPUT = 'bad-txns-nonstandard-inputs';

function contextOf({ context }: RunScriptOptions, { chain }: Network): RunContext {
  if (context === undefined) return chain.segwit === false ? 'p2sh' : 'p2wsh';
  if (Object.keys(ROLES).includes(context)) return context;
  throw new TapwrightError('unknown-context', 'The context is legacy, p2sh, p2wsh or tapscript.');
}

/**
 * Runs a script, given as bytes, hex or ASM, by building a test spend and verifying it. The transaction has version 2,
 * spends 100,000,000 satoshis and pays 98,000,000 to one output. A `legacy` script whose spend nodes would not relay
 * only causes a warning.
 *
 * The script and the stack may hold stand-ins, which are test values that anyone can compute:
 * - `<Alice>` or `key(Alice)` is a public key.
 * - `sig(Alice)` is its signature. `sig(Alice,NONE)` sets the sighash type, and `sig(Alice,@4)` signs from the
 *   OP_CODESEPARATOR at position 4.
 * - `datasig(Alice,MESSAGE)` is its signature for Liquid's OP_CHECKSIGFROMSTACK.
 * - `secret(x)` is 32 bytes, `'text'` is text, and `<>` is the empty item.
 * - `sha256()`, `hash256()`, `ripemd160()` and `hash160()` hash any of these except a signature.
 * - A name of 8 or more hex digits, as in `sig(02f9308a)`, replaces the script's own key or hash that starts with them.
 *
 * The ASM may come from Core, btcdeb or Esplora, and the stack may be a JSON list of hex. Ambiguous text is read like
 * this:
 * - A script that is all hex is the script's bytes, unless it is inside btcdeb's square brackets.
 * - Digits are a decimal number, unless they start with a zero or exceed 4294967295. `<1000>` and `0x1000` are always
 *   hex, and `+1000` is always a number.
 * - A `0x` word is data. If it gives the length of the next word in a script, the two make one push, as in Core's
 *   tests.
 * - `raw(51)` adds bytes to the script as they are.
 */
export function runScript(script: Uint8Array | string, network: Network, options: RunScriptOptions = {}): ScriptRun {
  const context = contextOf(options, network);
  const cast = new StandIns(network, context === 'tapscript' ? 32 : 33);
  const assembler = new Assembler(network, cast, options.digits);
  cast.useScript(readScript(script, assembler));
  const items = readStack(options.stack ?? [], assembler);
  checkLimit(items.filter((item) => 'key' in item).length, MAX_SIGNATURES, 'signatures');
  const bytes = cast.replacedScript();
  const { spent, sign, spend } = stageScript(bytes, context, network, options);
  const stack = items.map((item) => ('key' in item ? cast.list(item.name, sign(item)) : item));
  const tx = spend(stack);

  const judge = transactionJudge(tx, [spent], network, options);
  const input = judge.input(0);
  const { verdict, error } = judge.whole([input], context === 'legacy' ? UNUSUAL_OUTPUT : undefined);
  const warnings = readingNotes(assembler, cast);
  if (!error && context === 'legacy' && judge.whole([input]).error)
    warnings.push('The script passes, but nodes do not relay the spend of such a bare output.');
  if (!error && context === 'tapscript' && hasSuccessOpcode(bytes, network))
    warnings.push('The script holds an OP_SUCCESS opcode, so it passes without running: anyone can spend it.');

  const start = input.trace?.findIndex(({ role }) => role === ROLES[context]) ?? 0;
  const standIns = cast.listed;
  const ran = { context, script: bytes, stack, standIns };
  return {
    verdict,
    ...(error && { error: withNames(error, standIns), hint: hintFor(error, ran) }),
    ...ran,
    ...(input.trace && { trace: input.trace.slice(Math.max(0, start)) }),
    tx,
    spent,
    warnings,
  };
}
