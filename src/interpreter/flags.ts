import { TapwrightError } from '../bytes/error.ts';

/** The script flags of every block since taproot. */
export const CONSENSUS_FLAGS = [
  'P2SH',
  'DERSIG',
  'NULLDUMMY',
  'CHECKLOCKTIMEVERIFY',
  'CHECKSEQUENCEVERIFY',
  'WITNESS',
  'TAPROOT',
] as const;

/** The flags that Core 29 adds for relay. */
const POLICY_FLAGS = [
  'STRICTENC',
  'LOW_S',
  'MINIMALDATA',
  'MINIMALIF',
  'NULLFAIL',
  'CLEANSTACK',
  'CONST_SCRIPTCODE',
  'WITNESS_PUBKEYTYPE',
  'DISCOURAGE_UPGRADABLE_NOPS',
  'DISCOURAGE_UPGRADABLE_WITNESS_PROGRAM',
  'DISCOURAGE_UPGRADABLE_TAPROOT_VERSION',
  'DISCOURAGE_UPGRADABLE_PUBKEYTYPE',
  'DISCOURAGE_OP_SUCCESS',
] as const;

const CORE_FLAGS = [...CONSENSUS_FLAGS, ...POLICY_FLAGS, 'SIGPUSHONLY'] as const;

/** The flags that the shared handlers read. A chain may have more. */
export type ScriptFlag = (typeof CORE_FLAGS)[number] | 'CHECKTEMPLATEVERIFY';
export type Flags = ReadonlySet<string>;

/**
 * Chooses the rules to verify by. `consensus` is what a block may contain, and `standard` adds the relay policy of a
 * node with default settings.
 *
 * `consensus` sets the script flags P2SH, DERSIG, NULLDUMMY, CHECKLOCKTIMEVERIFY, CHECKSEQUENCEVERIFY, WITNESS and
 * TAPROOT. It also checks that the transaction has inputs and outputs, spends no UTXO twice, has amounts that are in
 * range and covered, and fits in a block. CHECKTEMPLATEVERIFY (BIP 119) is set only if `network.softForks` lists it.
 *
 * `standard` adds STRICTENC, LOW_S, MINIMALDATA, MINIMALIF, NULLFAIL, CLEANSTACK, CONST_SCRIPTCODE, WITNESS_PUBKEYTYPE
 * and the five DISCOURAGE flags. It also checks the version, the weight, the forms of scripts and witnesses, OP_RETURN
 * outputs, sigops, dust (`network.dustRate`) and the minimum fee (`network.minRelayRate`).
 *
 * Liquid adds SIGHASH_RANGEPROOF and SIMPLICITY to both sets. It also checks fee outputs, issuances, and the balance of
 * each asset with its proofs. An explicit issuance may exceed 21 million coins (ELIP 203), but a transaction's explicit
 * outputs may not. The minimum fee is charged on the discounted weight (ELIP 200), and only in the policy asset.
 */
export type RuleSet = 'standard' | 'consensus';

export function flagsFor(
  rules: RuleSet,
  consensusFlags: readonly string[],
  relayFlags: readonly string[] = POLICY_FLAGS,
): Flags {
  return new Set(rules === 'standard' ? [...consensusFlags, ...relayFlags] : consensusFlags);
}

function canonicalName(text: string): string {
  const name = text
    .trim()
    .toUpperCase()
    .replace(/^SCRIPT_(VERIFY_)?/, '');
  // The spelling of BIP 119's reference code.
  return name === 'DEFAULT_CHECK_TEMPLATE_VERIFY_HASH' ? 'CHECKTEMPLATEVERIFY' : name;
}

/** Reads Core's flag names, and those in `chainFlags`. `NONE` stands for no flag. */
export function parseFlags(names: readonly string[], chainFlags: readonly string[]): Flags {
  const known = new Set([...CORE_FLAGS, ...chainFlags]);
  const flags = new Set(names.map(canonicalName).filter((name) => name !== '' && name !== 'NONE'));
  for (const flag of flags) {
    if (known.has(flag)) continue;
    // A longer word may be a key typed in the wrong place.
    const shown = /^[A-Z\d]{1,20}(_[A-Z\d]{1,20}){0,5}$/.test(flag) ? `${flag} is` : 'One of the names is';
    throw new TapwrightError('unknown-flag', `${shown} not a script flag of this chain.`, {
      hint: `Use NONE or any of: ${[...known].join(', ')}.`,
    });
  }
  // Core defines these only on top of the earlier soft forks.
  if (flags.has('CLEANSTACK')) flags.add(chainFlags.includes('WITNESS') ? 'WITNESS' : 'P2SH');
  if (flags.has('WITNESS')) flags.add('P2SH');
  return flags;
}
