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

/** How `runScript` reads a script, and the spend that it tries. */
export interface RunScriptOptions extends SpendChoices, VerifyOptions {
  /** The starting stack, bottom first: bytes, or text such as `0 sig(Alice) secret(x)`. */
  readonly stack?: readonly Uint8Array[] | string | undefined;
  /** Default `p2wsh`, or `p2sh` on a chain without segwit. */
  readonly context?: RunContext | undefined;
  /** How to read a word such as `1000`. By default it is a number, and a warning says so. */
  readonly digits?: 'number' | 'hex' | undefined;
}

/** The verdict on a bare script, and the transaction on which it was reached. */
export interface ScriptRun {
  readonly verdict: Verdict;
  readonly error?: Failure | undefined;
  /** What to change next, where the failure may come from how the script was tried. */
  readonly hint?: string | undefined;
  readonly context: RunContext;
  /** As it ran, with any stand-ins. Anyone can sign for those, so never pay to it. */
  readonly script: Uint8Array;
  readonly stack: readonly Uint8Array[];
  readonly standIns: readonly ScriptStandIn[];
  /** Under the `trace` option: the script's own steps, or those before it if it was never reached. */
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

/** Spends a made-up coin of a script, given as bytes, hex or ASM, and judges that transaction as a node would. */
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
