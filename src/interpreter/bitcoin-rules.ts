import { MAX_MONEY } from '../bitcoin/chain.ts';
import { relayPolicyOf } from '../chain/relay-policy.ts';
import { SIGHASH } from '../keys/sighash-type.ts';
import { balanceFailures, formFailures, impliedFee } from './consensus.ts';
import { CONSENSUS_FLAGS } from './flags.ts';
import { DISABLED_ARITHMETIC, DISABLED_SPLICES } from './opcodes/disabled.ts';
import { coreHandlers, coreTapscriptHandlers } from './opcodes/tables.ts';
import { templateHandlers } from './opcodes/template.ts';
import type { RelayTerms } from './relay/limits.ts';
import { policyFailures } from './relay/policy.ts';
import type { Subject, VerificationRules } from './rules.ts';
import { isBareTemplate } from './template-hash.ts';

function relayTerms(subject: Subject): RelayTerms {
  const { dataOutputs, dataScriptSize, totalDataSize, legacySigops } = relayPolicyOf(subject.network);
  const hasTemplates = subject.network.softForks.includes('CHECKTEMPLATEVERIFY');
  return {
    fee: impliedFee(subject),
    limits: { dataOutputs, dataScriptSize, totalDataSize, legacySigops },
    isAlsoStandard: (script) => hasTemplates && isBareTemplate(script),
  };
}

/**
 * The rules of Bitcoin Core, with the network's relay policy. They read transactions only through `Chain`, so a chain
 * with another transaction format can reuse them.
 */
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

  policy: (subject) => policyFailures(subject, relayTerms(subject)),
  relayTerms,
};
