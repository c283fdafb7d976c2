import { equalBytes } from '../bytes/bytes.ts';
import { ScriptBuilder } from '../script/builder.ts';
import { isPushOnly } from '../script/instructions.ts';
import { isP2sh, witnessProgramOf } from '../script/templates.ts';
import type { Spend } from './context.ts';
import { fault } from './fault.ts';
import { Machine } from './machine.ts';
import { requireOneItem, requireTrue, run } from './run.ts';
import { judgeWitness } from './witness.ts';

/** BIP 16: the scriptSig's last push is run as a script on the pushes before it. */
function runRedeemScript(spend: Spend, pushes: Uint8Array[]): Machine {
  if (!isPushOnly(spend.input.scriptSig)) throw fault('SIG_PUSHONLY');
  // The hash check has passed, so there is a last push.
  const redeemScript = pushes.pop() as Uint8Array;
  const machine = run(new Machine(spend, 'redeemScript', redeemScript, pushes));
  requireTrue(machine);
  return machine;
}

/** BIP 141 leaves a segwit input's scriptSig no freedom, since no signature covers it. */
function checkSegwitScriptSig(scriptSig: Uint8Array, redeemScript: Uint8Array | undefined): void {
  if (!redeemScript && scriptSig.length > 0) throw fault('WITNESS_MALLEATED');
  if (redeemScript && !equalBytes(scriptSig, new ScriptBuilder().pushSized(redeemScript).build())) {
    throw fault('WITNESS_MALLEATED_P2SH');
  }
}

/** Runs all that stands between an input and the script that it spends. Throws a `ScriptFault` unless it passes. */
export function judgeSpend(spend: Spend, scriptPubKey: Uint8Array): void {
  const { flags } = spend.context;
  const { scriptSig, witness } = spend.input;
  if (flags.has('SIGPUSHONLY') && !isPushOnly(scriptSig)) throw fault('SIG_PUSHONLY');
  const pushes = scriptSig.length > 0 ? run(new Machine(spend, 'scriptSig', scriptSig, [])).stack : [];
  const outer = run(new Machine(spend, 'scriptPubKey', scriptPubKey, [...pushes]));
  requireTrue(outer);

  const nested = flags.has('P2SH') && isP2sh(scriptPubKey);
  const last = nested ? runRedeemScript(spend, pushes) : outer;
  const program = flags.has('WITNESS') ? witnessProgramOf(last.script) : undefined;
  if (program) {
    checkSegwitScriptSig(scriptSig, nested ? last.script : undefined);
    judgeWitness(spend, program, { nested });
    return;
  }
  if (flags.has('CLEANSTACK')) requireOneItem(last);
  if (flags.has('WITNESS') && witness.length > 0) throw fault('WITNESS_UNEXPECTED');
}
