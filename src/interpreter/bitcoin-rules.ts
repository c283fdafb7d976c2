import { MAX_MONEY } from '../bitcoin/chain.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { isOpSuccess, OP } from '../script/opcodes.ts';
import { balanceFailures, formFailures, impliedFee } from './consensus.ts';
import { CONSENSUS_FLAGS } from './flags.ts';
import { coreHandlers, coreTapscriptHandlers } from './opcodes/tables.ts';
import { templateHandlers } from './opcodes/template.ts';
import { policyFailures } from './policy.ts';
import type { VerificationRules } from './rules.ts';
import { isBareTemplate } from './template-hash.ts';

const SPLICES = [OP.CAT, OP.SUBSTR, OP.LEFT, OP.RIGHT];
const BIT_OPERATIONS = [OP.INVERT, OP.AND, OP.OR, OP.XOR, OP.LSHIFT, OP.RSHIFT];
export const MULTIPLICATIONS = [OP._2MUL, OP._2DIV, OP.MUL, OP.DIV, OP.MOD];

/** Bitcoin Core 29. It reads transactions through the `Chain` alone, so it serves other formats too. */
export const bitcoinVerification: VerificationRules = {
  script: {
    handlers: { ...coreHandlers, ...templateHandlers },
    tapscriptHandlers: { ...coreTapscriptHandlers, ...templateHandlers },
    // CVE-2010-5137
    disabled: new Set([...SPLICES, ...BIT_OPERATIONS, ...MULTIPLICATIONS]),
    isOpSuccess,
    consensusFlags: CONSENSUS_FLAGS,
    optionalFlags: ['CHECKTEMPLATEVERIFY'],
    sighashModifiers: () => SIGHASH.ANYONECANPAY,
  },

  *consensus(subject) {
    yield* formFailures(subject, MAX_MONEY);
    yield* balanceFailures(subject, MAX_MONEY);
  },

  policy(subject) {
    const hasTemplates = subject.network.softForks.includes('CHECKTEMPLATEVERIFY');
    return policyFailures(subject, {
      fee: impliedFee(subject),
      isAlsoStandard: (script) => hasTemplates && isBareTemplate(script),
    });
  },
};
