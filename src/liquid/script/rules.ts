import { attempt, TapwrightError } from '../../bytes/error.ts';
import { Undetermined } from '../../interpreter/fault.ts';
import { CONSENSUS_FLAGS } from '../../interpreter/flags.ts';
import { DISABLED_ARITHMETIC } from '../../interpreter/opcodes/disabled.ts';
import { coreHandlers, coreTapscriptHandlers } from '../../interpreter/opcodes/tables.ts';
import type { ScriptRules, VerificationRules } from '../../interpreter/rules.ts';
import { hasRangeProofs } from '../confidential/balance.ts';
import { withProofLibrary } from '../confidential/proof-library.ts';
import { asLiquidNetwork } from '../network.ts';
import { peginOutput } from '../peg.ts';
import type { LiquidInput, LiquidOutput, LiquidTransaction } from '../shapes.ts';
import { LIQUID_SIGHASH, liquidSighasher } from '../sighash.ts';
import { arithmetic64Handlers } from './arithmetic64.ts';
import { ecdsaFromStackHandlers, tapscriptCurveHandlers } from './curve-checks.ts';
import { elementsFault } from './fault.ts';
import { introspectionHandlers } from './introspection.ts';
import { randomHandlers } from './random.ts';
import { spliceHandlers } from './splice.ts';
import { streamingHashHandlers } from './streaming-hash.ts';
import { liquidConsensusFailures, liquidPolicyFailures, liquidRelayTerms } from './transaction-checks.ts';

const RANGEPROOF_FLAG = 'SIGHASH_RANGEPROOF';
const SIMPLICITY_FLAG = 'SIMPLICITY';
const SIMPLICITY_LEAF_VERSION = 0xbe;

const script: ScriptRules = {
  handlers: { ...coreHandlers, ...spliceHandlers, ...randomHandlers, ...ecdsaFromStackHandlers },
  tapscriptHandlers: {
    ...coreTapscriptHandlers,
    ...spliceHandlers,
    ...randomHandlers,
    ...streamingHashHandlers,
    ...introspectionHandlers,
    ...arithmetic64Handlers,
    ...tapscriptCurveHandlers,
  },
  disabled: new Set(DISABLED_ARITHMETIC),
  consensusFlags: [...CONSENSUS_FLAGS, RANGEPROOF_FLAG, SIMPLICITY_FLAG],
  optionalFlags: [],
  sighashModifiers: (flags) =>
    LIQUID_SIGHASH.ANYONECANPAY | (flags.has(RANGEPROOF_FLAG) ? LIQUID_SIGHASH.RANGEPROOF : 0),
  checkOtherLeaf({ version, script: commitment, stack }, flags) {
    if (version !== SIMPLICITY_LEAF_VERSION || !flags.has(SIMPLICITY_FLAG)) return;
    if (stack.length !== 2 || commitment.length !== 32) throw elementsFault('SIMPLICITY_WRONG_LENGTH');
    throw new Undetermined('simplicity', 'The leaf is in the tree, and is a Simplicity program, which is not run.');
  },
  taprootSignatureHint: "It also commits to the network's genesis hash.",
};

/** A malformed claim spends nothing, and is reported by the check of peg-ins. */
function claimedOutput(input: LiquidInput): LiquidOutput | undefined {
  const output = attempt(() => peginOutput(input));
  return output instanceof TapwrightError ? undefined : output;
}

/** Elements' rules with every deployment active, as on Liquid. */
export const liquidVerification: VerificationRules<LiquidTransaction> = {
  script,
  hasFeeOutput: true,
  consensus: liquidConsensusFailures,
  policy: liquidPolicyFailures,
  relayTerms: liquidRelayTerms,
  completeSpent: ({ tx, spent }) =>
    tx.inputs.map((input, index) => (input.isPegin ? claimedOutput(input) : spent[index])),
  sighasher: ({ tx, spent, network }, flags) =>
    liquidSighasher(tx, spent, network, { rangeProofs: flags.has(RANGEPROOF_FLAG) }),
  prepare: async ({ tx, network }) => (hasRangeProofs(tx) ? withProofLibrary(asLiquidNetwork(network)) : network),
};
