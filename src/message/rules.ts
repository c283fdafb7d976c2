import type { Network, Sighasher } from '../chain/chain.ts';
import type { Output, Transaction } from '../chain/shapes.ts';
import { bitcoinVerification } from '../interpreter/bitcoin-rules.ts';
import { fault, ScriptFault, showItem } from '../interpreter/fault.ts';
import { CONSENSUS_FLAGS } from '../interpreter/flags.ts';
import { controlHandlers } from '../interpreter/opcodes/control.ts';
import { breaksConsensus, cannotJudge, type Failure } from '../interpreter/report.ts';
import type { Handler, ScriptRules } from '../interpreter/rules.ts';
import { verifyTransaction } from '../interpreter/verify.ts';
import { signsAll } from '../psbt/message.ts';
import { signatureCache } from '../psbt/signing/signature-cache.ts';
import { scriptInstructions } from '../script/instructions.ts';
import { OP } from '../script/opcodes.ts';

// BIP 322's rules for the scripts of `to_sign`.

const REQUIRED = [
  ...CONSENSUS_FLAGS,
  'CONST_SCRIPTCODE',
  'LOW_S',
  'STRICTENC',
  'NULLFAIL',
  'MINIMALDATA',
  'CLEANSTACK',
  'MINIMALIF',
];

/** The BIP names the first two. Taproot's own room for upgrades lets anyone spend just as well. */
const UPGRADEABLE = [
  'DISCOURAGE_UPGRADABLE_NOPS',
  'DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM',
  'DISCOURAGE_UPGRADABLE_TAPROOT_VERSION',
  'DISCOURAGE_UPGRADABLE_PUBKEYTYPE',
  'DISCOURAGE_OP_SUCCESS',
];

function withMinimalCondition(opcode: number): Handler {
  return (machine) => {
    const top = machine.branches.running ? machine.stack.at(-1) : undefined;
    if (top?.length && (top.length > 1 || top[0] !== 1)) throw fault('MINIMALIF', `It is ${showItem(top)}.`);
    controlHandlers[opcode]?.(machine);
  };
}

/** Core's flags hold only segwit to MINIMALIF, and only legacy scripts to CONST_SCRIPTCODE. The BIP holds all to both. */
function scriptRules(): ScriptRules {
  const { script } = bitcoinVerification;
  return {
    ...script,
    handlers: { ...script.handlers, [OP.IF]: withMinimalCondition(OP.IF), [OP.NOTIF]: withMinimalCondition(OP.NOTIF) },
    checkScript(machine) {
      if (!scriptInstructions(machine.script).some(({ opcode }) => opcode === OP.CODESEPARATOR)) return;
      throw new ScriptFault('OP_CODESEPARATOR', 'BIP 322 forbids OP_CODESEPARATOR.');
    },
  };
}

/** Under NULLFAIL, a script that passes asks only for the digests of signatures that count. */
function noting(inner: Sighasher, types: readonly Set<number>[]): Sighasher {
  const note = (input: number, type: number): number => {
    types[input]?.add(type);
    return type;
  };
  return {
    legacy: (input, script, type) => inner.legacy(input, script, note(input, type)),
    segwitV0: (input, script, type) => inner.segwitV0(input, script, note(input, type)),
    taproot: (input, type, spend) => inner.taproot(input, note(input, type), spend),
  };
}

interface Judgement {
  /** Without `breaks`, it is inconclusive. */
  readonly error?: Failure | undefined;
  /** The inputs whose scripts passed without any signature. */
  readonly unsigned?: readonly number[];
}

export function judgeToSign(tx: Transaction, spent: readonly Output[], base: Network): Judgement {
  const types = tx.inputs.map(() => new Set<number>());
  const verification = {
    ...bitcoinVerification,
    script: scriptRules(),
    sighasher: () => noting(base.chain.sighasher(tx, spent, base), types),
  };
  const network = { ...base, curve: signatureCache(base.curve).curve, chain: { ...base.chain, verification } };
  const failureUnder = (flags: readonly string[]): Failure | undefined =>
    verifyTransaction(tx, spent, network, { rules: 'consensus', flags }).error;

  const error = failureUnder(REQUIRED);
  if (error) return { error };
  const input = types.findIndex((used) => ![...used].every(signsAll));
  if (input >= 0) {
    return { error: breaksConsensus('message-sighash', 'A message is signed with SIGHASH_ALL only.', { input }) };
  }
  if (tx.version !== 0 && tx.version !== 2) {
    return { error: cannotJudge('version', `Transaction version ${tx.version} is kept for future rules.`) };
  }
  const reserved = failureUnder([...REQUIRED, ...UPGRADEABLE]);
  if (reserved) return { error: { ...reserved, breaks: undefined } };
  return { unsigned: types.flatMap((used, index) => (used.size === 0 ? [index] : [])) };
}
