import { isCoinbase } from '../chain/index.ts';
import {
  balanceFailures,
  bitcoinVerification,
  breaksConsensus,
  breaksPolicy,
  cannotJudge,
  formFailures,
  type Handler,
  impliedFee,
  policyFailures,
  ScriptFault,
  type Subject,
  type VerificationRules,
} from '../extend/index.ts';
import type { Failure } from '../interpreter/index.ts';
import { classifyScript, OP, type OpcodeTable, witnessProgramOf } from '../script/index.ts';
import { isCoinstake, isEmptyOutput, type StratisTransaction } from './transaction.ts';

/** Stratis has no cap but that of the amount field. */
const MAX_MONEY = 2n ** 63n - 1n;
const MAX_RELAY_SIZE = 99_999;
const MAX_DATA_SCRIPT_SIZE = 40;
const COLD_STAKE_FLAG = 'CHECKCOLDSTAKEVERIFY';

/** The first name for an opcode is the one that is shown. */
export const STRATIS_OP: OpcodeTable = { CHECKCOLDSTAKEVERIFY: OP.NOP10, ...OP };

const { script: core } = bitcoinVerification;

/** Lets a staking key spend in a coinstake alone. Relay still takes the opcode for OP_NOP10. */
const checkColdStake: Handler = (machine) => {
  const { flags, tx } = machine.context;
  core.handlers[OP.NOP10]?.(machine);
  if (!flags.has(COLD_STAKE_FLAG) || isCoinstake(tx as StratisTransaction)) return;
  throw new ScriptFault(COLD_STAKE_FLAG, 'Only a coinstake may take this branch.');
};

function* consensus(subject: Subject<StratisTransaction>): Generator<Failure> {
  const { tx } = subject;
  yield* formFailures(subject, MAX_MONEY);
  if (isCoinbase(tx)) return;
  const input = tx.inputs.findIndex(({ witness }) => witness.length > 0);
  if (input >= 0) {
    yield breaksConsensus('unexpected-witness', 'Stratis has no segwit, so no block can hold a witness.', { input });
  }
  if (isCoinstake(tx)) {
    yield cannotJudge('coinstake', "A coinstake's stake and reward can be checked only with its block.");
    return;
  }
  const output = tx.outputs.findIndex(isEmptyOutput);
  if (output >= 0) {
    yield breaksConsensus('bad-txns-txout-empty', 'Only a coinbase or coinstake may have an empty output.', { output });
  }
  yield* balanceFailures(subject, MAX_MONEY);
}

function whyRefused(script: Uint8Array): string | undefined {
  if (script[0] !== OP.RETURN || script.length <= MAX_DATA_SCRIPT_SIZE) return undefined;
  return `An OP_RETURN script may have ${MAX_DATA_SCRIPT_SIZE} bytes, and this has ${script.length}.`;
}

function* policy(subject: Subject<StratisTransaction>): Generator<Failure> {
  if (isCoinstake(subject.tx)) {
    yield breaksPolicy('coinstake', 'A coinstake exists only in its block, and is not relayed.');
  }
  const failures = policyFailures(subject, {
    fee: impliedFee(subject),
    feeWeight: subject.network.chain.feeWeight(subject.tx),
    limits: {
      version: 2,
      weight: 4 * MAX_RELAY_SIZE,
      leastStrippedSize: 0,
      redeemScriptSigops: Number.POSITIVE_INFINITY,
      freeDustOutputs: 0,
    },
    isAlsoStandard: (script) => classifyScript(script).type === 'multisig' || witnessProgramOf(script) !== undefined,
    whyRefused,
  });
  for (const failure of failures) {
    const { code, cause } = failure;
    if (code !== 'min relay fee not met') yield failure;
    else yield cannotJudge(code, 'With so low a fee it is relayed only if its coins are old enough.', { cause });
  }
}

/** The rules of the Stratis full node, with cold staking active. Segwit and BIP 112 bind relay alone. */
export const stratisVerification: VerificationRules<StratisTransaction> = {
  script: {
    ...core,
    handlers: { ...core.handlers, [OP.NOP10]: checkColdStake },
    consensusFlags: ['P2SH', 'DERSIG', 'CHECKLOCKTIMEVERIFY', COLD_STAKE_FLAG],
    relayFlags: [
      'STRICTENC',
      'LOW_S',
      'MINIMALDATA',
      'MINIMALIF',
      'NULLDUMMY',
      'NULLFAIL',
      'CLEANSTACK',
      'CHECKSEQUENCEVERIFY',
      'WITNESS',
      'DISCOURAGE_UPGRADABLE_NOPS',
      'DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM',
    ],
    optionalFlags: [],
  },
  consensus,
  policy,
};
