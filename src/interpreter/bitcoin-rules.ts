import { MAX_MONEY } from '../bitcoin/chain.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { balanceFailures, formFailures, impliedFee } from './consensus.ts';
import { CONSENSUS_FLAGS } from './flags.ts';
import { DISABLED_ARITHMETIC, DISABLED_SPLICES } from './opcodes/disabled.ts';
import { coreHandlers, coreTapscriptHandlers } from './opcodes/tables.ts';
import { templateHandlers } from './opcodes/template.ts';
import { policyFailures } from './relay/policy.ts';
import type { VerificationRules } from './rules.ts';
import { isBareTemplate } from './template-hash.ts';

/** Bitcoin Core 29. It reads transactions through the `Chain` alone, so it serves other formats too. */
export const bitcoinVerification: VerificationRules = {
  script: {
    handlers: { ...coreHandlers, ...templateHandlers },
    tapscriptHandlers: { ...coreTapscriptHandlers, ...templateHandlers },
    disabled: new Set([...DISABLED_SPLICES, ...DISABLED_ARITHMETIC]),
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
